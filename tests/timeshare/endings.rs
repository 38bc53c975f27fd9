//! The ends of a Lua program, which nothing in it can catch.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::Signal;

use crate::support::{Folder, Process, eventually, signal};

/// Each would go on for ever if it could catch the end that `work` comes to.
const CATCHERS: [&str; 8] = [
    "while true do pcall(work) end",
    "while true do xpcall(work, spin) end",
    "while true do coroutine.resume(coroutine.create(work)) end",
    "while true do pcall(coroutine.wrap(function() pcall(work) spin() end)) end",
    "local _ <close> = setmetatable({}, { __close = spin }) work()",
    "coroutine.wrap(function() local _ <close> = setmetatable({}, { __close = spin }) work() end)()",
    "local function f() local _ <close> = setmetatable({}, { __close = f }) work() end f()",
    "kept = setmetatable({}, { __gc = spin }) work()",
];

fn program(work: &str, catcher: &str) -> String {
    format!(
        "local function spin() while true do end end\nlocal function work() {work} end\n{catcher}"
    )
}

fn status(mut process: Process) -> Option<i32> {
    eventually("it ends", || process.0.try_wait().unwrap().is_some());
    process.0.wait().unwrap().code()
}

fn run(folder: &Folder, program: &str, words: &str) -> Option<i32> {
    let mut command = folder.write("p.lua", program).command(words);
    status(Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()))
}

#[test]
fn nothing_catches_the_end_of_a_run_or_an_exit() {
    let folder = Folder::new();
    for catcher in CATCHERS {
        let endless = program("while true do think(1) end", catcher);
        assert_eq!(
            run(&folder, &endless, "simulate p.lua --virtual --duration 2s"),
            Some(0),
            "{catcher}"
        );
        assert_eq!(
            run(&folder, &program("os.exit(7)", catcher), "control p.lua"),
            Some(7),
            "{catcher}"
        );
    }
    for catcher in [
        "while true do load(work) end",
        "getmetatable(io.stdout).__gc = spin work()",
        "setmetatable({}, { __gc = work }) collectgarbage() spin()",
    ] {
        assert_eq!(
            run(&folder, &program("os.exit(7)", catcher), "control p.lua"),
            Some(7),
            "{catcher}"
        );
    }
}

#[test]
fn nothing_catches_a_limit() {
    let folder = Folder::new();
    let fails = |work, catcher, message| {
        let status = run(&folder, &program(work, catcher), "simulate p.lua --virtual --out it");
        assert!(status == Some(1) && folder.read("it/summary.json").contains(message), "{catcher}");
    };
    let replacing =
        "pcall(function() local _ <close> = setmetatable({}, { __close = error }) work() end)";
    for catcher in CATCHERS.into_iter().chain([replacing]) {
        fails("return ('x'):rep(1 << 27)", catcher, "more than 64 MiB");
    }
    for catcher in [
        CATCHERS[1],
        CATCHERS[5],
        "setmetatable({}, { __gc = spin })",
        "while true do coroutine.wrap(function() for _ = 1, 900 do end end)() end",
    ] {
        fails("spin()", catcher, "without waiting");
    }
}

#[test]
fn control_c_ends_busy_users_and_writes_the_results() {
    let folder = Folder::new();
    folder
        .write("p.lua", program("step('x') spin()", "print('busy') while true do pcall(work) end"));
    let mut command = folder.command("simulate p.lua --virtual --users 500 --out it");
    let mut simulator =
        Process(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
    BufReader::new(simulator.0.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    signal(&simulator.0, Signal::INT);
    status(simulator);
    assert!(folder.read("it/summary.json").contains("\"interrupted\":true"));
}

#[test]
fn handlers_still_tidy_up_and_ordinary_errors_are_still_caught() {
    let program = "
        local function saying(event, word) return setmetatable({}, { [event] = function() print(word) end }) end
        saying('__gc', 'collected') collectgarbage()
        print(pcall(error, 'caught'))
        first, second = saying('__gc', 'first'), saying('__gc', 'second')
        local _ <close> = saying('__close', 'closed')
        os.exit(3)";
    let outcome = Folder::new().write("p.lua", program).run("control p.lua").fails(3, &[]);
    assert_eq!(outcome.out, "collected\nfalse\tcaught\nclosed\nsecond\nfirst\n");
}

#[test]
fn exit_takes_what_luas_own_takes() {
    let folder = Folder::new();
    for (given, status) in [
        ("-1", 255),
        ("256", 0),
        ("259.0", 3),
        ("'4'", 4),
        ("true", 0),
        ("false", 1),
        ("", 0),
        ("1.5", 1),
    ] {
        assert_eq!(
            run(&folder, &format!("os.exit({given})"), "control p.lua"),
            Some(status),
            "{given}"
        );
    }
}
