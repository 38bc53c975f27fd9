//! Real hosts, joined on loopback.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener};

use rustix::process::Signal;

use crate::support::{Folder, Host, Line, eventually, signal};

#[allow(dead_code)]
#[path = "../../examples/adding_task.rs"]
mod adding_task;

/// A called host, and one that has it as computer 1.
fn pair() -> (Host, Host) {
    let called = Host::start("--dataway 0");
    let caller = Host::start(&format!("--dial 1=dataway://{}", called.address("dataway")));
    (called, caller)
}

fn in_acl(host: &Host, name: &str, command: &str) -> Line {
    let mut line = host.user(name);
    assert!(line.ask(command, "> ").contains("ACL READY"));
    line
}

/// A listener for a host whose own address is not known yet, and what joins the two later.
fn switchboard() -> (SocketAddr, impl FnOnce(SocketAddr)) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    (listener.local_addr().unwrap(), |to| {
        std::thread::spawn(move || {
            let (near, far) =
                (listener.accept().unwrap().0, std::net::TcpStream::connect(to).unwrap());
            for (from, to) in [(&near, &far), (&far, &near)] {
                let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                to.set_nodelay(true).unwrap();
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
        });
    })
}

#[test]
fn two_hosts_serve_each_other_with_the_paper_of_local_acl() {
    let (address, join) = switchboard();
    let first = Host::start(&format!("--dataway 0 --dial 1=dataway://{address}"));
    let second =
        Host::start(&format!("--dataway 0 --dial 1=dataway://{}", first.address("dataway")));
    join(second.address("dataway"));
    let mut lines =
        [in_acl(&first, "ada", "ACL"), in_acl(&first, "bob", "1"), in_acl(&second, "cy", "1")];
    let paste: String = (1..300)
        .map(|line| format!("{line} X = {line}{}\r", if line == 99 { "+*" } else { "" }))
        .collect();
    let steps = [
        ("TYPE 12\x7f3\r", "\n13\r\n> "),
        (&(paste + "RUN\rTYPE -X\r"), "-299\r\n> "),
        ("1 TYPE 'AB';\r2 TYPE *\r3 TYPE '__'\r4 STOP\rRUN\r", "__\r\n> "),
        ("\x13LIST\r\x11", "299 X = 299\r\n> "),
    ];
    for (keys, end) in steps {
        for line in lines.iter_mut() {
            line.send(keys);
        }
        let papers = lines.each_mut().map(|line| line.until(end));
        assert!(papers[0] == papers[1] && papers[0] == papers[2], "{papers:#?}");
    }
    for line in &mut lines {
        line.send("1 TYPE 'FLOOD'\r2 GO TO 1\rRUN\r");
        line.until("FLOOD\r\nFLOOD\r\n");
        line.send("?");
        line.until("INTERRUPTED AT ");
        line.until("> ");
    }
    for host in [&first, &second] {
        let (stations, links) = (host.json("stations"), host.json("links"));
        assert_eq!(
            stations.as_array().unwrap().iter().filter(|it| it["kind"] == "dataway").count(),
            1
        );
        assert!(
            links
                .as_array()
                .unwrap()
                .iter()
                .all(|it| it["addresses"].as_array().unwrap().len() == 1)
        );
        assert!(
            host.op("links").ok().contains("passive") && host.op("links").ok().contains("active")
        );
    }
    assert_eq!(lines[1].ask("SAVE MINE", "> "), "SAVED");
    assert_eq!(lines[1].ask("END", "$ "), "END-TASK");
    assert!(lines[1].ask("FILES", "$ ").starts_with("MINE"));
}

#[test]
fn a_host_that_is_stopping_waits_for_work_left_unsaved_at_another() {
    let (_called, caller) = pair();
    let mut ada = in_acl(&caller, "ada", "1");
    ada.ask("1 TYPE 6*7", "> ");
    let folder = caller.folder.clone();
    caller.stop();
    assert_eq!(folder.serve("").user("ada").ask("TYPE RECOVERED", "$ "), "1 TYPE 6*7");
}

#[test]
fn the_operator_traces_a_station() {
    let (_called, caller) = pair();
    let (mut ada, mut port) = (caller.user("ada"), Line::dial(caller.address("operator")));
    port.send("trace 1\n");
    port.until("tracing station 1");
    ada.ask("1", "> ");
    assert!(port.until("09 clear").contains(
        "sent     7000 attention\nreceived 07 acknowledge\nsent     CE DE\nreceived 01 write"
    ));
}

#[test]
fn a_central_computer_has_the_accounts_and_files() {
    let central = Host::start("--dataway 0");
    let flags = format!("--central {}", central.address("dataway"));
    let (east, west) = (Host::start(&flags), Host::start(&flags));
    central.op("account add ada sesame").ok();
    let [mut ada, mut again] = [&east, &west].map(|host| {
        let mut line = host.console();
        line.ask("ada", "PASSWORD: ");
        line.ask("sesame", "$ ");
        line.ask("ACL", "> ");
        line
    });
    ada.ask("1 TYPE 6*7", "> ");
    assert_eq!(ada.ask("SAVE ANSWER", "> "), "SAVED");
    again.ask("LOAD ANSWER", "> ");
    assert_eq!(again.ask("RUN", "> "), "42");
    assert!(east.op("account list").err.contains("on the central computer"));

    let (folder, address) = (central.folder.clone(), central.address("dataway"));
    central.end(Some(Signal::KILL));
    ada.ask("2 TYPE 1", "> ");
    assert!(ada.ask("SAVE MORE", "> ").starts_with("ERROR: THE CENTRAL COMPUTER IS DOWN"));
    assert_eq!(ada.ask("RUN", "> "), "42\n1");
    let central = folder.serve(&format!("--dataway {address}"));
    assert_eq!(ada.ask("SAVE MORE", "> "), "SAVED");
    again.ask("LOAD ANSWER", "> ");
    assert_eq!(again.ask("RUN", "> "), "42");
    drop(ada);
    eventually("the session is charged", || central.json("usage")[0]["sessions"] == 1);
}

#[test]
fn killing_or_freezing_either_host_ends_only_the_tasks_on_its_link() {
    let (called, other) = pair();
    let address = called.address("dataway");
    let [frozen, killed] = [(); 2].map(|()| Host::start(&format!("--dial 1=dataway://{address}")));
    let (mut distant, mut local) = (in_acl(&other, "ada", "1"), in_acl(&other, "bob", "ACL"));
    let (mut thawed, _lost) = (in_acl(&frozen, "cy", "1"), in_acl(&killed, "di", "1"));
    signal(&frozen.process.0, Signal::STOP);
    killed.end(Some(Signal::KILL));
    eventually("one task is left", || called.json("stats")["stations"]["in_use"] == 1);
    assert_eq!(distant.ask("TYPE 1", "> "), "1");
    signal(&frozen.process.0, Signal::CONT);
    assert!(thawed.until("END-TASK\r\n$ ").contains("ERROR: THE LINK TO COMPUTER 1 IS DOWN"));

    signal(&called.process.0, Signal::STOP);
    assert!(distant.until("END-TASK\r\n$ ").contains("IT DOES NOT ANSWER"));
    signal(&called.process.0, Signal::CONT);
    distant.ask("1", "> ");
    let folder = called.folder.clone();
    called.end(Some(Signal::KILL));
    assert!(distant.until("END-TASK\r\n$ ").contains("ERROR"));
    assert!(distant.ask("1", "$ ").contains("CONNECTION REFUSED"));
    let _called = folder.serve(&format!("--dataway {address}"));
    assert!(distant.ask("1", "> ").contains("ACL READY"));
    assert_eq!(local.ask("TYPE 2", "> "), "2");
}

#[test]
fn a_bad_frame_or_a_wrong_secret_closes_that_link_alone() {
    let folder = Folder::new();
    folder.write("right", "sesame\n").write("wrong", "barley\n");
    folder.run("serve --dataway 0.0.0.0:0").fails(2, &["needs --dataway-secret-file"]);
    folder.run("serve --dial 0=ftp://x").fails(2, &["expected a digit from 1 to 9"]);
    let called = folder.serve("--dataway 0 --dataway-secret-file right");
    let address = called.address("dataway");
    let [friend, stranger] = ["right", "wrong"].map(|secret| {
        folder.serve(&format!(
            "--data {secret}-data --dataway-secret-file {secret} --dial 1=dataway://{address}"
        ))
    });
    let mut ada = in_acl(&friend, "ada", "1");
    assert!(stranger.user("bob").ask("1", "$ ").contains("IT DID NOT ACCEPT OUR SECRET"));
    for bad in [&b"GET / HTTP/1.1\r\n"[..], b"\xff\xff\x01\0\0\0\0", b"\0\0\x03\x05\0\x01\0"] {
        let mut line = Line::dial(address);
        line.until("DATAWAY");
        line.send(bad);
        line.rest();
    }
    assert_eq!(ada.ask("TYPE 1", "> "), "1");
    let log = called.stop();
    for reason in ["THE SECRETS DIFFER", "NOT A FRAME", "OVERSIZED", "OUT OF TURN"] {
        assert!(log.contains(reason), "{log}");
    }
}

#[test]
fn the_example_task_writes_reads_and_ends() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = Host::start(&format!("--dial 3=dataway://{}", listener.local_addr().unwrap()));
    std::thread::spawn(move || adding_task::serve(listener.accept().unwrap().0));
    let mut ada = host.user("ada");
    ada.send("3\r40\rten\r3\x7f2\r\rWHO\r");
    assert_eq!(
        ada.until("$ WHO"),
        "3\nHELLO, ADA. AN EMPTY LINE ENDS THE SUM.\nNUMBER? 40\nNUMBER? ten\nTHAT IS NOT A NUMBER.\n\
         NUMBER? 3\x08 \x082\nNUMBER? \nTHE SUM IS 42.00\nEND-TASK\n$ WHO"
    );
    ada.until("$ ");
    ada.ask("3", "NUMBER? ");
    ada.send("\x10");
    ada.until("END-TASK\r\n$ ");
    eventually("the address is free", || {
        host.json("links")[0]["addresses"] == serde_json::json!([])
    });
    assert_eq!(ada.ask("4", "$ "), "ERROR: THERE IS NO COMPUTER 4 IN THE DIAL TABLE");
}

#[test]
fn a_telnet_host_gets_raw_keys_and_ctrl_p_comes_back() {
    let (far, listener) = (Host::start(""), TcpListener::bind("127.0.0.1:0").unwrap());
    let host = Host::start(&format!(
        "--dial 1=telnet://{} --dial 2=telnet://{}",
        far.address("consoles"),
        listener.local_addr().unwrap()
    ));
    let mut ada = host.user("ada");
    assert!(ada.ask("1", "ID: ").starts_with("TIMESHARE STATION 1"));
    ada.send("\x07");
    ada.until("\n> ");
    assert_eq!(ada.ask("TYPE 2+2", "> "), "4");
    ada.send("\x10");
    ada.until("END-TASK\r\n$ ");
    far.wait_until_empty();

    ada.send("2\r");
    let (mut stream, mut keys) = (listener.accept().unwrap().0, [0; 8]);
    stream.write_all(b"\x1b[2Jlogin: ").unwrap();
    ada.until("\x1b[2Jlogin: ");
    ada.send("\x01\x1b[C?\x03\r");
    stream.read_exact(&mut keys).unwrap();
    assert_eq!(&keys, b"\x01\x1b[C?\x03\r\n");
    drop(stream);
    assert!(!ada.until("END-TASK\r\n$ ").contains("ERROR"));
}
