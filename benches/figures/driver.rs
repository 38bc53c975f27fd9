//! The simulator as a driver of other programs: against pexpect, and under a flood.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;

use crate::measure::{median, time};
use crate::support::{Folder, project};

const EXCHANGES: usize = 30_000;
const ROUNDS: usize = 5;

/// Answers each line with `pong`.
fn trivial_target() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            stream.set_nodelay(true).unwrap();
            let mut lines = BufReader::new(stream.try_clone().unwrap()).lines();
            while lines.next().is_some_and(|line| line.is_ok())
                && stream.write_all(b"pong\n").is_ok()
            {}
        }
    });
    port
}

pub(crate) fn against_pexpect() {
    let (folder, port) = (Folder::new(), trivial_target());
    folder
        .write("v", ":L\n:T\n0\nping\n:V\n1\npong\n:E\n")
        .write("r", ":L\n:T\n0\nping\n:R\n1\npong\n:E\n");
    folder.write("p.lua", format!("for _ = 1, {EXCHANGES} do write('ping\\n') expect('pong') end"));
    let repeat = format!("--repeat {EXCHANGES}");
    let drivers = [
        ("a script with :V", format!("v {repeat}")),
        ("a script with :R", format!("r {repeat}")),
        ("Lua's expect", "p.lua".into()),
    ];
    let rounds = [(); ROUNDS].map(|()| {
        let mut python = Command::new("/usr/bin/python3");
        python.args([
            project("benches/pexpect_driver.py"),
            EXCHANGES.to_string(),
            port.to_string(),
        ]);
        // Python's start is left out of its time, and ours is not.
        let yardstick: f64 = time(&mut python).1.trim().parse().unwrap();
        let ours =
            |words| time(&mut folder.command(&format!("simulate {words} --raw --target {port}"))).0;
        (yardstick, drivers.each_ref().map(|(_, words)| yardstick / ours(words)))
    });
    let rate = EXCHANGES as f64 / median(rounds.map(|round| round.0));
    println!("pexpect makes {rate:.0} exchanges in a second of processor time");
    for (index, (name, _)) in drivers.iter().enumerate() {
        println!("{name}: {:.2} times that", median(rounds.map(|round| round.1[index])));
    }
}

/// A target that sends so many megabytes with no match in them, and then the awaited word.
pub(crate) fn under_a_flood() {
    let folder = Folder::new();
    folder.write(
        "p.lua",
        "expect('(?s)a.*END|NEVER')
                           print(io.open('/proc/self/status'):read('a'):match('VmHWM:%s*(%d+)'))",
    );
    for (name, piece) in
        [("lines", "a line of text\n"), ("one line", "a"), ("redrawn", "a\x1b[1m 10%\r")]
    {
        let [small, large] = [20, 200].map(|megabytes| {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let address = listener.local_addr().unwrap();
            std::thread::spawn(move || {
                let (mut stream, megabyte) =
                    (listener.accept()?.0, piece.repeat(1_000_000 / piece.len()));
                for _ in 0..megabytes {
                    stream.write_all(megabyte.as_bytes())?;
                }
                stream.write_all(b"a END")
            });
            time(&mut folder.command(&format!("control p.lua --raw --target {address}")))
        });
        println!(
            "{name}: 200 MB take {:.1} times as long as 20 MB ({:.2} s), and {} KiB against {}",
            large.0 / small.0,
            small.0,
            large.1.trim(),
            small.1.trim()
        );
    }
}
