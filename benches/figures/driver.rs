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
            std::thread::spawn(move || {
                while lines.next().is_some_and(|line| line.is_ok())
                    && stream.write_all(b"pong\n").is_ok()
                {}
            });
        }
    });
    port
}

pub(crate) fn against_pexpect() {
    let port = trivial_target();
    for lines in [1, 20] {
        let rounds = [(); ROUNDS].map(|()| one_round(port, lines));
        let rate = EXCHANGES as f64 / median(rounds.map(|round| round[0]));
        println!(
            "on {lines} lines, pexpect makes {rate:.0} exchanges in a second of processor time"
        );
        for (index, name) in (1..).zip(["a script with :V", "a script with :R", "Lua's expect"]) {
            println!(
                "  {name}: {:.2} times that",
                median(rounds.map(|round| round[0] / round[index]))
            );
        }
    }
}

/// The processor seconds of pexpect, and then of each of ours. Only ours include starting up.
fn one_round(port: u16, lines: usize) -> [f64; 4] {
    let (folder, each) = (Folder::new(), EXCHANGES / lines);
    folder
        .write("v", ":L\n:T\n0\nping\n:V\n1\npong\n:E\n")
        .write("r", ":L\n:T\n0\nping\n:R\n1\npong\n:E\n");
    folder.write("p.lua", format!("for _ = 1, {each} do write('ping\\n') expect('pong') end"));
    let mut python = Command::new("/usr/bin/python3");
    python
        .arg(project("benches/pexpect_driver.py"))
        .args([port.into(), lines, each].map(|it| it.to_string()));
    let ours = |words: &str| {
        time(
            &mut folder.command(&format!("simulate {words} --users {lines} --raw --target {port}")),
        )
        .0
    };
    let yardstick = time(&mut python).1.trim().parse().unwrap();
    [
        yardstick,
        ours(&format!("v --repeat {each}")),
        ours(&format!("r --repeat {each}")),
        ours("p.lua"),
    ]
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
