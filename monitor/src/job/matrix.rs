//! Every pair of a job's state and a signal.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use timeshare_distributor::{Keyboard, Kind, StationNumber};

use super::state::State;
use crate::disc::DiscRequest;
use crate::scheduling::Scheduler;
use crate::support::network::Network;
use crate::support::room::Room;

type Cause = fn(&mut Room, StationNumber);

/// The columns: a line printed (TO); a line typed (CR); Ctrl-T, Ctrl-C and Ctrl-P (IN); a
/// dismissal; a hang-up (OFF); and the station going off and on again.
const CAUSES: [Cause; 8] = [
    |room, station| _ = room.monitor.send(station, "NOTICE"),
    |room, station| press(room, station, "\r"),
    |room, station| press(room, station, "\x14"),
    |room, station| press(room, station, "\x03"),
    |room, station| press(room, station, "\x10"),
    |room, station| room.monitor.dismiss(station, "DISMISSED"),
    |room, station| room.monitor.distributor().cut_off(station),
    |room, _| room.monitor.distributor().initialise(),
];

/// Where each cause leaves a job, before any slice or disc request has come back. `=` is no change.
/// A new state does not compile without a row.
fn row(state: &State) -> &'static str {
    match state {
        State::InHand | State::Over => unreachable!("no job is left like this between events"),
        State::Printing
        | State::Ready { .. }
        | State::Finishing { .. }
        | State::Choked
        | State::Sleeping(_)
        | State::Resting(_) => "=, =, =, typing, at disc, logging off, logging off, logging off",
        State::Typing { .. } => "=, =, =, =, at disc, logging off, logging off, logging off",
        // Ctrl-C belongs to the distant task, which files its own work.
        State::Dialled => "=, =, =, =, typing, logging off, logging off, logging off",
        // Nobody has logged on, so there is nothing to file.
        State::Delayed(_) => "=, =, =, =, =, gone, gone, typing",
        // Whatever it is waits until the processor or the disc has answered.
        State::Computing { .. }
        | State::AtDisc(_)
        | State::EndingBatch
        | State::RetryingBatch(_)
        | State::LoggingOff => "=, =, =, =, =, =, =, =",
        // Nothing brings the session back.
        State::Leaving(_) | State::CutOff => {
            "logging off, logging off, logging off, logging off, logging off, logging off, \
             logging off, logging off"
        }
    }
}

const STATES: [&str; 16] = [
    "printing",
    "typing",
    "ready",
    "computing",
    "finishing",
    "choked",
    "sleeping",
    "delayed",
    "resting",
    "at disc",
    "dialled",
    "leaving",
    "cut off",
    "ending batch",
    "retrying batch",
    "logging off",
];
const PROGRAM: &str = "10 GO TO 10\r20 TYPE 'FLOOD'\r30 GO TO 20\r40 SLEEP 99\r";

fn press(room: &mut Room, station: StationNumber, text: &str) {
    let mut keys = VecDeque::new();
    Keyboard::new(Kind::Console).decode(text.as_bytes(), room.now, &mut keys);
    room.monitor.keys(station, &mut keys, false);
}

fn state_of(room: &Room, station: StationNumber) -> &'static str {
    room.monitor.job(station).map_or("gone", |job| job.state.get().name())
}

/// Ada has an unsaved program, and the job at the station that is returned is in the named state.
fn job_that_is(state: &str) -> (Network, StationNumber) {
    let mut network = Network::with_ada(|_, settings| {
        settings.scheduler = Scheduler::Fcfs;
        settings.processors = Some(1);
        settings.speed = (state == "finishing").then_some(1000);
    });
    let room = &mut network.rooms[0];
    room.disc.set_password("BOB", "right");
    room.disc.put("ADA", "LOOP", &format!("ACL\n{}@A:\n@GOTO A\n", PROGRAM.replace('\r', "\n")));
    room.disc.put("ADA", "JOB", "HELP\n");
    let other = room.user("\x0710 GO TO 10\r");
    let mut station = 1;
    match state {
        "dialled" => _ = network.types(&format!("1\r{PROGRAM}")),
        "resting" => _ = network.types("DO LOOP\r"),
        "ending batch" | "retrying batch" => {
            room.disc.refuses = |request| matches!(request, DiscRequest::Finish { .. });
            network.types(&format!("SUBMIT JOB\rACL\r{PROGRAM}"));
            station = 3;
        }
        "delayed" => {
            room.user("bob\rwrong\r");
            network.types(&format!("ACL\r{PROGRAM}"));
            station = 3;
        }
        _ => _ = network.types(&format!("ACL\r{PROGRAM}")),
    }
    let room = &mut network.rooms[0];
    room.manual = true;
    match state {
        "printing" => room.send(0, "\x13LIST\r"),
        "ready" => {
            room.types(other, "RUN\r");
            room.send(0, "RUN\r");
        }
        "computing" | "finishing" => room.send(0, "RUN\r"),
        "choked" => room.send(0, "\x13RUN 20\r"),
        "sleeping" => room.send(0, "RUN 40\r"),
        "at disc" => room.send(0, "SAVE X\r"),
        "ending batch" => room.now += Duration::from_secs(2),
        "logging off" => room.hang_up(0),
        _ => {}
    }
    room.wait(0);
    if matches!(state, "leaving" | "cut off") {
        room.monitor.dismiss(1, "GOODBYE");
        while state_of(room, 1) != state && room.monitor.route_one_signal() {}
    }
    assert_eq!(state_of(room, station), state);
    (network, station)
}

#[test]
fn each_signal_in_each_state_does_what_the_table_says_and_loses_nothing() {
    let mut kinds_seen = Vec::new();
    for state in STATES {
        let mut found = Vec::new();
        let (network, station) = job_that_is(state);
        let real = network.rooms[0].monitor.job(station).unwrap().state.get();
        kinds_seen.push(format!("{:?}", std::mem::discriminant(real)));
        for (column, cause) in CAUSES.into_iter().enumerate() {
            let (mut network, station) = job_that_is(state);
            cause(&mut network.rooms[0], station);
            network.wait(0);
            let after = state_of(&network.rooms[0], station);
            found.push(if after == state { "=" } else { after });
            assert_everything_comes_free(network, &format!("{state}, column {column}"));
        }
        assert_eq!(found.join(", "), row(real), "{state}");
    }
    assert_eq!(BTreeSet::from_iter(kinds_seen).len(), STATES.len());
}

fn assert_everything_comes_free(mut network: Network, case: &str) {
    let room = &mut network.rooms[0];
    room.manual = false;
    room.disc.refuses = |_| false;
    for line in 0..room.lines.len() {
        room.hang_up(line);
    }
    network.wait(5000);
    assert_eq!(network.held(), [0; 3], "{case}");
    let Room { monitor, disc, .. } = &network.rooms[0];
    let mut filed = disc.recovered.iter().chain(&disc.saved);
    assert!(filed.any(|text| *text == PROGRAM.replace('\r', "\n")), "{case}");
    assert!(!monitor.has_jobs() && !monitor.has_unfiled_work(), "{case}");
}
