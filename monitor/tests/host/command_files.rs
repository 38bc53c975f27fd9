//! `DO` and `SUBMIT`.

use std::time::Duration;

use timeshare_monitor::{BatchState, Scheduler, Settings};

use crate::support::room::Room;

/// Ada at `$ `, with the files F and G.
fn ada_with(files: &[&str], change: impl FnOnce(&mut Settings)) -> (Room, usize) {
    let mut room = Room::new(change);
    for (name, text) in ["F", "G"].into_iter().zip(files) {
        room.disc.put("ADA", name, text);
    }
    let ada = room.user("ada\r");
    (room, ada)
}

/// What follows the echo of `command`, without ACL's greeting.
fn paper_for(files: &[&str], command: &str) -> String {
    let (mut room, ada) = ada_with(files, |_| ());
    let paper = room.types(ada, &format!("{command}\r"));
    paper
        .split_once('\n')
        .unwrap()
        .1
        .replace("ACL READY. TYPE HELP, OR ? TO SEE WHAT MAY COME NEXT.\n", "")
}

fn log(room: &Room) -> String {
    room.disc.file("ADA", "F.LOG").unwrap()
}

#[test]
fn lines_are_echoed_as_if_typed_with_their_arguments_and_ahead_of_the_users_own() {
    let paper =
        paper_for(&["\nacl\nTYPE %1, '%2%3 5%%'\n\nACCEPT X\n%1\n"], "do f 6*7 Two\rTYPE X");
    assert_eq!(
        paper,
        "$ acl\n> TYPE 6*7, 'Two 5%'\n42 Two 5%\n> \n> ACCEPT X\nX = 6*7\n> TYPE X\n42\n> ¶"
    );
}

#[test]
fn an_error_stops_the_file_unless_the_next_line_catches_it() {
    let error = "$ frog\nERROR: NO SUCH COMMAND. TYPE HELP FOR THE LIST, OR ACL TO CALCULATE\n";
    for (files, paper) in [
        (&["frog\nacl"][..], format!("{error}F IS STOPPED AFTER LINE 1.\n$ ¶")),
        (
            &["frog\n@iferror Out\nbye\n@out:\n@IFERROR out\nacl\n@EXIT\nEND"],
            format!("{error}$ acl\n> ¶"),
        ),
        (
            &["do g\n@IFERROR %1\n@A:\nbye\n@B:", "frog\nacl"],
            format!("$ do g\n{error}G IS STOPPED AFTER LINE 1.\n$ ¶"),
        ),
        (&["acl\nTYPE 'ERROR'\nEND"], "$ acl\n> TYPE 'ERROR'\nERROR\n> END\n$ ¶".into()),
        (&["\n@GOTO nowhere"], "ERROR: F, LINE 2: NO LABEL NOWHERE\n$ ¶".into()),
    ] {
        assert_eq!(paper_for(files, "do f b"), paper);
    }
    assert!(paper_for(&["@FROG"], "do f").starts_with("ERROR: F, LINE 1: THE DIRECTIVES"));
    assert!(paper_for(&["do f"], "do f").contains("ERROR: COMMAND FILES NEST ONLY 10 DEEP"));
    assert!(paper_for(&["create g\n@@EXIT\n.\ntype g"], "do f").ends_with("type g\n@EXIT\n$ ¶"));
}

#[test]
fn a_pause_gives_the_user_the_keyboard_until_proceed() {
    let (mut room, ada) = ada_with(&["acl\n@PAUSE\nTYPE X"], |_| ());
    assert!(room.types(ada, "do f\r").ends_with("F IS PAUSED. TYPE PROCEED TO GO ON.\n> ¶"));
    assert!(
        room.types(ada, "TYPE X\rX = 3\rproceed\r")
            .ends_with("UNDEFINED\n> X = 3\n> proceed\n> TYPE X\n3\n> ¶")
    );
}

#[test]
fn an_endless_file_holds_up_nobody_and_an_interrupt_stops_it() {
    for file in ["@A:\n@GOTO A", "@A:\nhelp\n@GOTO A", "acl\n1 GO TO 1\nRUN\nTYPE 'NEVER'"] {
        let (mut room, ada) = ada_with(&[file], |_| ());
        room.types(ada, "do f\r");
        room.wait(100);
        let guest = room.user("\x07");
        assert_eq!(room.types(guest, "TYPE 2+2\r"), "TYPE 2+2\n4\n> ¶");
        let paper = room.types(ada, "\x03");
        assert!(
            paper.contains("THE COMMAND FILE IS STOPPED.\n")
                && paper.ends_with('¶')
                && !paper.contains("NEVER")
        );
    }
}

#[test]
fn a_batch_job_runs_on_a_pseudo_station_after_its_user_has_gone() {
    let (mut room, ada) = ada_with(&["acl\n1 SLEEP 5\n2 TYPE %1\nRUN\nEND"], |settings| {
        settings.distributor.baud = Some(9600)
    });
    room.send(ada, "submit f 6*7\rbye\r");
    room.wait(1000);
    let snapshot = room.monitor.distributor().snapshot(2).unwrap();
    assert_eq!(snapshot.kind, Some(timeshare_distributor::Kind::Pseudo));
    room.wait(5000);
    let end = "RUN\n42\n> END\n1 MINUTES, 4 STEPS, 0 REFERENCES\nEND-SESSION\n";
    assert!(
        log(&room).starts_with("BATCH JOB 1 FOR ADA\n$ DO F 6*7\n$ acl\n")
            && log(&room).ends_with(end),
        "{}",
        log(&room)
    );
    assert_eq!(
        (room.disc.batch()[0].state, room.disc.count_files(), room.disc.usage().steps),
        (BatchState::Done, 2, 4)
    );
    assert_eq!(room.monitor.distributor().stations_in_use(), 0);
}

#[test]
fn a_batch_job_cannot_go_on_for_ever() {
    for (file, why) in [
        ("acl\nACCEPT X", "THE PROGRAM WANTED INPUT"),
        ("@PAUSE", "CANNOT PAUSE"),
        ("acl\n1 GO TO 1\nRUN", "STEP LIMIT\n0 MINUTES, 5000 STEPS"),
        ("acl\n1 TYPE FIX(0, 0, 255)\n2 GO TO 1\nRUN", "LOG LIMIT"),
        ("acl\nSLEEP 1E9", "TIME LIMIT"),
        ("@A:\n@GOTO A", "TIME LIMIT"),
    ] {
        let limits = |it: &mut Settings| {
            (it.batch_steps, it.batch_time, it.quota) = (5000, Duration::from_secs(9), 9999)
        };
        let (mut room, ada) = ada_with(&[file], limits);
        room.send(ada, "submit f\r");
        room.wait(9000);
        assert!(
            log(&room).contains(why) && room.disc.batch()[0].state == BatchState::Failed,
            "{}",
            log(&room)
        );
    }
}

#[test]
fn only_its_owner_can_cancel_a_running_job() {
    let (mut room, ada) = ada_with(&["acl\nSLEEP 99"], |_| ());
    room.types(ada, "submit f\r");
    room.user("bob\rcancel 1\r");
    assert_eq!(room.disc.batch()[0].state, BatchState::Running);
    assert_eq!(room.types(ada, "cancel 1\r"), "cancel 1\nCANCELLED\n$ ¶");
    assert!(
        room.disc.batch()[0].state == BatchState::Cancelled && log(&room).contains("CANCELLED")
    );
}

#[test]
fn batch_yields_to_people_but_does_not_starve() {
    for scheduler in [Scheduler::Joss, Scheduler::RoundRobin, Scheduler::Ctss] {
        let slow = |it: &mut Settings| {
            (it.scheduler, it.speed, it.quantum) = (scheduler, Some(1000), Some(20))
        };
        let (mut room, ada) = ada_with(&["acl\n1 GO TO 1\nRUN"], slow);
        room.types(ada, "submit f\racl\r1 GO TO 1\rRUN\r");
        room.wait(60_000);
        let [person, batch] = [1, 2].map(|station| room.monitor.job_view(station).unwrap().steps);
        assert!(batch > 500 && person > 10 * batch, "{scheduler:?}: {person} and {batch}");
    }
}
