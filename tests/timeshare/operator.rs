//! The operator port.

use serde_json::json;

use crate::support::{Folder, Host, Line, eventually};

#[test]
fn a_station_is_seen_to_change_as_it_is_used() {
    let host = Host::start("");
    let mut ada = host.user("ada");
    let promised = json!({"station":1,"kind":"console","on":true,"enabled":true,"light":"GREEN","flow":"READY",
        "in_request":false,"case":"LOWER","look_ahead":0,"user":"ADA","steps":0,"references":0,
        "t75":"000015000001","t76":"000000000000"});
    let stations = host.json("stations");
    promised
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| assert_eq!(&stations[0][name], value, "{name}"));
    assert_eq!(
        host.op("stations")
            .ok()
            .lines()
            .nth(1)
            .unwrap()
            .split_whitespace()
            .take(4)
            .collect::<String>(),
        "1consoleGREENREADY"
    );
    for (keys, field, value) in [
        ("acl\r10 GO TO 10\rR", "case", json!("UPPER")),
        ("UN\r", "light", json!("RED")),
        ("ahead", "look_ahead", json!(5)),
        ("\x13", "flow", json!("HOLD")),
        ("\x03", "light", json!("GREEN")),
    ] {
        ada.send(keys);
        host.shows(1, field, value);
    }
    let signals = host.json("signals");
    let names: Vec<_> = signals
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["signal"].as_str().unwrap())
        .filter(|it| *it != "TO")
        .collect();
    assert_eq!(names, ["ON", "CR", "CR", "CR", "CR", "IN"]);
    assert!(host.op("station 1").ok().contains("t75 "));
}

#[test]
fn a_failed_command_says_why_and_exits_1() {
    let host = Host::start("");
    for (command, why) in [
        ("frog", "no such command"),
        ("station", "the form is: station N"),
        ("station 0", "there is no station 0"),
        ("station 99999999999", "by its number"),
        ("hold 7", "not in use"),
        ("watch 7", "not in use"),
        ("set speed -1", "from 1"),
        ("set scheduler lottery", "round-robin"),
        ("account lock nobody", "NO ACCOUNT"),
        ("shutdown soon", "expected a time"),
    ] {
        host.op(command).fails(1, &["ERROR: ", why]);
    }
    assert!(host.op("frog --json").fails(1, &[]).out.starts_with("{\"error\":"));
}

#[test]
fn every_view_has_a_table_and_one_line_of_json() {
    let host = Host::start("");
    let (_ada, mut port) = (host.user("ada"), Line::dial(host.address("operator")));
    port.until("OPR> ");
    for view in [
        "stations",
        "station 1",
        "signals",
        "jobs",
        "queues",
        "stats",
        "usage",
        "account list",
        "help",
    ] {
        port.send(format!("{view}\r\n{view} --json\n"));
        assert!(port.until("OPR> ").lines().count() > 2, "{view}");
        let answer = port.until("OPR> ");
        assert!(
            answer.lines().count() == 2
                && serde_json::from_str::<serde_json::Value>(&answer.replace("OPR> ", "")).is_ok()
        );
    }
    let seconds = &host.json("stats")["seconds"];
    let parts: f64 =
        ["user", "overhead", "idle"].iter().map(|part| seconds[part].as_f64().unwrap()).sum();
    assert!(
        (parts - seconds["elapsed"].as_f64().unwrap()).abs() < 1e-5
            && seconds["overhead"].as_f64() > Some(0.0)
    );
}

#[test]
fn the_operator_can_speak_to_and_steer_a_station() {
    let host = Host::start("");
    let mut line = host.guest();
    line.send("TYPE 1");
    line.until("TYPE 1");
    for (command, paper) in [
        ("send 1 Tea at 4", "\nOPERATOR: Tea at 4\n> TYPE 1"),
        ("broadcast All", "\nOPERATOR: All\n> TYPE 1"),
        ("beep", "\x07"),
        ("interrupt 1", "\n> "),
    ] {
        host.op(command).ok();
        assert_eq!(line.until(paper.replace('\n', "\r\n")), paper);
    }
    for (command, field, value) in [
        ("hold", "flow", json!("HOLD")),
        ("ready", "flow", json!("READY")),
        ("disable", "enabled", json!(false)),
        ("enable", "enabled", json!(true)),
    ] {
        host.op(&format!("{command} 1")).ok();
        assert_eq!(host.json("station 1")[field], value);
    }
    host.op("off 1").ok();
    assert!(line.rest().ends_with("END-SESSION\n"));
}

#[test]
fn each_fault_has_its_effect_and_its_cure() {
    let host = Host::start("");
    let mut line = host.guest();
    host.op("fault 1 parity").ok();
    assert_eq!(line.ask("TYPE 1", "> "), "#YPE 1\nSORRY. SAY AGAIN:");
    host.op("fault 1 flip").ok();
    assert_eq!(host.json("station 1")["console"]["green"], false);
    assert_eq!(line.ask("TYPE 2", "> "), "2");
    host.op("fault 1 lose").ok();
    assert_eq!(line.ask("TYPE 3", "> "), "3");
    let counters = &host.json("station 1")["counters"];
    assert_eq!(
        [&counters["bad_characters"], &counters["status_errors"], &counters["codes_lost"]],
        [1, 1, 1]
    );
}

#[test]
fn shut_turns_consoles_off_until_init() {
    let host = Host::start("");
    let mut ada = host.user("ada");
    host.op("shut").ok();
    host.shows(1, "on", false);
    let mut late = Line::dial(host.address("consoles"));
    late.until("SHUT");
    host.op("init").ok();
    assert!(ada.until("ID: ").contains("UNTIL IT OPENS.\nTIMESHARE STATION 1"));
    assert!(late.until("ID: ").contains("STATION 2"));
}

#[test]
fn shutdown_warns_and_stops() {
    let host = Host::start("");
    let mut guest = host.guest();
    host.op("shutdown 10m").ok();
    guest.until("SHUT DOWN IN 10 MINUTES");
    host.op("shutdown cancel").ok();
    guest.until("CALLED OFF");
    host.op("shutdown").ok();
    assert!(host.end(None).0.success() && guest.rest().ends_with("END-SESSION\n"));
}

#[test]
fn watch_follows_the_paper_until_enter_and_a_stalled_watcher_holds_up_nobody() {
    let host = Host::start("");
    let (mut line, mut watcher) = (host.guest(), Line::dial(host.address("operator")));
    watcher.send("watch 1\r\n");
    line.until("THE OPERATOR IS WATCHING THIS STATION.\r\n> ");
    line.ask("TYPE 6*7", "> ");
    assert!(watcher.until("42").ends_with("> TYPE 6*7\n42"));
    line.send("1 FOR I = 1 TO 20000\r2 TYPE FIX(I, 0, 70)\r3 NEXT\rRUN\r");
    line.until("20000\r\n> ");
    line.until(" 20000\r\n> ");
    assert!(host.json("stats")["counters"]["watched_paper_dropped"].as_u64() > Some(0));
    watcher.send("\r\nbeep\r\n");
    watcher.until("OPR> OK\r\n");
}

#[test]
fn closed_accounts_are_the_operators_to_make() {
    let host = Host::start("--accounts closed");
    host.op("account add ada one").ok();
    host.op("account add ADA two").fails(1, &["EXISTS"]);
    host.op("account password ada Open Sesame").ok();
    let log_on = |prompt| {
        let mut line = host.console();
        line.ask("ada", "PASSWORD: ");
        (line.ask("Open Sesame", prompt), line)
    };
    host.op("account lock ada").ok();
    assert!(log_on("ID: ").0.contains("LOCKED"));
    host.op("account unlock ada").ok();
    let (_, mut ada) = log_on("$ ");
    assert_eq!(
        host.json("account list"),
        json!([{"name": "ADA", "password": true, "locked": false}])
    );
    host.op("account remove ada").ok();
    assert!(ada.rest().contains("REMOVED"));
    assert_eq!(log_on("ID: ").0, "ERROR: WRONG NAME OR PASSWORD");
}

#[test]
fn usage_counts_sessions_open_and_closed_once_each() {
    let host = Host::start("");
    let mut lines = [host.user("ada"), host.user("ada")];
    for line in lines.iter_mut() {
        line.ask("acl", "> ");
        line.ask("X = Y = 1", "> ");
    }
    let [first, _second] = lines;
    drop(first);
    eventually("one has gone", || host.json("stats")["stations"]["in_use"] == 1);
    let row = &host.json("usage")[0];
    assert_eq!([&row["sessions"], &row["steps"], &row["references"], &row["lines"]], [2, 2, 4, 4]);
}

#[test]
fn speed_quantum_and_scheduler_can_be_set() {
    let host = Host::start("");
    for setting in ["speed 500", "quantum 7", "scheduler fcfs"] {
        host.op(&format!("set {setting}")).ok();
    }
    let stats = host.json("stats");
    assert_eq!(
        json!([stats["speed"], stats["quantum"], stats["scheduler"]]),
        json!([500, 7, "fcfs"])
    );
}

#[test]
fn with_a_token_the_first_line_must_log_in() {
    let folder = Folder::new();
    let host = folder
        .write("token", "Open Sesame\r\n")
        .write("wrong", "open sesame")
        .serve("--operator-token-file token");
    host.op("stats").fails(1, &["--token-file"]);
    host.op("--token-file wrong stats").fails(1, &["timeshare: wrong token"]);
    host.op("--token-file token stats").ok();
    let mut port = Line::dial(host.address("operator"));
    port.send("shutdown\nlogin Open Sesame\nshutdown\n");
    assert_eq!(
        port.rest(),
        "OPR> ERROR: the first line must be: login TOKEN (op and top take --token-file)\n"
    );
}

#[test]
fn an_operator_listener_off_loopback_needs_a_token() {
    Folder::new()
        .run(&format!("{} --operator 0.0.0.0:0", Host::FLAGS))
        .fails(2, &["--operator-token-file"]);
}

#[test]
fn the_port_hangs_up_on_http() {
    let host = Host::start("");
    for start in [
        "POST / HTTP/1.1".into(),
        "brew /pot HTTP/1.1".into(),
        format!("x /{} HTTP/1.1", "a".repeat(5000)),
    ] {
        let mut port = Line::dial(host.address("operator"));
        port.send(format!("{start}\r\nAccept: */*\r\n\r\nshut\r\n"));
        assert!(!port.rest().contains("OK"));
    }
    assert_eq!(host.json("stats")["shut"], false);
}
