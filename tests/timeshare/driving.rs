//! `expect`, the newer script sections, `--values` and `--exec`, against targets made here.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{Folder, Host, Line, Process, eventually, signal};

/// Answers each call with `converse`, on a thread of its own.
fn target(converse: fn(Line)) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            std::thread::spawn(move || converse(Line::over(stream)));
        }
    });
    address
}

fn trickle(stream: &mut TcpStream, text: &str) {
    for byte in text.bytes() {
        _ = stream.write_all(&[byte]);
        std::thread::yield_now();
    }
}

#[track_caller]
fn lua(flags: &[&str], program: &str) -> String {
    Folder::new().write("p.lua", program).run_with("control p.lua --timeout 20s", flags).ok()
}

#[test]
fn expect_gives_the_earliest_match_what_was_before_it_and_its_groups() {
    let flags = ["--exec", r"printf 'one\n\033[1mtwo\033[0m 3x\b4\nfive'; read line"];
    let program = r"print(expect('five', '(\\d)(x)?(\\d)\n'))
                    print(expect{'six', timeout = 0.05})
                    print(expect('f', 'five'))
                    write('\r')
                    print(expect{'six'})";
    assert_eq!(lua(&flags, program), "2\tone\ntwo \t3\tnil\t4\nnil\ttimeout\n1\t\nnil\tclosed\n");
}

#[test]
fn a_wait_that_fails_names_what_was_awaited_and_a_failed_login_its_reason() {
    let folder = Folder::new();
    let control = |program: &str, flags: &[&str]| {
        folder.write("p.lua", program).run_with("control p.lua", flags)
    };
    control("expect('a+', 'b')", &["--exec", "cat", "--timeout", "50ms"])
        .fails(1, &["p.lua:1: expect: timed out", "\"a+\" or \"b\""]);
    control("expect('(')", &["--exec", "cat"])
        .fails(1, &["bad regular expression", "unclosed group"]);
    control("expect{'a', time = 1}", &["--exec", "cat"]).fails(1, &["the only option is timeout"]);
    control("expect('x')", &["--exec", "no-such-program"])
        .fails(1, &["the line dropped", "not found"]);
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    control("login() send('x')", &["--target", &closed]).fails(1, &["login failed", "refused"]);
}

#[test]
fn a_prompt_may_span_lines_and_its_whole_line_is_left_out() {
    let basic = target(|mut line| {
        trickle(&mut line.stream, "\r\nREADY\r\n\r\n");
        while line.try_until("\r\n").is_some() {
            trickle(&mut line.stream, "42\r\nREADY\r\n\r\n");
        }
    });
    let program = "login() for _ = 1, 2 do send('RUN') for line in recvline do print(line) end end";
    assert_eq!(
        lua(&["--raw", "--target", &basic.to_string(), "--prompt", r"READY\n\n"], program),
        "42\n42\n"
    );

    let shell = target(|mut line| {
        line.send("ada@box:~$ \x07");
        while line.try_until("\r\n").is_some() {
            line.send("price in US$ \r\n");
            // The rest comes only when the program has taken that for an answer.
            line.until("!");
            line.send("9\r\nada@box:~$ \x07");
        }
    });
    let program =
        "login() send('cost') print(recvline()) write('!') print(recvline()) print((recvline()))";
    assert_eq!(
        lua(&["--raw", "--target", &shell.to_string(), "--prompt", r"\$ "], program),
        "price in US$ \n9\nnil\n"
    );
}

#[test]
fn a_line_that_comes_back_alone_is_the_answer_unless_the_target_echoes() {
    fn interpreter<const ECHOES: bool>(mut line: Line) {
        line.send(">>> ");
        while let Some(typed) = line.try_until("\r\n") {
            let echo = if ECHOES { &typed } else { "" };
            let answer = if typed.contains('=') { "" } else { &typed };
            trickle(&mut line.stream, &format!("{echo}{answer}>>> "));
        }
    }
    for address in [target(interpreter::<true>), target(interpreter::<false>)] {
        let flags = ["--raw", "--target", &address.to_string(), "--prompt", ">>> "];
        for (lines, answers) in [("'42', 'x=1'", "42\nnil\n"), ("'x=1', 'x', '7'", "nil\nx\n7\n")] {
            let program = format!(
                "login() for _, line in ipairs{{{lines}}} do send(line) print((recvline())) end"
            );
            assert_eq!(lua(&flags, &program), answers);
        }
    }
}

#[test]
fn a_device_may_end_its_lines_at_a_return_or_as_others_do() {
    fn device<const FEEDS: bool>(mut line: Line) {
        while line.try_until("AT\r").is_some() {
            trickle(&mut line.stream, if FEEDS { "one\r\n0%\rtwo\r\n" } else { "one\rtwo\r" });
        }
    }
    for address in [target(device::<true>), target(device::<false>)] {
        let flags = ["--raw", "--enter", "cr", "--plain", "--target", &address.to_string()];
        assert_eq!(lua(&flags, "login() send('AT') print(recvline(), recvline())"), "one\ttwo\n");
    }
}

#[test]
fn a_recording_hides_what_was_not_echoed_and_verifies_only_what_is_new() {
    let mut recording = timeshare_simulator::Recording::default();
    recording.note_foreign_host();
    let now = std::time::Duration::ZERO;
    for (heard, typed, echoed) in [
        ("> ", "6*7", true),
        ("6*7\r\n42\x1b[1A\x1b[1B\x1b[2K\x1b[1A", "\r", true),
        ("\r\n42\r\nToken: ", "hunter22\r", false),
        ("\r\n", "\x03", true),
        ("> ", "\x04", true),
        ("bye\r\n", "", true),
    ] {
        recording.heard(heard, now);
        recording.typed(typed, echoed, now);
    }
    assert_eq!(
        recording.finish(),
        ":V\n60s\n> \\\n:T\n0ms\n6*7\n:V\n60s\nToken: \\\n:T\n0ms\n{password}\n:K\n0ms\n{control-c}\n\
         :V\n60s\n> \\\n:T\n0ms\n{control-d}\n:V\n60s\nbye\\\n"
    );
}

#[test]
fn keys_and_line_ends_go_exactly_as_they_are_given() {
    let teller = target(|mut line| {
        let mut bytes = Vec::new();
        let mut byte = [0];
        while line.stream.read_exact(&mut byte).is_ok() && byte != *b"." {
            bytes.extend(byte);
        }
        line.send(format!("{bytes:x?}\n"));
    });
    for (enter, end) in [("cr", "d"), ("lf", "a"), ("crlf", "d, a")] {
        let script = format!(
            ":T\n0\nA\n:K\n0\n{{space}}{{escape}}{{tab}}{{control-x}}{{enter}}.\n:V\n20s\n[41, {end}, 20, 1b, 9, 18, {end}]\n"
        );
        Folder::new()
            .write("s", script)
            .run(&format!("simulate s --raw --enter {enter} --target {teller}"))
            .ok();
    }
}

#[test]
fn a_script_waits_for_turn_marks_and_fails_at_once_on_forbidden_text() {
    let folder = Folder::new();
    let start =
        ":F\n^ERROR\n:W\n5s\n:T\n0\nu{user}\n:W\n5s\n:T\n0\nacl\n:W\n5s\n:T\n0\nSLEEP 2\n:W\n5s\n";
    let summary = folder.write("s", start).run("simulate s --virtual --users 2 --json").json();
    assert!(summary["runs"][0]["steps"][2]["response_ms"]["mean"].as_f64().unwrap() >= 2000.0);
    for ending in [":V\n1h\nnever\n", ":W\n1h\n", ":T\n1h\nEND\n", ""] {
        folder.write("s", format!("{start}:T\n0\nTYPE 1/0\n{ending}"));
        let outcome = folder.run("simulate s --virtual --json").fails(1, &["s:2: ", "matched :F"]);
        let summary: serde_json::Value = serde_json::from_str(&outcome.out).unwrap();
        assert!(summary["runs"][0]["seconds"].as_f64().unwrap() < 3.0);
    }
}

#[test]
fn a_step_runs_from_a_write_to_the_next_expect() {
    let program =
        r"expect('ID: ') write('\7') expect('> ') step('nap') write('SLEEP 3\r') expect('> ')";
    let summary =
        Folder::new().write("p.lua", program).run("simulate p.lua --virtual --json").json();
    let step = &summary["runs"][0]["steps"][1];
    assert_eq!(step["name"], "nap");
    assert!((3000.0..3010.0).contains(&step["response_ms"]["mean"].as_f64().unwrap()));
}

#[test]
fn each_user_takes_a_row_whose_password_is_masked_and_whose_values_are_literal() {
    let host = Host::start("");
    host.op("account add ada sesame").ok();
    host.op("account add bob swordfish").ok();
    let folder = Folder::new();
    let text = "Name;PASSWORD;Sum\r\nada;sesame;(1+1)\r\n;;\r\nbob;swordfish;\"é;*\"\r\n";
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = text.chars().map(|character| character as u8).collect();
    let script = ":V\n20s\nID: \\\n:T\n0\n{name}\n:V\n20s\nPASSWORD: \\\n:T\n0\n{password}\n0\nacl\n0\nTYPE '{user}={sum}'\n:R\n20s\n^\\d{1}={Sum}$\n";
    for file in [text.as_bytes(), &utf16, &windows] {
        folder.write("v.csv", file).write("s", script);
        folder
            .run(&format!(
                "simulate s --values v.csv --users 3 --out o --target {}",
                host.address("consoles")
            ))
            .ok();
        let transcript = folder.read("o/transcript.jsonl");
        assert!(
            ["\"1=(1+1)\"", "\"2=é;*\"", "\"3=(1+1)\""].iter().all(|it| transcript.contains(it)),
            "{transcript}"
        );
    }
    folder.write("p.lua", "print(values.name, values.Sum, values.password, values.other)");
    assert_eq!(folder.run("control p.lua --values v.csv").ok(), "ada\t(1+1)\t********\tnil\n");
}

#[test]
fn check_names_a_clash_or_a_placeholder_that_stands_for_nothing() {
    let folder = Folder::new();
    folder.write("v.csv", "id,tab,user\n1,2,3\n").write("bad.csv", "a,b\n1,2,3\n");
    for (script, reason) in [
        (":R\n1s\n(?<id>.)\n", "s:3: the group id has the name of a column"),
        (":R\n1s\n(?<user>.)\n", "the name of a placeholder"),
        (":K\n0\n{tab}\n", "rename that column"),
        (":K\n0\n{esc}\n", "{esc} stands for nothing"),
        (":R\n1s\n{later}\n1s\n(?<later>.)\n", "the columns are id, tab, user"),
        (":R\n1s\n(\n", "bad regular expression: unclosed group"),
        (":F\nx*\n", "every user would fail"),
        (":W\n:T\n0\nx\n", "needs a time limit"),
    ] {
        folder.write("s", script).run("check s --values v.csv").fails(2, &[reason]);
    }
    folder.write("s", ":T\n0\n{user} {typo}\n:R\n1s\n\\d{3}\\p{Greek}{id}\n");
    folder
        .run("check s --values v.csv")
        .fails(0, &["the user's number", "warning: {typo}", "the column tab"]);
    folder.run("check s --values bad.csv").fails(2, &["bad.csv: line 2: column 3"]);
}

#[test]
fn a_long_match_is_found_and_a_flood_is_kept_only_in_part() {
    let flags = ["--exec", "echo BEGIN; seq 20000; echo END; seq 900000; echo OVER; read line"];
    let program = "print(#select(3, expect('(?s)BEGIN(.*)END')))
                   local _, before = expect('OVER')
                   print(#before < 3 << 20, before:sub(-7))";
    assert_eq!(lua(&flags, program), "108895\ntrue\t900000\n\n");
}

#[test]
fn no_program_outlives_a_run_that_ends_fails_or_is_interrupted() {
    // Each user's shell leaves a job that is deaf to a hang-up, in a process group of its own.
    let command = "set -m; trap '' HUP; sleep 600 & echo $$ $! >> ids; echo ready; wait";
    for (ending, status) in [("", 0), ("50ms\nnever\n", 1), ("1h\nnever\n", 0)] {
        let folder = Folder::new();
        folder.write("s", format!(":V\n60s\nready\n{ending}")).write("ids", "");
        let mut simulator = folder.command("simulate s --users 200 --exec");
        simulator.arg(command).stdout(Stdio::null()).stderr(Stdio::null());
        let mut simulator = Process(simulator.spawn().unwrap());
        eventually("all have started", || folder.read("ids").lines().count() == 200);
        if ending.starts_with("1h") {
            signal(&simulator.0, Signal::INT);
        }
        assert_eq!(simulator.0.wait().unwrap().code(), Some(status));
        let is_running = |id: &str| {
            let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
            status.rsplit_once(") ").is_some_and(|(_, rest)| !rest.starts_with('Z'))
        };
        eventually("all have ended", || !folder.read("ids").split_whitespace().any(is_running));
    }
}

#[test]
fn a_program_gets_its_own_terminal_alone_and_gives_it_back() {
    let folder = Folder::new();
    // It counts the masters that it has been left, and the terminals that the simulator still holds.
    let command = "echo $TERM $(stty size) $(ls -l /proc/self/fd | grep -c ptmx) $(ls -l /proc/$PPID/fd | grep -c /dev/pt)";
    folder.write("s", ":R\n20s\n^vt100 30 100 0 \\d\\n\n");
    folder
        .run_with("simulate s --users 5 --repeat 20 --term vt100 --size 100x30 --exec", &[command])
        .ok();
}

#[test]
fn a_dialled_host_is_told_the_width_of_the_paper() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host =
        Host::start(&format!("--columns 255 --dial 1=telnet://{}", listener.local_addr().unwrap()));
    let mut ada = host.user("ada");
    ada.send("1\r");
    let mut far = Line::over(listener.accept().unwrap().0);
    far.send(b"\xff\xfd\x1f");
    far.until(b"\xff\xfb\x1f\xff\xfa\x1f\0\xff\xff\0\0\xff\xf0");
}
