//! The bytes that our clients put on the wire.

use std::net::{SocketAddr, TcpListener};

use crate::support::{Folder, Line, Process};

/// Has `start` call a host that the test itself plays.
fn answer<T>(start: impl FnOnce(SocketAddr) -> T) -> (T, Line) {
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
