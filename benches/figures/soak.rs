//! Twenty minutes of unruly users on two joined hosts, with noise, and an operator who never rests.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::measure::{descriptors, resident_kibibytes};
use crate::support::{Host, Line};

const USERS: u64 = 200;
const MINUTES: u64 = 20;
#[rustfmt::skip]
const KEYS: &[&str] = &[
    "TYPE 2+2\r", "TYPE 1/0\r", "T", "*", "\x7f", "?", "\x03", "\x13", "\x11", "\x14", "\x0f", "\x1b[A", "\u{e9}\r",
    "10 FOR I = 1 TO 300\r20 TYPE I, I*I\r30 NEXT\rRUN\r", "10 GO TO 10\rRUN\r", "SLEEP .2\r", "LIST\r",
    "SAVE A\r", "SAVE B\r", "LOAD A\r", "LOAD PRIMES\rRUN\r", "\x10FILES\rWHO\rACL\r", "\x101\r", "\x10SUBMIT A\rACL\r",
];

/// Reads for a while, and returns whether `wanted` came.
fn hears(line: &mut TcpStream, wanted: &[u8], time: Duration) -> bool {
    let (start, mut heard, mut bytes) = (Instant::now(), Vec::<u8>::new(), [0; 4096]);
    line.set_read_timeout(Some(time)).unwrap();
    while let Some(length @ 1..) =
        (start.elapsed() < time).then(|| line.read(&mut bytes).unwrap_or(0))
    {
        heard.drain(..heard.len().saturating_sub(wanted.len()));
        heard.extend(&bytes[..length]);
        if heard.windows(wanted.len()).any(|window| window == wanted) {
            return true;
        }
    }
    false
}

/// Returns false if the station would not answer at the end.
fn session(address: SocketAddr, random: &mut ChaCha8Rng) -> bool {
    let mut line = TcpStream::connect(address).unwrap();
    drop(write!(line, "U{}\rACL\r", random.random_range(0..50)));
    for _ in 0..random.random_range(0..40) {
        drop(line.write_all(KEYS.choose(random).unwrap().as_bytes()));
        hears(&mut line, b"\n> ", Duration::from_millis(100));
        sleep(Duration::from_millis(random.random_range(0..300)));
    }
    // Half hang up in the middle of things. Noise may spoil a try of the others.
    random.random()
        || (0..8).any(|_| {
            let sent = line.write_all(b"\x11\x10\x07TYPE 600+54\r");
            // A line left empty at `$ ` has logged off, which is an answer too.
            sent.is_err() || hears(&mut line, b"654", Duration::from_secs(3))
        })
}

pub(crate) fn soak() {
    let called = Host::start("--dataway 0");
    let host = Host::start(&format!(
        "--noise .002 --batch-time 2s --dial 1=dataway://{}",
        called.address("dataway")
    ));
    let (start, addresses) =
        (Instant::now(), ["consoles", "consoles", "teletypes"].map(|it| host.address(it)));
    let until = |minute| start.elapsed() < Duration::from_secs(60 * minute);
    let stuck: usize = scope(|scope| {
        let user = |seed| {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let sessions = std::iter::from_fn(|| {
                until(MINUTES).then(|| session(addresses[seed as usize % 3], &mut random))
            });
            sessions.filter(|answered| !answered).count()
        };
        let users: Vec<_> = (0..USERS).map(|seed| scope.spawn(move || user(seed))).collect();
        let mut port = Line::dial(host.address("operator"));
        for minute in 1..=MINUTES {
            while until(minute) {
                for view in ["stations", "stats", "queues", "links", "usage"] {
                    port.until("OPR> ");
                    port.send(format!("{view}\n"));
                }
                sleep(Duration::from_millis(500));
            }
            let [near, far] = [&host, &called]
                .map(|it| (resident_kibibytes(&it.process.0), descriptors(&it.process.0)));
            println!(
                "minute {minute}: KiB and descriptors {near:?}, and at the called host {far:?}"
            );
        }
        users.into_iter().map(|user| user.join().unwrap()).sum()
    });
    called.wait_until_empty();
    println!("{stuck} stuck; {}", host.json("stats"));
    host.stop();
    called.stop();
    assert_eq!(stuck, 0);
}
