//! The rules of telnet, and callers who speak something else.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use socket2::SockRef;

use crate::support::{Host, Line, PATIENCE};

/// Ada, dialled out to a host that the test plays, and which has sent `greeting`.
fn dialled_out(greeting: &[u8]) -> (Host, Line, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = Host::start(&format!("--dial 1=telnet://{}", listener.local_addr().unwrap()));
    let mut ada = host.user("ada");
    ada.send("1\r");
    let mut far = listener.accept().unwrap().0;
    far.set_read_timeout(Some(PATIENCE)).unwrap();
    far.write_all(&[greeting, b"login: "].concat()).unwrap();
    ada.until("login: ");
    (host, ada, far)
}

#[track_caller]
fn receives(far: &mut TcpStream, expected: &[u8]) {
    let mut bytes = vec![0; expected.len()];
    far.read_exact(&mut bytes).unwrap();
    assert_eq!(bytes.escape_ascii().to_string(), expected.escape_ascii().to_string());
}

#[test]
fn every_listener_that_is_not_http_hangs_up_on_it_however_it_comes() {
    let host = Host::start("--dataway 0");
    assert_eq!(host.user("ada").ask("copy primes thesis", "$ "), "SAVED");
    let long = "a".repeat(20_000);
    for listener in ["consoles", "teletypes", "operator", "dataway"] {
        for start in [
            "POST / HTTP/1.1".into(),
            format!("POST /{long} HTTP/1.1"),
            format!("brew /{long} HTTP/1.1"),
            "\x16\x03\x01".into(),
        ] {
            let body = "ada\nerase thesis\naccount remove ada\n";
            let request = format!("{start}\r\nHost: localhost\r\n\r\n{body}");
            for size in [request.len(), 1 + request.len() / 500] {
                let mut line = Line::dial(host.address(listener));
                // The host may hang up before all has been sent, and reset the line.
                drop(request.as_bytes().chunks(size).try_for_each(|it| line.stream.write_all(it)));
                assert_eq!(line.try_until("$ "), None, "{listener}: {start:.20}");
            }
        }
    }
    assert!(host.user("ada").ask("files", "$ ").starts_with("THESIS"));
    host.op("TRACE 99").fails(1, &["not in use"]);
}

#[test]
fn a_return_with_no_feed_is_followed_by_a_nul() {
    let host = Host::start("");
    let mut guest = host.guest();
    guest.send("TYPE * 'A'\r");
    assert_eq!(guest.until("> "), "TYPE * 'A'\nA\r\0\r\0> ");
}

#[test]
fn a_dialled_hosts_bytes_pass_as_they_are_both_ways() {
    let (_host, mut ada, mut far) = dialled_out(b"\xff\xfb\x01");
    receives(&mut far, b"\xff\xfd\x01");
    far.write_all(b"a\r\0b\xc3\xa9\x9b\xff\xff\xc2\x85caf\xe9").unwrap();
    assert_eq!(ada.until(b"caf\xe9"), "a\r\0bé<9b><ff><ff>\u{85}caf<e9>");
    ada.send(b"\x7f\0\xc3\xa9\xff\xffcaf\xe9");
    receives(&mut far, b"\x7f\0\xc3\xa9\xff\xffcaf\xe9");
}

#[test]
fn a_line_for_a_dialled_host_that_does_not_echo_is_edited_here() {
    let (_host, mut ada, mut far) = dialled_out(b"");
    ada.send(b"junk\x15one two\x17tw\xc3\xa9\x7fx\x08\xe9\x7fo\xff\xf7o\r");
    receives(&mut far, b"one two\r\n");
    assert!(ada.until("\r\n").ends_with("o\x08 \x08o\n"));
    ada.send("half\x03");
    receives(&mut far, b"half\x03");
}

#[test]
fn an_interrupt_behind_a_full_look_ahead_acts_before_any_key_is_lost() {
    let host = Host::start("--look-ahead 1000");
    let interrupts: [fn(&mut Line); 3] = [
        |line| line.send("\x03"),
        |line| line.send("\x10"),
        |line| {
            SockRef::from(&line.stream).send_out_of_band(b"\xff\xf4\xff").unwrap();
            line.send(b"\xf2");
        },
    ];
    for interrupt in interrupts {
        for lines in [200, 100_000] {
            let mut line = host.guest();
            line.send("SLEEP 999\r".to_string() + &"TYPE 6*9\r".repeat(lines));
            interrupt(&mut line);
            line.send("\x07TYPE 6*7\r");
            let paper = line.until("42");
            assert!(!paper.contains("LOST") && !paper.contains("54"), "{paper}");
        }
    }
    assert_eq!(host.json("stats")["counters"]["keys_lost"], 0);
}

#[test]
fn a_change_of_echo_does_not_overtake_keys_typed_ahead() {
    let host = Host::start("");
    let mut line = host.guest();
    line.send(b"\x13SLEEP .01\rTYPE 1\r\xff\xfe\x01TYPE 2\r\xff\xfd\x01TYPE 3\r\x11");
    let paper = line.until("\n3\r\n");
    assert!(paper.ends_with("> TYPE 1\n1\n> 2\n> TYPE 3\n3\n"), "{paper:?}");
}
