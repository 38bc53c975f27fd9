//! What a user sees of each signal, in each state that the operator can see. `src/job/matrix.rs` has
//! the real states.

use timeshare_monitor::STATE_NAMES;

use crate::support::network::Network;
use crate::support::room::Room;

/// Ada, with an unsaved program, in the named state. Slices and errands then wait for the test.
fn job_that_is(state: &str) -> (Room, usize) {
    let mut room = Room::new(|settings| settings.scheduler = timeshare_monitor::Scheduler::Fcfs);
    let ada = room.user("ada\r\x0710 GO TO 10\r20 TYPE 'FLOOD'\r30 GO TO 20\r40 SLEEP 99\r");
    let other = room.user("\x0710 GO TO 10\r");
    room.manual = true;
    match state {
        "ready" => drop(room.types(other, "RUN\r") + &room.types(ada, "RUN\r")),
        "running" => drop(room.types(ada, "RUN\r")),
        "choked" => drop(room.types(ada, "\x13RUN 20\r")),
        "sleeping" => drop(room.types(ada, "RUN 40\r")),
        "disc" => drop(room.types(ada, "SAVE X\r")),
        _ => {}
    }
    assert_eq!(room.state(ada), state);
    (room, ada)
}

/// The last state takes two hosts, and has a test of its own.
fn states() -> impl Iterator<Item = &'static str> {
    STATE_NAMES.into_iter().filter(|&state| state != "dataway")
}

fn release(room: &mut Room, line: usize) -> String {
    while room.finish_errand() {
        room.turn();
    }
    room.finish_slice();
    room.wait(0);
    room.finish_errand();
    room.types(line, "")
}

#[test]
fn in_suspends_and_prompts() {
    let answers = [
        "\n",
        "INTERRUPTED AT 10\n",
        "INTERRUPTED AT 10\n",
        "INTERRUPTED AT ",
        "INTERRUPTED AT 40\n",
        "SAVED\n",
    ];
    for (state, answer) in states().zip(answers) {
        let (mut room, ada) = job_that_is(state);
        let paper = room.types(ada, "ahead\x03") + &release(&mut room, ada);
        // A job that has not yet had its first step is still on the typed line.
        let answer = if state == "ready" { "INTERRUPTED\n" } else { answer };
        assert!(
            paper.contains(answer) && paper.ends_with("\n> ¶") && !paper.contains("FLOOD"),
            "{state}: {paper}"
        );
    }
}

#[test]
fn in_by_control_p_ends_the_task() {
    for state in states() {
        let (mut room, ada) = job_that_is(state);
        let paper = room.types(ada, "\x03\x10") + &release(&mut room, ada);
        assert!(paper.ends_with("END-TASK\n$ ¶"), "{state}: {paper}");
        assert_eq!(paper.contains("RECOVERED"), state != "disc", "{state}: {paper}");
    }
}

#[test]
fn in_by_control_t_reports_and_to_changes_nothing() {
    for state in states() {
        let (mut room, ada) = job_that_is(state);
        let before = room.monitor.distributor().signal_counts()[1];
        room.send(ada, if state == "choked" { "\x14\x11" } else { "\x14" });
        room.turn();
        assert!(room.paper(ada).contains(&state.to_uppercase()), "{state}");
        assert!(room.monitor.distributor().signal_counts()[1] > before);
        assert!(room.state(ada) == state || state == "choked", "{state}");
    }
}

#[test]
fn to_unchokes_and_no_line_is_lost() {
    let mut room = Room::new(|_| ());
    let guest = room.user("\x071 FOR I = 1 TO 3000\r2 TYPE I\r3 NEXT\r\x13RUN\r");
    assert_eq!((room.state(guest), room.paper(guest)), ("choked", String::new()));
    assert!(room.monitor.job_view(1).unwrap().steps < 2000);
    let numbers: String = (1..=3000).map(|number| format!("{number}\n")).collect();
    assert_eq!(room.types(guest, "\x11"), format!("RUN\n{numbers}> ¶"));
}

#[test]
fn cr_comes_only_to_a_typing_job_and_waits_for_any_other() {
    for state in states() {
        let (mut room, ada) = job_that_is(state);
        room.types(ada, "50 REM\r");
        let waiting = room.monitor.distributor().snapshot(1).unwrap().look_ahead;
        assert_eq!((room.state(ada), waiting), (state, if state == "typing" { 0 } else { 7 }));
    }
}

#[test]
fn cr_that_crosses_a_dismissal_is_not_run() {
    let (mut room, ada) = job_that_is("typing");
    room.send(ada, "TYPE 6*7\r");
    while let Some(key) = room.lines[ada].keys.pop_front() {
        room.monitor.distributor().key(1, key, false);
    }
    room.monitor.dismiss(1, "GOODBYE");
    let paper = release(&mut room, ada);
    assert!(paper.ends_with("END-SESSION\n") && !paper.contains("42"), "{paper}");
}

#[test]
fn off_files_the_work_and_on_waits_until_it_has() {
    for state in states() {
        let (mut room, ada) = job_that_is(state);
        room.hang_up(ada);
        let early = room.user("");
        assert_eq!(room.lines[early].station, Some(3), "{state}");
        release(&mut room, early);
        assert_eq!(room.disc.count_files(), 1, "{state}");
        let next = room.call();
        assert!(room.types(next, "").starts_with("TIMESHARE STATION 1\n"), "{state}");
    }
}

#[test]
fn on_after_init_starts_a_fresh_job() {
    for state in states() {
        let (mut room, ada) = job_that_is(state);
        room.monitor.distributor().initialise();
        let paper = room.types(ada, "") + &release(&mut room, ada);
        assert!(
            paper.contains("TIMESHARE STATION 1\n") && paper.ends_with("ID: ¶"),
            "{state}: {paper}"
        );
    }
}

#[test]
fn each_signal_to_a_job_whose_terminal_is_with_a_distant_task() {
    let dialled = || {
        let mut network = Network::with_ada(|_, _| ());
        network.types("1\r10 SLEEP 99\rRUN\r");
        assert_eq!(network.rooms[0].state(0), "dataway");
        network
    };
    // TO, and the INs that belong to the task, leave it there.
    let mut network = dialled();
    network.rooms[0].monitor.send(1, "TEA");
    assert_eq!(network.types(""), "TEA\n");
    assert!(network.types("\x14").contains("SLEEPING"));
    assert_eq!(network.types("\x03"), "INTERRUPTED AT 10\n> ¶");
    assert_eq!(network.rooms[0].state(0), "dataway");

    type Cause = fn(&mut Room);
    let endings: [(Cause, &str); 4] = [
        (|room| room.send(0, "\x03END\r"), "END-TASK\n$ ¶"),
        (|room| room.send(0, "\x10"), "END-TASK\n$ ¶"),
        (|room| room.monitor.distributor().initialise(), "ID: ¶"),
        (|room| room.hang_up(0), ""),
    ];
    for (cause, end) in endings {
        let mut network = dialled();
        cause(&mut network.rooms[0]);
        let paper = network.types("");
        assert!(paper.ends_with(end), "{paper}");
        assert_eq!(network.rooms[0].state(0), if end.is_empty() { "gone" } else { "typing" });
        assert_eq!((network.held(), network.rooms[0].disc.count_files()), ([0; 3], 1), "{end}");
    }
}

#[test]
fn an_interrupt_at_accept_suspends_and_at_any_other_prompt_erases() {
    let mut room = Room::new(|_| ());
    let guest = room.user("\x0710 ACCEPT X\rRUN\r");
    assert_eq!(room.types(guest, "12\x03"), "12\nINTERRUPTED AT 10\n> ¶");
    assert_eq!(room.types(guest, "half\x03GO\r"), "half\n> GO\nX = ¶");
}
