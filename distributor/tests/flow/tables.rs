//! The branches of the memo's flow tables. Test names start with the memo's labels.

use timeshare_distributor::*;

use crate::{Desk, line};

const INTERRUPT: Signal = Signal::In(Request::Interrupt);

fn at_300_baud() -> Desk {
    Desk::red(Kind::Console, |settings| settings.baud = Some(300))
}

#[test]
fn c25_19_on_lights_the_console_and_leaves_it_red() {
    let desk = Desk::red(Kind::Console, |_| ());
    assert_eq!(desk.shows("on light flow t75 t76"), "true RED READY 000005000000 000000000000");
    assert_eq!(desk.lamps(), Lamps { on: true, ..Lamps::default() });
}

#[test]
fn c28_switches_both_register_and_console_to_green() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.prompt(Mode::Plain);
    assert_eq!(desk.paper(), "> ¶");
    assert_eq!(desk.shows("light case t75 t76"), "GREEN LOWER 000015000001 000000000000");
    assert!(desk.lamps().green);
}

#[test]
fn c25_35_and_37_shifts_change_the_table() {
    let mut desk = Desk::green();
    assert_eq!(
        (desk.paste("A"), desk.shows("case t76")),
        ("A".into(), "UPPER 000000000400".into())
    );
    assert_eq!((desk.paste(" é"), desk.shows("case")), (" é".into(), "UPPER".into()));
    assert_eq!((desk.paste("1"), desk.shows("case")), ("1".into(), "LOWER".into()));
}

#[test]
fn c25_03_every_character_survives_both_tables_both_ways() {
    let text: String = (' '..='~').collect();
    let mut desk = Desk::green();
    assert_eq!(desk.paste(&format!("{text}\r")), format!("{text}\r\n"));
    assert_eq!(desk.signals(), [line(&text)]);
}

#[test]
fn c25_65_to_67_return_and_page_end_the_line_in_lower_case() {
    for (key, echo) in [("\r", "A\r\n"), ("\x0c", "A\r\n\x0c")] {
        let mut desk = Desk::green();
        assert_eq!(desk.paste(&format!("A{key}")), echo);
        assert_eq!(desk.signals(), [line("A")]);
        assert_eq!(desk.shows("light case flow"), "RED LOWER READY");
        assert!(!desk.lamps().green);
    }
}

#[test]
fn c25_60_backspace_stops_at_the_start_of_the_buffer() {
    let mut desk = Desk::green();
    assert_eq!(desk.paste("a\x7f\x08b\r"), "a\x08 \x08b\r\n");
    assert_eq!(desk.signals(), [line("b")]);
}

#[test]
fn c25_63_a_line_past_the_limit_is_refused_whole() {
    for kind in [Kind::Console, Kind::Teletype] {
        let mut desk = Desk::red(kind, |settings| settings.line_limit = 3).prompted(Mode::Plain);
        desk.paste("1234\r12345\x7f\x7f\r");
        assert_eq!(desk.signals(), [Signal::Cr(Line::TooLong)]);
        desk.prompt(Mode::Plain);
        assert_eq!(desk.signals(), [line("123")]);
    }
}

#[test]
fn c25_11_to_18_hold_stops_output_and_ready_resumes_it() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.paste("\x11\x13");
    assert_eq!(desk.transmit("Held"), "");
    assert_eq!(desk.shows("flow transmitting t76"), "HOLD true 400000000000");
    assert_eq!(desk.signals(), []);
    assert_eq!(desk.paste("\x11"), "Held\r\n");
    assert_eq!(desk.signals(), [Signal::To]);
    assert_eq!(desk.shows("flow transmitting"), "READY false");
}

#[test]
fn c25_13_ready_sends_nothing_while_awaiting_done() {
    let mut desk = at_300_baud();
    assert_eq!(desk.transmit("ab"), "a");
    assert_eq!(desk.paste("\x13\x11"), "");
    assert_eq!(desk.shows("awaiting_done"), "true");
    assert_eq!(desk.wait(34), "b");
}

#[test]
fn c25_15_and_16_an_interrupt_lights_in_and_is_signalled_once() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.paste("\x03\x03?");
    assert_eq!(desk.signals(), [INTERRUPT]);
    assert!(desk.lamps().in_request && desk.shows("in_request") == "true");
    desk.prompt(Mode::Plain);
    assert!(!desk.lamps().in_request && desk.shows("in_request") == "false");
}

#[test]
fn c25_23_an_interrupt_at_a_green_station_checks_status_and_drops_the_line() {
    let mut desk = Desk::green();
    desk.paste("half\x03next\r");
    assert_eq!(desk.signals(), [INTERRUPT]);
    assert!(!desk.lamps().green);
    desk.prompt(Mode::Plain);
    assert_eq!((desk.paper(), desk.signals()), ("\r\n> next\r\n".into(), vec![line("next")]));
}

#[test]
fn c25_24_an_interrupt_during_a_return_keeps_the_carriages_hold() {
    let mut desk = at_300_baud();
    assert_eq!(desk.transmit(""), "\r\n");
    desk.paste("\x03");
    assert_eq!(desk.shows("flow in_request"), "HOLD true");
    desk.wait(140);
    assert!(desk.shows("flow") == "READY" && desk.lamps().in_request);
}

#[test]
fn c25_22_off_disables_until_c31_and_the_next_caller_sees_nothing() {
    let mut desk = Desk::green();
    desk.paste("secret\rahead\x13");
    desk.distributor.transmit_line(1, "private", Style::Line);
    desk.distributor.hang_up(1);
    assert_eq!(desk.signals(), [line("secret"), Signal::Off]);
    assert_eq!(desk.shows("on enabled t75 look_ahead"), "false false 400000000000 0");
    assert_eq!(desk.distributor.connect(Kind::Console), Some(2));
    desk.distributor.enable(1);
    assert_eq!(desk.distributor.connect(Kind::Console), Some(1));
    desk.prompt(Mode::Plain);
    assert_eq!(desk.paste("\x1b[A"), "> ¶");
}

#[test]
fn shut_turns_consoles_off_and_c20_turns_on_those_waiting() {
    for kind in [Kind::Console, Kind::Teletype] {
        let mut desk = Desk::red(kind, |_| ()).prompted(Mode::Plain);
        desk.distributor.shut();
        assert_eq!(desk.signals(), [Signal::Off]);
        desk.distributor.enable(1);
        desk.distributor.connect(kind);
        // A station that is off hears nothing but ON and status (.06).
        desk.distributor.interrupt(1);
        assert_eq!(
            (desk.paste("x\r"), desk.transmit("y"), desk.signals()),
            ("".into(), "".into(), vec![])
        );
        desk.distributor.initialise();
        assert_eq!(desk.signals(), [Signal::On, Signal::On]);
        assert_eq!(desk.shows("on flow"), "true READY");
    }
}

#[test]
fn c25_90_power_is_noted_while_disabled_and_c31_acts_on_it() {
    for kind in [Kind::Console, Kind::Teletype] {
        for shut_again in [false, true] {
            let mut desk = Desk::red(kind, |_| ());
            desk.distributor.initialise();
            assert_eq!(
                (desk.signals(), desk.shows("on enabled")),
                (vec![Signal::Off], "true false".into())
            );
            if shut_again {
                desk.distributor.shut();
            }
            desk.distributor.enable(1);
            assert_eq!(desk.signals(), if shut_again { vec![] } else { vec![Signal::On] });
        }
    }
}

#[test]
fn c25_05_and_76_a_console_green_in_error_is_put_right_and_no_key_is_lost() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.distributor.inject(1, Fault::Flip);
    assert_eq!(desk.paste("a\r"), "");
    assert_eq!((desk.signals(), desk.lamps().green), (vec![], false));
    assert_eq!(desk.snapshot().counters.status_errors, 1);
    desk.prompt(Mode::Plain);
    assert_eq!(desk.signals(), [line("a")]);
}

#[test]
fn c25_77_one_enter_or_one_interrupt_cures_a_stare_down() {
    for fault in [Fault::Flip, Fault::Lose] {
        let stare_down = || {
            let mut desk = Desk::green();
            desk.distributor.inject(1, fault);
            if fault == Fault::Lose {
                desk.distributor.inject(1, Fault::Flip);
                desk.prompt(Mode::Plain);
                desk.paper();
            }
            assert_eq!((desk.paste("ab"), desk.shows("light")), ("".into(), "GREEN".into()));
            desk
        };
        assert_eq!(stare_down().paste("\r"), "ab\r\n");
        let mut desk = stare_down();
        desk.paste("\x03");
        assert_eq!(desk.signals(), [INTERRUPT]);
        assert_eq!(desk.prompted(Mode::Plain).paste("c"), "c");
    }
}

#[test]
fn c25_71_a_lost_in_lamp_is_put_right_at_the_next_check() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    // The stack holds a beep, which keeps its place against the code that lights IN.
    desk.paste("\x13");
    desk.distributor.beep();
    desk.paste("\x03");
    assert!(!desk.lamps().in_request);
    desk.distributor.inject(1, Fault::Flip);
    desk.paste("a");
    assert!(desk.lamps().in_request);
}

#[test]
fn c25_78_and_79_a_bad_character_spoils_the_line_unless_it_is_erased() {
    let spoiled = |text: &str| vec![Signal::Cr(Line::Spoiled(text.into()))];
    for (mode, typed, echo, signals) in [
        (Mode::Plain, "bc\r", "bc\r\n", spoiled("a#c")),
        (Mode::Plain, "éc\r", "#c\r\n", spoiled("a#c")),
        (Mode::Secret, "bc\r", "**\r\n", spoiled("*#*")),
        (Mode::Plain, "b\x7f\r", "b\x08 \x08\r\n", vec![line("a")]),
    ] {
        let mut desk = Desk::red(Kind::Console, |_| ()).prompted(mode);
        desk.paste("a");
        desk.distributor.inject(1, Fault::Parity);
        assert_eq!((desk.paste(typed), desk.signals()), (echo.into(), signals));
        assert_eq!(desk.snapshot().counters.bad_characters, 1);
    }
}

#[test]
fn c25_50_a_full_signal_list_stops_input_and_loses_nothing() {
    let mut desk =
        Desk::red(Kind::Console, |settings| settings.signal_list = 1).prompted(Mode::Plain);
    assert_eq!(desk.offer("a\r\x03"), 1);
    desk.distributor.connect(Kind::Console);
    desk.distributor.connect(Kind::Teletype);
    assert_eq!(desk.signals(), [line("a"), Signal::On, Signal::On]);
    assert_eq!(desk.offer("\x03"), 0);
    assert_eq!(desk.signals(), [INTERRUPT]);
}

#[test]
fn c25_80_the_stack_holds_one_code_and_green_displaces_it() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.paste("\x13");
    desk.distributor.beep();
    desk.distributor.beep();
    assert_eq!(desk.shows("stacked t76"), "true 000710000000");
    assert_eq!(desk.paste("\x11\x13"), "\x07");
    desk.distributor.beep();
    desk.prompt(Mode::Plain);
    desk.distributor.beep();
    assert_eq!((desk.paste("\x11"), desk.lamps().green), ("> ¶".into(), true));
}

#[test]
fn c26_a_stacked_code_goes_before_the_rest_of_the_line() {
    let mut desk = at_300_baud();
    desk.transmit("ab");
    desk.distributor.beep();
    assert_eq!(desk.wait(70), "\x07b");
}

#[test]
fn c26_50_and_60_output_shifts_as_needed_and_ends_in_lower_case() {
    let mut desk = at_300_baud();
    desk.distributor.transmit_line(1, "aB C", Style::Open);
    let mut cases = vec![desk.shows("output_case")];
    for _ in 0..4 {
        desk.wait(34);
        cases.push(desk.shows("output_case"));
    }
    assert_eq!(cases, ["LOWER", "UPPER", "UPPER", "UPPER", "LOWER"]);
    assert_eq!(desk.signals(), [Signal::To]);
}

#[test]
fn c26_51_long_functions_hold_and_their_end_never_lifts_the_users_hold() {
    let mut desk = at_300_baud();
    desk.transmit("\ta");
    assert_eq!((desk.paste("\x11"), desk.shows("flow")), ("".into(), "HOLD".into()));
    assert_eq!(
        (desk.wait(99), desk.wait(2), desk.wait(34)),
        ("".into(), "a".into(), "\r\n".into())
    );
    desk.paste("\x13");
    desk.wait(1000);
    // The line is over, though the station is in HOLD (.15).
    assert_eq!((desk.signals(), desk.shows("flow")), (vec![Signal::To], "HOLD".into()));
}

#[test]
fn c26_pacing_keeps_its_rate() {
    let mut desk = Desk::red(Kind::Console, |settings| settings.baud = Some(110));
    desk.transmit(&"aB".repeat(40));
    assert_eq!(desk.wait(5000).len(), 50);
}

#[test]
fn c26_output_waits_for_a_line_that_takes_no_paper() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.distributor.transmit_line(1, &"x".repeat(3000), Style::Listing);
    assert_eq!(desk.signals(), []);
    assert_eq!((desk.paper() + &desk.paper()).len(), 3002);
    assert_eq!(desk.signals(), [Signal::To]);
}

#[test]
fn tc25_a_teletype_has_upper_case_a_backslash_and_a_bell() {
    let mut desk = Desk::red(Kind::Teletype, |_| ());
    desk.prompt(Mode::Plain);
    assert_eq!(desk.paste("\x7fab\x7fc\x15d\x0c"), "> \x07¶AB\\C\r\n> ¶D\r\n\x0c");
    assert_eq!(desk.signals(), [line("D")]);
    desk.paste("\x13\x1b");
    assert_eq!((desk.signals(), desk.shows("flow")), (vec![INTERRUPT], "READY".into()));
    desk.distributor.beep();
    assert_eq!(desk.paper(), "\x07");
    assert!(!desk.distributor.inject(1, Fault::Flip));
}

#[test]
fn tc26_a_teletype_prints_stand_ins_and_folds_everything_at_72() {
    let mut desk = Desk::red(Kind::Teletype, |_| ());
    assert_eq!(desk.transmit("é ← ≤ ≠ “×”\tß"), "E _ <= <> \"*\"   SS\r\n");
    desk.distributor.transmit_line(1, &"x".repeat(73), Style::Listing);
    assert_eq!(desk.paper(), "X".repeat(72) + "\r\nX\r\n");
}
