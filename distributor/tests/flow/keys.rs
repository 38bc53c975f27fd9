//! What we add to the memo: editing, type-ahead, checking each character, and turn marks.

use timeshare_distributor::*;

use crate::{Desk, Digits, line};

const RUB_OUT: &str = "\x08 \x08";
const LOST: &str = "ERROR: KEYS WERE LOST. TYPE THAT LINE AGAIN AT THE PROMPT.\r\n";

fn checked() -> Desk {
    Desk::red(Kind::Console, |_| ()).prompted(Mode::Checked(&Digits))
}

#[test]
fn erasing_takes_characters_words_and_lines_but_never_the_prompt() {
    let mut desk = Desk::green();
    desk.paste("one two  é世");
    assert_eq!(desk.paste("\x7f\x7f"), RUB_OUT.repeat(3));
    assert_eq!(desk.paste("\x17"), RUB_OUT.repeat(5));
    assert_eq!(desk.paste("\x12"), "\r\n> one ");
    assert_eq!(desk.paste("\x15\x15\x17"), RUB_OUT.repeat(4));
}

#[test]
fn up_and_down_recall_lines_but_never_a_password() {
    let mut desk = Desk::green();
    desk.paste("a\rb\rhidden\r");
    for mode in [Mode::Plain, Mode::Secret, Mode::Plain] {
        desk.prompt(mode);
    }
    assert_eq!(desk.paper(), "> b\r\n> ******\r\n> ¶");
    assert_eq!(desk.paste("\x1b[A\x1b[A\x1b[A\x1b[B"), format!("b{RUB_OUT}a{RUB_OUT}b"));
}

#[test]
fn control_g_ends_any_line_and_control_d_only_an_empty_one() {
    let mut desk = Desk::green();
    desk.paste("a\x04\x07\x04");
    assert_eq!((desk.signals(), desk.lamps().green), (vec![Signal::Cr(Line::Restart)], false));
    desk.prompt(Mode::Plain);
    assert_eq!(desk.signals(), [Signal::Cr(Line::End)]);
}

#[test]
fn keys_typed_ahead_are_counted_and_echoed_in_their_turn() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    assert_eq!((desk.paste("a?\rb"), desk.shows("look_ahead")), ("".into(), "4".into()));
    desk.prompt(Mode::Plain);
    assert_eq!((desk.paper(), desk.signals()), ("> a?\r\n".into(), vec![line("a?")]));
    desk.paste("\x10");
    assert_eq!(
        (desk.signals(), desk.shows("look_ahead")),
        (vec![Signal::In(Request::Abort)], "0".into())
    );
}

#[test]
fn a_full_look_ahead_stops_the_line_for_ten_seconds_and_then_loses_whole_lines() {
    let mut desk = Desk::red(Kind::Console, |settings| settings.look_ahead = 4);
    assert_eq!(desk.offer("a\rbcd"), 1);
    desk.wait(9_999);
    assert_eq!(desk.offer("d"), 1);
    while desk.distributor.next_changed().is_some() {}
    desk.wait(1);
    assert_eq!(desk.distributor.next_changed(), Some(1));
    assert_eq!(desk.paste("de\rf"), format!("\x07{LOST}"));
    desk.prompt(Mode::Plain);
    desk.prompt(Mode::Plain);
    desk.paste("g\r");
    desk.wait(250);
    desk.paste("h\r");
    assert_eq!(desk.signals(), [line("a"), line("h")]);
}

#[test]
fn a_look_ahead_of_0_or_1_refuses_at_once_and_an_interrupt_still_gets_through() {
    for limit in [0, 1] {
        let mut desk = Desk::red(Kind::Console, |settings| settings.look_ahead = limit);
        assert_eq!(desk.paste(&"a".repeat(limit)), "");
        assert_eq!((desk.paste("bc\x03"), desk.signals().len()), (format!("\x07{LOST}"), 1));
        let mut desk = desk.prompted(Mode::Plain);
        assert_eq!(
            (desk.paste("whole\r"), desk.signals()),
            ("whole\r\n".into(), vec![line("whole")])
        );
    }
}

#[test]
fn a_lone_bad_key_is_refused_and_the_third_brings_a_hint() {
    let mut desk = checked();
    assert_eq!(desk.strike("1x2xx"), "1\x072\x07\x07");
    assert_eq!(desk.strike("x"), "\x07\r\nA DIGIT\r\n> 12");
    assert_eq!(desk.strike("?\r"), "\r\nA DIGIT\r\n> 12\r\n");
    assert_eq!(
        desk.signals(),
        [Signal::Cr(Line::Text { text: "12".into(), refused: Some((1, 'x')) })]
    );
}

#[test]
fn only_a_bad_key_waits_to_learn_whether_it_came_alone() {
    let mut desk = checked();
    assert_eq!(desk.paste("1"), "1");
    desk.wait(15);
    assert_eq!(
        (desk.paste("x"), desk.wait(14), desk.wait(1)),
        ("".into(), "".into(), "\x07".into())
    );
}

#[test]
fn keys_that_come_together_or_ahead_are_never_dropped() {
    let mut desk = checked();
    assert_eq!(
        (desk.paste("x"), desk.wait(14), desk.paste("1")),
        ("".into(), "".into(), "x1".into())
    );
    assert_eq!((desk.wait(14), desk.paste("?"), desk.wait(99)), ("".into(), "?".into(), "".into()));
    desk.strike("\ry");
    desk.prompt(Mode::Checked(&Digits));
    assert_eq!(desk.wait(99), "> y");
    let unchecked = Desk::red(Kind::Console, |settings| settings.key_check = false);
    assert_eq!(unchecked.prompted(Mode::Checked(&Digits)).strike("x?"), "x?");
}

#[test]
fn control_o_discards_output_until_pressed_again_or_the_next_prompt() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.paste("\x0f");
    assert_eq!((desk.transmit("a"), desk.signals()), ("".into(), vec![Signal::To]));
    desk.paste("\x0f");
    assert_eq!(desk.transmit("b"), "b\r\n");
    desk.paste("\x0f\r");
    desk.prompt(Mode::Plain);
    assert_eq!(desk.transmit("c"), "> \r\nc\r\n");
}

#[test]
fn a_message_breaks_into_typing_and_cannot_command_the_terminal() {
    let mut desk = Desk::green();
    desk.paste("half\x14");
    assert_eq!(desk.signals(), [Signal::In(Request::Status)]);
    assert_eq!(desk.transmit("\x1b[2J\x07\u{9b}\r"), "\r\n?[2J???\r\n> half");
}

#[test]
fn output_folds_at_the_papers_width_but_a_listing_does_not() {
    for (style, paper) in [
        (Style::Open, "12 456\r\n7"),
        (Style::Overprint, "12 456\r\n7\r\r"),
        (Style::Message, "12\r\n4567\r\n"),
        (Style::Listing, "12 4567\r\n"),
    ] {
        let mut desk = Desk::red(Kind::Console, |settings| settings.columns = 6);
        assert_eq!(desk.transmit("123456"), "123456\r\n");
        desk.distributor.transmit_line(1, "12 4567", style);
        assert_eq!(desk.paper(), paper);
    }
}

#[test]
fn a_turn_mark_waits_until_the_line_has_no_keys_in_hand() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.distributor.set_receiving(1, true);
    desk.prompt(Mode::Plain);
    assert_eq!(desk.paste("a\r"), "> a\r\n");
    desk.prompt(Mode::Plain);
    desk.distributor.set_receiving(1, false);
    assert_eq!(desk.paper(), "> ¶");
    desk.distributor.ask_for_mark(1);
    assert_eq!(desk.paper(), "¶");
}

#[test]
fn a_terminal_that_echoes_for_itself_gets_no_echo_and_no_spare_line() {
    let mut desk = Desk::green();
    desk.distributor.set_echo(1, false);
    assert_eq!(desk.paste("ab\x7f\r"), "");
    desk.prompt(Mode::Plain);
    assert_eq!((desk.paper(), desk.signals()), ("> ¶".into(), vec![line("a")]));
}

#[test]
fn a_barred_station_takes_no_keys_and_no_caller() {
    let mut desk = Desk::green();
    desk.paste("kept");
    desk.distributor.set_barred(1, true);
    desk.distributor.set_barred(2, true);
    assert_eq!((desk.paste("lost\r"), desk.shows("enabled")), ("".into(), "false".into()));
    assert_eq!(desk.distributor.connect(Kind::Console), Some(3));
    desk.distributor.set_barred(1, false);
    assert_eq!(desk.paper(), format!("\x07\r\n{LOST}> "));
    assert_eq!(desk.wait(250), "¶");
}

#[test]
fn a_question_mark_inside_a_paste_is_text() {
    let mut desk = Desk::green();
    desk.paste("a\r?b");
    assert_eq!((desk.signals(), desk.shows("look_ahead")), (vec![line("a")], "2".into()));
}

#[test]
fn the_rest_of_a_lost_line_is_dropped_even_from_a_slow_typist_and_the_mark_waits() {
    let mut desk =
        Desk::red(Kind::Console, |settings| settings.look_ahead = 0).prompted(Mode::Plain);
    desk.strike("\r2");
    desk.prompt(Mode::Plain);
    assert_eq!(desk.wait(400) + &desk.strike("10\r"), "> ");
    assert_eq!((desk.wait(150), desk.signals()), ("¶".into(), vec![line("")]));
}

#[test]
fn no_key_is_refused_while_its_bell_would_be_held() {
    assert_eq!(checked().strike("\x131x5\x11"), "1x5");
}

#[test]
fn a_notice_outlives_control_o_and_an_interrupt() {
    let mut desk = Desk::red(Kind::Console, |_| ());
    desk.paste("\x0f\x13");
    desk.distributor.transmit_line(1, "FIRE", Style::Notice);
    assert_eq!(desk.paste("\x03"), "FIRE\r\n");
}

#[test]
fn the_rest_of_a_paste_that_the_operator_cut_is_dropped_however_long_it_is_held_up() {
    let mut desk = Desk::green();
    desk.distributor.set_receiving(1, true);
    desk.paste("10");
    desk.distributor.interrupt(1);
    desk.signals();
    desk.prompt(Mode::Plain);
    desk.wait(5000);
    desk.paste("0\r");
    desk.distributor.set_receiving(1, false);
    assert_eq!(desk.signals(), []);
    desk.wait(250);
    assert_eq!((desk.paste("7\r"), desk.signals()), ("7\r\n".into(), vec![line("7")]));
}

#[test]
fn a_wait_for_the_signal_list_is_no_pause_between_lost_keys() {
    let change = |settings: &mut Settings| (settings.signal_list, settings.look_ahead) = (1, 0);
    let mut desk = Desk::red(Kind::Console, change);
    desk.paste("10");
    desk.distributor.transmit_line(1, "FILLS THE LIST", Style::Line);
    assert_eq!(desk.offer("0\r"), 2);
    desk.wait(5000);
    assert_eq!(desk.signals(), [Signal::To]);
    desk.prompt(Mode::Plain);
    desk.paste("0\r");
    assert_eq!(desk.signals(), []);
}
