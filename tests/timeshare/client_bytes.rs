//! The bytes that our clients put on the wire.

use std::net::{SocketAddr, TcpListener};
use std::process::Stdio;

use crate::support::{Folder, Line, Process, Terminal};

/// Has `start` call a host that the test itself plays.
pub(crate) fn answer<T>(start: impl FnOnce(SocketAddr) -> T) -> (T, Line) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let caller = start(listener.local_addr().unwrap());
    (caller, Line::over(listener.accept().unwrap().0))
}

fn start(folder: &Folder, words: &str) -> (Process, Line) {
    answer(|address| {
        Process(folder.command(&format!("{words} --target {address}")).spawn().unwrap())
    })
}

#[test]
fn go_aheads_are_given_up_and_a_bare_return_is_followed_by_nul() {
    let folder = Folder::new();
    folder.write("s", ":V\n1\nok\n:T\n0\n{control-m}\n0\nx");
    let (_simulator, mut line) = start(&folder, "simulate s");
    line.send(b"\xff\xfd\x03ok\r\n");
    assert_eq!(line.rest(), "<ff><fb>\x03\r\0x\n");
    let (_simulator, mut line) = start(&folder, "simulate s --raw");
    line.send("ok\r\n");
    assert_eq!(line.rest(), "\rx\n");
}

#[test]
fn connect_edits_the_line_itself_until_the_host_echoes() {
    let folder = Folder::new();
    let (mut terminal, mut line) =
        answer(|address| Terminal::start(folder.command(&format!("connect {address}"))));
    line.send("name? ");
    terminal.wait_for("name? ");
    terminal.send(b"wrong\x15one twp\x17caf\xe9x\x7f\rab");
    assert_eq!(line.until("\n"), "one caf<e9>\n");
    terminal.wait_for("name? one caf\u{fffd}\nab");
    line.send(b"\xff\xfb\x01> ");
    assert_eq!(line.until("ab"), "<ff><fd>\x01ab");
    terminal.send("\x7f");
    assert_eq!(line.until("\x7f"), "\x7f");
}

#[test]
fn connect_passes_piped_bytes_both_ways() {
    let folder = Folder::new();
    folder.write("keys", b"caf\xe9\xff\r\na\rb\n");
    let (client, mut line) = answer(|address| {
        let keys = std::fs::File::open(folder.path("keys")).unwrap();
        folder
            .command(&format!("connect {address}"))
            .stdin(keys)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    });
    line.send(b"\xe9\xff\xff\x80");
    assert_eq!(line.rest(), "caf<e9><ff><ff>\na\r\0b\n");
    drop(line);
    assert_eq!(client.wait_with_output().unwrap().stdout, b"\xe9\xff\x80");
}

#[test]
fn a_program_sends_bytes_that_are_not_utf_8() {
    let folder = Folder::new();
    folder.write("p.lua", r#"login() send("caf\xe9\xff a\rb")"#);
    for words in ["control", "simulate --json --typing 1000"] {
        let (_program, mut line) = start(&folder, &format!("{words} p.lua --prompt >"));
        line.send(">");
        assert_eq!(line.rest(), "caf<e9><ff><ff> a\r\0b\n");
    }
    folder.write("p.lua", r#"login() send("acl\nREM caf\xe9") send("") wait()"#);
    folder.run("simulate p.lua --virtual --out it").ok();
    assert!(folder.run("list it").ok().contains("sent | REM caf\\xe9\n"));
}
