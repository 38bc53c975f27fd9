//! Nothing typed is lost: not to `LOAD`, a second `CREATE`, a hang-up or a failing disc.

use timeshare_monitor::{BatchState, DiscRequest};

use crate::support::network::Network;
use crate::support::room::Room;

const FILED: &str = "YOUR UNSAVED PROGRAM IS FILED AS RECOVERED.\n";
const KEPT: &str = "YOUR UNSAVED PROGRAM IS KEPT AS RECOVERED UNTIL YOU HANG UP.\n";

fn room() -> Room {
    Room::new(|_| ())
}

#[test]
fn load_files_an_unsaved_program_first_and_load_recovered_swaps_it_back() {
    let mut room = room();
    let ada = room.user("ada\racl\r10 TYPE 1\rLOAD MISSING\r");
    assert!(room.disc.recovered.is_empty());
    assert_eq!(room.types(ada, "LOAD LANDER\r"), format!("LOAD LANDER\n{FILED}> ¶"));
    assert_eq!(room.types(ada, "LOAD LANDER\r"), "LOAD LANDER\n> ¶");
    assert!(room.types(ada, "2 REM\rLOAD RECOVERED\rLIST\r").ends_with("LIST\n10 TYPE 1\n> ¶"));
    assert_eq!(room.disc.recovered, ["10 TYPE 1\n", "1 REM LANDER\n2 REM\n"]);
}

#[test]
fn load_by_a_task_files_the_program_at_the_callers_host() {
    let mut network = Network::with_ada(|_, _| ());
    network.rooms[0].disc.put("ADA", "F", "1 REM\n");
    assert!(network.types("1\r10 TYPE 1\rLOAD F\r").ends_with(&format!("{FILED}> ¶")));
    assert_eq!(network.rooms[0].disc.recovered, ["10 TYPE 1\n"]);
}

#[test]
fn a_guests_program_is_kept_for_the_call_and_goes_with_them_into_an_account() {
    let mut room = room();
    let guest = room.user("\x0710 TYPE 1\r");
    assert_eq!(room.types(guest, "LOAD LANDER\r"), format!("LOAD LANDER\n{KEPT}> ¶"));
    assert!(room.types(guest, "2 REM\rEND\r").ends_with(&format!("{KEPT}ID: ¶")));
    assert!(room.types(guest, "\x07LOAD RECOVERED.2\rRUN\r").ends_with("RUN\n1\n> ¶"));
    let other = room.user("\x07");
    assert!(room.types(other, "LOAD RECOVERED\r").contains("ERROR"));
    assert!(room.types(guest, "END\rada\r").contains("AS A GUEST IS FILED AS RECOVERED"));
    assert_eq!(room.disc.recovered, ["10 TYPE 1\n", "1 REM LANDER\n2 REM\n"]);
    room.types(other, "1 REM\r\x10");
    assert!(room.monitor.core_words_used() > 0);
    room.hang_up(other);
    room.wait(0);
    assert_eq!(room.monitor.core_words_used(), 0);
}

#[test]
fn a_kept_text_is_filed_beside_a_program_and_before_another_text_replaces_it() {
    let mut room = room();
    let ada = room.user("ada\rcreate a\rone\r");
    room.types(ada, "\x10");
    assert!(room.types(ada, "create b\rtwo\r\x0710 TYPE 1\r").contains("WAS KEPT IS FILED AS"));
    room.hang_up(ada);
    room.wait(0);
    assert_eq!(room.disc.recovered, ["one\n", "two\n", "10 TYPE 1\n"]);
    assert_eq!(room.disc.usage().sessions, 1);
}

#[test]
fn a_text_over_the_quota_is_kept_and_one_past_every_limit_says_what_is_missing() {
    let mut room = Room::new(|settings| (settings.quota, settings.work_area) = (4, 2));
    let ada = room.user("ada\r");
    assert!(room.types(ada, "create a\r123456\r.\r").contains("WHOLE QUOTA\nTHE TEXT IS KEPT."));
    let paper = room.types(ada, "create b\r1234567\r1234567\rbye\rbye\r.\r");
    assert!(paper.contains("THE TEXT IS KEPT, BUT FOR ITS LAST 2 LINES."), "{paper}");
    room.types(ada, "bye\r");
    assert_eq!(room.disc.recovered, ["123456\n", "1234567\n1234567\n"]);
}

#[test]
fn whatever_a_failing_disc_refuses_is_offered_again_with_nobody_asking() {
    for (keys, text) in [
        ("acl\r10 REM\r\x04\x04", "10 REM\n"),
        ("create a\rone\r\x10create b\r", "one\n"),
        ("acl\r10 REM\r", "10 REM\n"),
    ] {
        let mut room = room();
        let ada = room.user("ada\r");
        room.disc.failing = true;
        keys.split_inclusive('\r').for_each(|keys| drop(room.types(ada, keys)));
        room.hang_up(ada);
        room.wait(60_000);
        assert!(room.monitor.log_offs_held() > 0 && room.monitor.statistics().disc_failures > 10);
        room.disc.failing = false;
        room.wait(3000);
        assert_eq!((room.disc.usage().sessions, room.disc.recovered), (1, vec![text.into()]));
        assert!(!room.monitor.has_unfiled_work());
    }
}

#[test]
fn leaving_again_files_the_program_if_the_disc_has_mended() {
    let mut room = room();
    let ada = room.user("ada\racl\r10 REM\r");
    room.disc.failing = true;
    assert!(room.types(ada, "END\r").contains("STILL HERE"));
    room.disc.failing = false;
    assert_eq!(room.types(ada, "END\r"), format!("END\n{FILED}$ ¶"));
}

#[test]
fn a_whole_class_is_held_as_far_as_the_core_allows() {
    for (core, held) in [(1000, 300), (10, 256 + 10)] {
        let mut room = Room::new(|settings| settings.core = core);
        room.disc.refuses = |request| matches!(request, DiscRequest::LogOff { .. });
        for _ in 0..300 {
            // Each text takes one word. One that the core has no room for is refused as it is typed.
            let line = room.user("ada\rcreate a\r1234567\r");
            room.hang_up(line);
            room.wait(0);
        }
        room.disc.refuses = |_| false;
        room.wait(3000);
        assert_eq!((room.disc.recovered.len(), room.disc.usage().sessions), (held, 300));
    }
}

#[test]
fn a_tasks_last_work_is_held_by_the_callers_host() {
    let mut network = Network::with_ada(|_, _| ());
    network.types("1\r10 TYPE 1\r");
    network.rooms[0].disc.failing = true;
    network.types("\x10");
    network.rooms[0].disc.failing = false;
    network.wait(3000);
    assert_eq!(network.rooms[0].disc.recovered, ["10 TYPE 1\n"]);
}

#[test]
fn a_tasks_program_that_is_given_up_twice_is_held_by_the_callers_host() {
    for keys in
        [["END\r", "END\r"], ["LOAD F\r", "LOAD F\r"], ["\x07", "\x07"], ["LOAD F\r", "END\r"]]
    {
        let mut network = Network::with_ada(|_, _| ());
        network.rooms[0].disc.put("ADA", "F", "1 REM\n");
        network.types("1\r10 TYPE 1\r");
        network.rooms[0].disc.refuses = |request| !matches!(request, DiscRequest::Load { .. });
        assert!(network.types(keys[0]).contains("STILL HERE"));
        assert!(network.types(keys[1]).contains("YOUR OWN HOST WILL FILE"), "{keys:?}");
        network.rooms[0].disc.refuses = |_| false;
        network.wait(3000);
        assert_eq!(network.rooms[0].disc.recovered, ["10 TYPE 1\n"]);
    }
}

#[test]
fn a_stalled_disc_fails_one_request_of_a_task_and_leaves_the_link_alone() {
    let mut network = Network::with_ada(|_, _| ());
    let bob = network.rooms[0].user("bob\r");
    network.rooms[0].send(bob, "1\r1 TYPE 6*7\r");
    network.types("1\r1 REM\r");
    network.rooms[0].manual = true;
    network.types("SAVE F\r");
    network.wait(12_000);
    assert_eq!(network.types(""), "ERROR: THE DISC DOES NOT ANSWER\n> ¶");
    assert_eq!(network.types("SAVE F\r"), "SAVE F\nERROR: THE DISC DOES NOT ANSWER\n> ¶");
    network.types("\x10");
    network.wait(12_000);
    network.rooms[0].manual = false;
    network.rooms[0].send(bob, "RUN\rSAVE G\r");
    network.wait(3000);
    assert!(network.rooms[0].paper(bob).ends_with("RUN\n42\n> SAVE G\nSAVED\n> ¶"));
    assert_eq!(network.rooms[0].disc.recovered, ["1 REM\n"]);
}

#[test]
fn a_batch_job_is_claimed_logged_and_finished_in_spite_of_a_disc_that_fails_for_a_while() {
    let failures: [fn(&DiscRequest) -> bool; 3] = [
        |request| matches!(request, DiscRequest::Claim),
        |request| matches!(request, DiscRequest::Save { .. }),
        |request| matches!(request, DiscRequest::Finish { .. }),
    ];
    for refuses in failures {
        let mut room = room();
        room.disc.put("ADA", "F", "help");
        room.disc.refuses = refuses;
        room.user("ada\rsubmit f\rsubmit f\r");
        room.wait(30_000);
        assert_ne!(room.disc.batch()[0].state, BatchState::Done);
        room.disc.refuses = |_| false;
        room.wait(3000);
        assert!(room.disc.batch().iter().all(|job| job.state == BatchState::Done));
        assert!(room.disc.file("ADA", "F.LOG").unwrap().contains("END-SESSION"));
    }
}

#[test]
fn a_batch_job_files_no_recovered_even_if_it_ends_inside_create() {
    let mut room = room();
    let file = "acl\n1 REM\nLOAD LANDER\n2 REM\nEND\ncreate a\nhalf";
    room.disc.put("ADA", "F", file);
    room.user("ada\rsubmit f\r");
    assert!(room.disc.file("ADA", "F.LOG").unwrap().contains("ENDED INSIDE CREATE"));
    assert_eq!((room.disc.batch()[0].state, room.disc.recovered.len()), (BatchState::Failed, 0));
}

#[test]
fn nothing_of_a_removed_account_is_filed_later() {
    let mut network = Network::with_ada(|_, _| ());
    network.types("1\r1 REM BY A TASK\r");
    let room = &mut network.rooms[0];
    let [held, out, _still_on] = [(); 3].map(|()| room.user("ada\racl\r1 REM\r"));
    room.disc.failing = true;
    room.hang_up(held);
    room.wait(0);
    room.manual = true;
    room.hang_up(out);
    room.monitor.start_removal("ADA");
    let newcomer = room.call();
    assert!(room.types(newcomer, "ada\r").contains("BEING CHANGED"));
    room.monitor.finish_removal("ADA", true);
    room.manual = false;
    network.wait(0);
    network.rooms[0].disc.failing = false;
    network.wait(60_000);
    let room = &mut network.rooms[0];
    assert!(room.disc.recovered.is_empty() && !room.monitor.has_unfiled_work());
    assert_eq!(room.types(newcomer, "ada\r"), "ada\n$ ¶");
}

#[test]
fn a_stop_does_not_wait_for_a_slow_line_that_was_already_leaving() {
    let mut room = Room::new(|settings| settings.distributor.baud = Some(50));
    let ada = room.user("ada\racl\r1 REM\r");
    room.wait(120_000);
    room.monitor.dismiss(room.lines[ada].station.unwrap(), "GOODBYE");
    room.monitor.close("STOPPING");
    room.wait(1500);
    assert_eq!(room.disc.recovered, ["1 REM\n"]);
}
