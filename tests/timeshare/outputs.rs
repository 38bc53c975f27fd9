//! Standard output and standard error that are closed or full.

use std::fs::File;
use std::process::{Command, Stdio};

use crate::support::{Folder, Host, Process, eventually};

fn full() -> Stdio {
    File::options().write(true).open("/dev/full").unwrap().into()
}

fn closed() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

/// How a command ends when both its outputs are like `output`.
fn status(mut command: Command, output: fn() -> Stdio) -> Option<i32> {
    let child = command.stdin(Stdio::null()).stdout(output()).stderr(output()).spawn();
    let mut process = Process(child.unwrap());
    eventually("it ends", || process.0.try_wait().unwrap().is_some());
    process.0.wait().unwrap().code()
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn a_closed_output_changes_no_status_and_a_full_one_is_an_error() {
    let host = Host::start("");
    let (operator, consoles) = (host.address("operator"), host.address("consoles"));
    let folder = Folder::new();
    folder.write("bad", ":X").write("p.acl", "10 TYPE 1").write("zero.acl", "10 X = 1/0");
    folder.run("disc import ada p.acl").ok();
    for (words, expected) in [
        ("--help", 0),
        ("--version", 0),
        ("simulate --help", 0),
        ("nonsense", 2),
        ("disc check", 0),
        ("disc dump", 0),
        ("run p.acl --meters", 0),
        ("run zero.acl", 1),
        ("run missing", 2),
        ("check @/examples/scripts/bc.script", 0),
        ("check bad @/examples/scripts/bc.script", 2),
        ("list @/tests/fixtures/run-1", 0),
        ("compare @/tests/fixtures/run-1 @/tests/fixtures/run-1", 0),
        ("simulate @/examples/scripts/session.script --virtual --json", 0),
        ("top", 1),
        (&format!("op --at {operator} stats"), 0),
        (&format!("op --at {operator} nonsense --json"), 1),
        (&format!("connect {consoles}"), 0),
    ] {
        assert_eq!(status(folder.command(words), closed), Some(expected), "{words}");
        let expected = if expected == 0 { 2 } else { expected };
        assert_eq!(status(folder.command(words), full), Some(expected), "{words}");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn results_are_written_though_nothing_can_be_printed() {
    for output in [closed, full] {
        let folder = Folder::new();
        folder.write("s", ":V\n1\nnever");
        assert_eq!(status(folder.command("simulate s --virtual --out it"), output), Some(1));
        assert!(folder.read("it/summary.json").contains("timed out"));
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn a_control_program_ends_when_it_cannot_print() {
    let folder = Folder::new();
    for printing in ["print(1)", "io.write(1)", "pcall(io.stderr.write, io.stderr, 1)"] {
        folder.write("p.lua", format!("while true do {printing} end"));
        assert_eq!(status(folder.command("control p.lua"), closed), Some(0), "{printing}");
        assert_eq!(status(folder.command("control p.lua"), full), Some(2), "{printing}");
    }
}
