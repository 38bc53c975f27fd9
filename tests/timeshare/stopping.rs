//! However the host is stopped, and whatever the disc is doing, work is filed or the loss is reported.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use rusqlite::Connection;
use rustix::process::Signal;

use crate::support::{Folder, Host, Line, PROGRAM, Process, at_terminal, eventually, signal};

/// Another program's hold on the host's database, until it is dropped.
fn hold_disc(host: &Host, statements: &str) -> Connection {
    let connection = Connection::open(host.folder.path("timeshare-data/timeshare.db")).unwrap();
    connection.execute_batch(statements).unwrap();
    connection
}

fn with_program(host: &Host, name: &str) -> Line {
    let mut line = host.user(name);
    line.ask("acl", "> ");
    line.ask("10 TYPE 1", "> ");
    line
}

fn recovered(folder: &Folder) -> usize {
    folder.run("disc dump").ok().matches(r#""RECOVERED","text":"10 TYPE 1\n""#).count()
}

/// A host that the shell starts after running `first`.
fn under_shell(folder: &Folder, first: &str, flags: &str) -> Host {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{first}; exec \"$0\" {} {flags}", Host::FLAGS), PROGRAM]);
    command.current_dir(folder.path(""));
    Host::spawn(command, folder.clone())
}

#[test]
fn closing_the_hosts_terminal_files_unsaved_work() {
    let folder = Folder::new();
    let mut command = Command::new("setsid");
    command.args(["--ctty", PROGRAM]).args(Host::FLAGS.split(' ')).current_dir(folder.path(""));
    let (mut host, terminal, _device) = at_terminal(command);
    let mut banner = BufReader::new(&terminal).lines().map(Result::unwrap);
    let consoles = banner.find(|line| line.contains("consoles")).unwrap();
    let address = consoles.split_whitespace().nth(1).unwrap();
    let mut ada = Line::dial(address.parse().unwrap());
    ada.send("ada\racl\r10 TYPE 1\rTYPE 6*7\r");
    ada.until("42");
    drop(terminal);
    assert!(host.0.wait().unwrap().success());
    assert!(ada.rest().contains("CLOSING DOWN") && recovered(&folder) == 1);
}

#[test]
fn a_hang_up_that_was_inherited_as_ignored_stays_ignored() {
    let host = under_shell(&Folder::new(), "trap '' HUP", "");
    signal(&host.process.0, Signal::HUP);
    assert_eq!(host.guest().ask("TYPE 6*7", "> "), "42");
    assert!(!host.op("stations").ok().is_empty() && host.stop().matches("stopping").count() == 1);
}

#[test]
fn a_simulation_writes_its_results_at_a_hang_up_however_often_that_is_sent() {
    let host = Host::start("");
    let mut command = host.folder.command(&format!(
        "simulate @/examples/scripts/session.script --target {} --duration 1h --out it",
        host.address("consoles")
    ));
    let mut simulator =
        Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    eventually("it is under way", || host.json("stats")["steps"] != 0);
    eventually("it ends", || {
        signal(&simulator.0, Signal::HUP);
        simulator.0.try_wait().unwrap().is_some()
    });
    assert!(host.folder.read("it/report.html").contains("interrupted"));
}

#[test]
fn work_that_a_locked_disc_refused_is_filed_with_nobody_asking_and_reading_goes_on_meanwhile() {
    let host = Host::start("");
    let (ada, mut bob) = (with_program(&host, "ada"), host.user("bob"));
    let lock = hold_disc(&host, "BEGIN IMMEDIATE");
    drop(ada);
    host.shows(1, "state", "disc");
    assert!(bob.ask("files", "$ ").starts_with("0 FILES"));
    assert_eq!(host.json("station 1")["state"], "disc", "the reader waited for the writer");
    eventually("the disc has failed", || host.json("stats")["counters"]["disc_failures"] != 0);
    assert_eq!(host.json("stats")["log_offs_held"], 1);
    drop(lock);
    eventually("it is filed", || host.json("stats")["log_offs_held"] == 0);
    assert!(bob.ask("type missing", "$ ").starts_with("ERROR"));
    let counters = &host.json("stats")["counters"];
    assert_eq!([&counters["disc_refusals"], &counters["disc_failures"]], [2, 1]);
    let folder = host.folder.clone();
    host.stop();
    assert_eq!(recovered(&folder), 1);
}

#[test]
fn a_stop_that_loses_work_does_not_exit_0() {
    let host = Host::start("");
    let _ada = with_program(&host, "ada");
    let _lock = hold_disc(&host, "BEGIN IMMEDIATE");
    let (status, log) = host.end(Some(Signal::TERM));
    assert!(status.code() == Some(1) && log.contains("unsaved work"), "{log}");
}

#[test]
fn another_programs_reading_holds_up_nobody() {
    let host = Host::start("");
    let mut users = ["ada", "bob", "cy", "di"].map(|name| with_program(&host, name));
    let reader = hold_disc(&host, "BEGIN; SELECT count(*) FROM files");
    for user in &mut users {
        assert_eq!(user.ask("SAVE F", "> "), "SAVED");
        user.ask("10 TYPE 1", "> ");
    }
    let folder = host.folder.clone();
    host.stop();
    drop(reader);
    assert_eq!(recovered(&folder), 4);
}

#[test]
fn a_stop_leaves_the_disc_in_one_file() {
    let host = Host::start("");
    let (_ada, folder, copy) = (with_program(&host, "ada"), host.folder.clone(), Folder::new());
    host.stop();
    let [(_, database)] = &crate::support::contents(&folder.path("timeshare-data"))[..] else {
        panic!("there are other files");
    };
    assert_eq!(recovered(copy.write("timeshare-data/timeshare.db", database)), 1);
}

#[test]
fn held_work_does_not_pass_to_the_next_owner_of_a_name() {
    let host = Host::start("");
    let ada = with_program(&host, "ada");
    let refusing = "CREATE TRIGGER fail BEFORE INSERT ON files BEGIN SELECT RAISE(FAIL, 'x'); END";
    let other_program = hold_disc(&host, refusing);
    drop(ada);
    host.wait_until_empty();
    host.op("account remove ada").ok();
    other_program.execute_batch("DROP TRIGGER fail").unwrap();
    let mut newcomer = host.console();
    assert_eq!(newcomer.ask("ada", "$ "), "");
    assert_eq!(newcomer.ask("type recovered", "$ "), "ERROR: NO FILE RECOVERED");
    let folder = host.folder.clone();
    host.stop();
    assert_eq!(recovered(&folder), 0);
}

#[test]
fn callers_and_dialling_out_leave_the_disc_and_the_operator_their_descriptors() {
    let far = Host::start("");
    let dial = format!("--dial 1=telnet://{}", far.address("consoles"));
    let host = under_shell(&Folder::new(), "ulimit -n 128", &dial);
    let (mut ada, mut bob) = (with_program(&host, "ada"), host.user("bob"));
    let mut callers: Vec<_> = (0..200).map(|_| Line::dial(host.address("consoles"))).collect();
    assert_eq!(callers[199].rest(), "ERROR: THE HOST IS FULL. TRY AGAIN LATER.\n");
    assert!(bob.ask("1", "$ ").contains("NO LINE TO SPARE"));
    assert_eq!(ada.ask("SAVE F", "> "), "SAVED");
    assert!(host.json("stats")["counters"]["sockets_refused"].as_u64() > Some(100));
}

#[test]
fn a_log_that_nobody_reads_is_dropped_and_counted() {
    let folder = Folder::new();
    let host = under_shell(&folder, "mkfifo log; exec 2<>log", "");
    let address = host.address("consoles");
    let dropped = || host.json("stats")["counters"]["log_lines_dropped"].as_u64() > Some(0);
    for number in 0..5000 {
        Line::dial(address).until("ID: ");
        if number % 100 == 0 && dropped() {
            break;
        }
    }
    assert!(dropped());
    assert!(host.end(Some(Signal::TERM)).0.success());
}
