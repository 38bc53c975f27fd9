//! Control programs, and batch jobs across a restart.

use rustix::process::Signal;

use crate::simulator::stand_in;
use crate::support::{Folder, Host, Outcome, Terminal, contents, eventually, signal};

fn control(program: &str, flags: &str) -> Outcome {
    Folder::new().write("p.lua", program).run(&format!("control p.lua {flags}"))
}

#[test]
fn the_example_goes_on_to_its_last_step_only_if_all_are_clean() {
    let host = Host::start("");
    host.folder.write("syntax.acl", "10 X = 1$5").write("zero.acl", "10 TYPE 1/0\n");
    let run = |files: &str| {
        host.folder.run(&format!(
            "control @/examples/control/batch.lua --target {} -- {files}",
            host.address("consoles")
        ))
    };
    let report = run("syntax.acl @/examples/acl/primes.acl zero.acl @/examples/acl/guess.acl")
        .fails(1, &[])
        .out;
    for part in [
        "syntax.acl failed:\n  ERROR: COLUMN 9",
        "primes.acl is clean",
        "zero.acl failed:\n  ERROR AT 10: DIVISION",
        "WANTS INPUT",
    ] {
        assert!(report.contains(part) && !report.contains("saved"), "{report}");
    }
    assert!(
        run("@/examples/acl/primes.acl @/examples/acl/hanoi.acl")
            .ok()
            .ends_with("saved PRIMES\nsaved HANOI\n")
    );
    assert!(host.user("builder").ask("files", "$ ").contains("HANOI"));
}

#[test]
fn waiting_is_exact_and_an_answer_has_no_echo_or_prompt() {
    let program = r#"
        assert(login("ada"))
        send("acl\n10 TYPE '> ';\n20 SLEEP .2\n30 TYPE 'é', 42\n40 TYPE 'RUN'\nRUN")
        recvline()
        print(recvchar(3), recvchar(2), recvline(), recvchar(99), recvline())
        send("RUN")
        wait()
        print(recvchar(1))
        send("END\nbye")
        print(select(2, recvline(), recvline(), recvline()))
    "#;
    let printed = control(program, "").ok();
    assert!(
        printed.starts_with(
            "> é\t 4\t2\tRUN\n\tnil\tthe answer is used up\nnil\tthe answer is used up\n"
        ),
        "{printed}"
    );
    assert!(printed.ends_with(" REFERENCES\tEND-SESSION\n"), "{printed}");
}

#[test]
fn forced_send_gets_out_of_a_loop_a_flood_and_an_accept() {
    let program = r#"
        assert(login("ada"))
        for _, line in ipairs({ "GO TO 10", "TYPE '$ '\n20 GO TO 10", "ACCEPT '$ ', X", "SLEEP 999" }) do
          for _, pause in ipairs({ 0, 0.05 }) do
            forced_send("acl\n10 " .. line .. "\nRUN")
            think(pause)
            forced_send("acl\nTYPE 6*7")
            recvline()
            io.write(recvline(), " ")
          end
        end
    "#;
    assert_eq!(control(program, "").ok(), "42 ".repeat(8));
}

#[test]
fn login_fails_with_a_reason() {
    let host = Host::start("--accounts closed --quiet-start");
    host.op("account add ada sesame").ok();
    let program = "print(login('ada', 'wrong')) print(login('ada')) print(login('no good')) print(login('ada', ...))";
    let printed =
        control(program, &format!("--target {} -- sesame", host.address("consoles"))).ok();
    assert_eq!(
        printed,
        "nil\tERROR: WRONG NAME OR PASSWORD\nnil\tthe host asks for a password\nnil\tERROR: A NAME IS 1 TO 16 LETTERS AND DIGITS\ntrue\n"
    );
}

#[test]
fn the_same_functions_drive_another_host_by_its_prompt() {
    let target = stand_in(b"login: ", |line| match line {
        "ada" => "Welcome\r\nok% ".into(),
        "spin" => "working".into(),
        "quit" => "\r\nstopped\r\nok% ".into(),
        _ => format!("{line}\r\nheard {line}\r\nand moreok% "),
    });
    let program = r#"
        login() wait("login:") send("ada")
        print(recvline(), recvline())
        send("spin") forced_send("one\ntwo", "quit\n")
        print(recvchar(999))
    "#;
    let printed = control(program, &format!("--target {target} --raw --prompt ok%")).ok();
    assert_eq!(printed, "Welcome\tnil\tthe answer is used up\nheard one\nheard two\n\n");
    let unmet = "login() wait('login:') send('ada') wait() wait('NEVER')";
    control(unmet, &format!("--target {target} --raw --prompt ok% --timeout 1s"))
        .fails(1, &["wait: timed out", "Welcome"]);
    control("assert(login())", &format!("--target {target} --timeout 100ms"))
        .fails(1, &["p.lua:1:", "--prompt", "login: "]);
}

#[test]
fn a_failure_gives_its_place_and_the_last_text_and_logs_off_and_restores_the_echo() {
    for (ending, message) in [
        (
            "send('SLEEP 999') wait()",
            "p.lua:3: wait: timed out after 2s (see --timeout); last received",
        ),
        ("error({})", "p.lua:3: table: "),
        ("return send(nil)", "send: bad argument: expected text, not this nil"),
        ("think('1s')", "p.lua:3: think: bad argument: expected a number, not this string"),
        ("wait('>') wait('NEVER')", "p.lua:3: wait: the host is waiting at some other prompt"),
        ("local x = nil + 1", "p.lua:3: attempt to perform arithmetic"),
    ] {
        let host = Host::start("");
        host.folder.write("p.lua", format!("assert(login('ada')) send('acl\\nTYPE 6*7') wait()\necho(-1) print('READY') io.read()\n{ending}"));
        let mut terminal =
            Terminal::start(host.folder.command(&format!(
                "control p.lua --timeout 2s --target {}",
                host.address("consoles")
            )));
        terminal.wait_for("READY");
        assert!(!terminal.is_cooked());
        terminal.send("hidden\r");
        assert_eq!(terminal.process.0.wait().unwrap().code(), Some(1));
        terminal.wait_for(message);
        terminal.wait_for("42\\n> ");
        assert!(terminal.is_cooked() && !terminal.screen().contains("hidden"));
        host.wait_until_empty();
    }
    control("x = = 1", "").fails(2, &["p.lua:1:"]);
}

#[test]
fn interact_hands_the_keyboard_over_and_a_signal_restores_the_terminal() {
    let folder = Folder::new();
    folder.write("p.lua", "login() send('acl') interact() send('TYPE X') print('X IS ' .. recvline()) echo(-1) print('END') while true do end");
    let mut terminal = Terminal::start(folder.command("control p.lua"));
    terminal.wait_for("Ctrl-] gives it back.)\n$ acl\n");
    for (awaited, keys) in [("\n> ", "X = 7\r"), ("7\n> ", "half"), ("half", "\x1d")] {
        terminal.wait_for(awaited);
        terminal.send(keys);
    }
    terminal.wait_for("X IS 7\nEND");
    signal(&terminal.process.0, Signal::INT);
    terminal.process.0.wait().unwrap();
    assert!(terminal.is_cooked());
}

#[test]
fn a_thousand_lua_users_run_in_one_process_and_repeat_under_a_seed() {
    let folder = Folder::new();
    folder.write("order.lua", "login() send('acl') while true do for k in pairs({a=1,b=2,c=3,d=4}) do think(math.random(99)) send('REM ' .. k .. os.time()) end end");
    let [first, second, third] = [1, 1, 2].map(|seed| {
        let words = format!("simulate @/examples/control/guesser.lua:9 order.lua --virtual --users 1000 --duration 3m --seed {seed} --out it --json");
        let summary = folder.run(&words).json();
        assert!(summary["runs"][0]["completed"] == 1000 && summary["runs"][0]["interactions"].as_u64() > Some(9000));
        contents(&folder.path("it"))
    });
    assert!(first == second && first != third);
    let real = folder
        .run("simulate @/examples/control/guesser.lua --users 100 --think-scale 0 --json")
        .json();
    assert_eq!(real["runs"][0]["completed"], 100);
}

#[test]
fn the_guessers_own_command_runs_clean() {
    let example = include_str!("../../examples/control/guesser.lua");
    let words = example.lines().find_map(|line| line.strip_prefix("--   timeshare ")).unwrap();
    Folder::new().run(&format!("{} --seed 1", words.replace("examples", "@/examples"))).ok();
}

#[test]
fn a_lua_user_that_takes_too_much_memory_is_told_the_limit() {
    Folder::new()
        .write("p.lua", "local text = ('x'):rep(1 << 27)")
        .run("simulate p.lua --virtual")
        .fails(1, &["p.lua: it took more than 64 MiB"]);
}

#[test]
fn a_lua_user_that_never_waits_fails_alone() {
    let folder = Folder::new();
    let outcome = folder
        .write("p.lua", "print(user)\nwhile user == 2 do end")
        .run("simulate p.lua --virtual --users 3 --json");
    assert!(
        outcome
            .fails(1, &["user 2 failed: p.lua:2: ", "without waiting"])
            .out
            .starts_with("{\"format\"")
    );
}

#[test]
fn the_batch_queue_survives_a_restart_and_runs_nothing_twice() {
    for how in [Signal::KILL, Signal::TERM] {
        let folder = Folder::new();
        folder
            .write("nap", "copy primes ran\nacl\nSLEEP 999")
            .write("sum", "acl\nTYPE %1")
            .run("disc import ada nap sum")
            .ok();
        let host = folder.serve("");
        let mut ada = host.user("ada");
        let answers = ["submit nap", "submit sum 1+1", "submit sum 6*7", "cancel 2", "submit none"]
            .map(|line| ada.ask(line, "$ "));
        assert_eq!(answers[2..], ["JOB 3 IS SUBMITTED", "CANCELLED", "ERROR: NO FILE NONE"]);
        host.shows(2, "state", "sleeping");
        assert_eq!(host.json("station 2")["kind"], "pseudo");
        assert_eq!(ada.ask("erase ran", "$ "), "ERASED");
        assert_eq!(host.user("bob").ask("cancel 3", "$ "), "ERROR: YOU HAVE NO JOB 3");
        host.end(Some(how));

        let host = folder.serve("");
        let mut ada = host.user("ada");
        let queue = "  JOB  STATE      COMMAND\n    1  CUT SHORT  NAP\n    2  CANCELLED  SUM 1+1\n    3  DONE       SUM 6*7";
        eventually("the last job is done", || ada.ask("q", "$ ") == queue);
        ada.send("type sum.log\rtype ran\r");
        assert!(ada.until("ERROR: NO FILE RAN").contains("> TYPE 6*7\n42\n"));
    }
}
