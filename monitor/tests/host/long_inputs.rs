//! However long an input is, a turn of the machine does only so much of it, in only so much memory.

use timeshare_monitor::Settings;

use crate::support::room::Room;

fn ada_with(file: String, change: impl FnOnce(&mut Settings)) -> (Room, usize) {
    let mut room = Room::new(change);
    room.disc.put("ADA", "F", &file);
    let ada = room.user("ada\r");
    (room, ada)
}

/// How many turns it takes for `end` to be printed, and the most that one turn printed.
fn turns_until(room: &mut Room, line: usize, end: &str) -> (usize, usize) {
    let mut most = 0;
    for turns in 1..100_000 {
        let before = room.lines[line].paper.len();
        room.turn();
        most = most.max(room.lines[line].paper.len() - before);
        if room.lines[line].paper.ends_with(end) {
            return (turns, most);
        }
        room.now = room.monitor.deadline().filter(|it| it.as_secs() < 9).unwrap_or(room.now);
    }
    panic!("no {end}")
}

#[test]
fn a_search_for_a_label_lets_typing_in_and_finds_the_first_of_that_name() {
    let labels: String = (0..100_000).map(|number| format!("@L{number}:\n")).collect();
    let file = format!("@GOTO end\n{labels}@@END:\n @ End: \nacl\n@EXIT\n@END:\nbye");
    let (mut room, ada) = ada_with(file, |_| ());
    room.send(ada, "do f\r");
    assert!(turns_until(&mut room, ada, "> ¶").0 > 10);
}

#[test]
fn a_remark_types_nothing_and_leaves_an_error_to_be_caught() {
    let long = "x".repeat(100_000);
    let file = format!("@rem {long}\n{long}\n@REM it failed\n@IFERROR a\nbye\n@a:\n@Rem\nacl");
    let (mut room, ada) = ada_with(file, |_| ());
    assert!(room.types(ada, "do f\r").starts_with("do f\nERROR: LINE TOO LONG\n$ acl\n"));
}

#[test]
fn stations_share_a_file_that_they_are_reading_and_it_counts_against_the_core() {
    let file = format!("do f\n{}", "@REM\n".repeat(20_000));
    let (mut room, _) = ada_with(format!("@PAUSE\n{file}"), |settings| settings.core = 20_000);
    for _ in 0..6 {
        room.user("ada\rdo f\rproceed\rproceed\r");
    }
    assert!((12_500..12_600).contains(&room.monitor.core_words_used()));
    room.disc.put("ADA", "F", &file);
    for command in ["do f\r", "type f\r"] {
        assert!(room.types(0, command).contains("ERROR: THE HOST HAS NO ROOM"), "{command}");
    }
    (1..=6).for_each(|line| drop(room.types(line, "\x03")));
    assert_eq!(room.monitor.core_words_used(), 0);
}

#[test]
fn a_file_of_one_long_line_is_printed_whole_and_a_piece_at_a_time() {
    let (mut room, ada) = ada_with("é".repeat(50_000) + "\n", |_| ());
    room.types(ada, "\x13type f\r");
    assert!(room.monitor.core_words_used() > 0, "the station has been given the whole line");
    room.send(ada, "\x11");
    turns_until(&mut room, ada, "$ ¶");
    assert_eq!(room.paper(ada), format!("type f\n{}$ ¶", ("é".repeat(80) + "\n").repeat(625)));
}

#[test]
fn steps_that_fill_or_free_much_storage_go_to_a_processor() {
    for keys in ["1 A(250000) = 1\r2 CLEAR A\r3 GO TO 1\rRUN\r", "A(250000) = 1\rCLEAR\r"] {
        let mut room = Room::new(|_| ());
        let guest = room.user("\x07");
        room.manual = true;
        room.types(guest, keys);
        assert!(room.slices.len() == 1 && room.monitor.job_view(1).unwrap().steps < 5, "{keys}");
    }
}

#[test]
fn keys_typed_ahead_that_print_nothing_are_taken_a_few_at_a_time() {
    let mut room = Room::new(|_| ());
    let guest = room.user("\x07SLEEP 1\r");
    room.monitor.distributor().set_echo(1, false);
    room.types(guest, &("\x1b[A\x1b[B".repeat(10_000) + "TYPE 6*7\r"));
    room.now = room.monitor.deadline().unwrap();
    assert!(turns_until(&mut room, guest, "42\n> ¶").0 > 10);
}
