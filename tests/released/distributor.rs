use std::collections::VecDeque;
use std::fmt::Debug;
use std::time::Duration;

use serde::Serialize;
use timeshare_distributor::dataway::{
    AddressView, Asker, Dataway, Destination, Errand, Event, LinkId, LinkView,
};
use timeshare_distributor::{
    Checker, Counters, Distributor, Fault, Key, Keyboard, Kind, Lamps, Line, LineState, Mode,
    Paper, Request, Settings, Signal, SignalRecord, Snapshot, StationNumber, Style, Turn, Words,
};

have!(Counters, Fault, Key, Kind, Lamps, LineState, Paper, Request, Style, Words, Destination:
    (Copy + Debug + Eq + Send + Sync + Unpin));
have!(Counters, Kind, Lamps, Snapshot, Words, AddressView, LinkView: (Serialize + Debug));
have!(Counters, Lamps, Mode, Settings, Turn, Dataway: (Default + Send + Sync + Unpin));
have!(Line, Signal: (Clone + Debug + Eq + Send + Sync));
have!(SignalRecord, Snapshot, Asker, Errand: (Copy + Debug + Send + Sync));
have!(Asker, Errand, Event: (Debug + PartialEq + Send + Sync));
have!(Distributor, Keyboard: (Send + Sync + Unpin));
have!(Keyboard, Settings: (Debug));
have!(Settings, Turn: (Clone));
have!(Mode: (Copy));
have!(Counters: (std::ops::AddAssign));
have!(Destination: (Ord));

const _: fn(StationNumber, LinkId) -> (u32, u64) = |station, link| (station, link);

only_fields!(Lamps { on: bool, green: bool, hold: bool, in_request: bool });
only_fields!(Turn { prompt: String, mode: Mode, feed: Option<String> });
fields!(Keyboard { raw: bool });
fields!(SignalRecord { time: Duration, station: u32 });
fields!(Settings {
    stations: u32,
    columns: usize,
    line_limit: usize,
    look_ahead: usize,
    key_check: bool,
    baud: Option<u32>,
    noise: f64,
    seed: u64,
    signal_list: usize,
});
fields!(Counters {
    keys: u64,
    lines: u64,
    printed: u64,
    interrupts: u64,
    keys_refused: u64,
    keys_lost: u64,
    lines_too_long: u64,
    look_ahead_full: u64,
    signal_list_full: u64,
    bad_characters: u64,
    codes_lost: u64,
    status_errors: u64,
});
fields!(Snapshot {
    station: u32,
    kind: Option<Kind>,
    register: Words,
    typed: usize,
    look_ahead: usize,
    console: Option<Lamps>,
    counters: Counters,
});
fields!(AddressView { address: u16, station: Option<u32> });
fields!(LinkView {
    link: u64,
    role: &'static str,
    dial: Option<u8>,
    peer: String,
    open: bool,
    addresses: Vec<AddressView>,
});

only_variants!(Signal: Signal::Cr(_) | Signal::To | Signal::On | Signal::Off | Signal::In(_));
only_variants!(Line: Line::Text { text: _, refused: _ } | Line::TooLong | Line::Spoiled(_)
    | Line::Restart | Line::End | Line::TaskEnded(_));
only_variants!(Request: Request::Interrupt | Request::Abort | Request::Status);
only_variants!(Paper: Paper::Printed(_) | Paper::Typed(_) | Paper::TurnMark);
only_variants!(LineState: LineState::Busy | LineState::Waiting | LineState::CutOff);
only_variants!(Errand: Errand::SessionStart | Errand::SessionEnd | Errand::Files);
only_variants!(Event: Event::Connect(..) | Event::Changed(_) | Event::Request { .. }
    | Event::Reply { .. } | Event::Broadcast(_) | Event::Trace(..) | Event::Closed { .. });

const _: fn(Line) -> Signal = Signal::Cr;
const _: fn(Request) -> Signal = Signal::In;
const _: [&str; 5] = Signal::NAMES;
const _: fn(String, Option<(usize, char)>) -> Line = |text, refused| Line::Text { text, refused };
const _: fn(String) -> Line = Line::Spoiled;
const _: fn(Option<String>) -> Line = Line::TaskEnded;
const _: [fn(char) -> Paper; 2] = [Paper::Printed, Paper::Typed];
const _: fn(u64, Destination) -> Event = Event::Connect;
const _: fn(u64) -> Event = Event::Changed;
const _: fn(Asker, Option<String>, Vec<u8>) -> Event =
    |asker, user, body| Event::Request { asker, user, body };
const _: fn(u64, Result<Vec<u8>, String>) -> Event = |token, body| Event::Reply { token, body };
const _: fn(String) -> Event = Event::Broadcast;
const _: fn(u32, Option<String>) -> Event = Event::Trace;
const _: fn(String, String) -> Event = |peer, why| Event::Closed { peer, why };

const _: [Destination; 2] = [Destination::Digit(1u8), Destination::Central];
const _: [Fault; 3] = [Fault::Parity, Fault::Lose, Fault::Flip];
const _: [Kind; 4] = [Kind::Console, Kind::Teletype, Kind::Pseudo, Kind::Dataway];
const _: [Mode; 5] =
    [Mode::Plain, Mode::Checked(&Digits), Mode::Secret, Mode::Silent, Mode::Dormant];
const _: [Style; 6] =
    [Style::Open, Style::Line, Style::Overprint, Style::Message, Style::Notice, Style::Listing];
const _: [Key; 19] = [
    Key::Character('a'),
    Key::Garbled,
    Key::Enter,
    Key::Page,
    Key::Erase,
    Key::EraseWord,
    Key::EraseLine,
    Key::Retype,
    Key::Earlier,
    Key::Later,
    Key::Restart,
    Key::End,
    Key::Interrupt,
    Key::Hold,
    Key::Ready,
    Key::Discard,
    Key::Status,
    Key::Abort,
    Key::Control(1u8),
];

struct Digits;

impl Checker for Digits {
    fn accepts(&self, prefix: &str) -> bool {
        prefix.bytes().all(|byte| byte.is_ascii_digit())
    }

    fn hint(&self, _prefix: &str) -> String {
        "A DIGIT".into()
    }
}

const _: fn(Paper) -> Option<char> = Paper::character;
const _: fn(&SignalRecord) -> &'static str = SignalRecord::name;
const _: fn(&Words, &str) -> Option<bool> = Words::bit;
const _: fn(Kind) -> Keyboard = Keyboard::new;
const _: fn(&mut Keyboard, &[u8], Duration, &mut Vec<Key>) = Keyboard::decode;
const _: fn(&mut Keyboard, &[u8], Duration, &mut VecDeque<Key>) = Keyboard::decode;

const _: fn(Settings) -> Distributor = Distributor::new;
const _: fn(&mut Distributor, Duration) = Distributor::advance;
const _: fn(&Distributor) -> Option<Duration> = Distributor::deadline;
const _: [fn(&Distributor) -> bool; 2] = [Distributor::has_signals, Distributor::is_shut];
const _: fn(&mut Distributor) -> Option<(u32, Signal)> = Distributor::next_signal;
const _: [fn(&mut Distributor); 3] =
    [Distributor::shut, Distributor::initialise, Distributor::beep];
const _: fn(&mut Distributor, u32, &str, Style) = Distributor::transmit_line;
const _: [fn(&Distributor, u32) -> bool; 3] =
    [Distributor::is_transmitting, Distributor::may_resume, Distributor::is_raw];
const _: fn(&mut Distributor, u32, Turn) = Distributor::switch_to_user;
const _: [fn(&mut Distributor, u32); 6] = [
    Distributor::lock_keyboard,
    Distributor::enable,
    Distributor::cut_off,
    Distributor::hang_up,
    Distributor::ask_for_mark,
    Distributor::interrupt,
];
const _: [fn(&mut Distributor, u32, bool); 4] = [
    Distributor::set_receiving,
    Distributor::set_echo,
    Distributor::set_hold,
    Distributor::set_barred,
];
const _: fn(&Distributor, u32) -> Option<Duration> = Distributor::last_key;
const _: fn(&mut Distributor, Kind) -> Option<u32> = Distributor::connect;
const _: fn(&mut Distributor, u32, Key, bool) -> bool = Distributor::key;
const _: fn(&mut Distributor) -> Option<u32> = Distributor::next_changed;
const _: fn(&mut Distributor, u32, &mut Vec<Paper>) -> bool = Distributor::take_paper;
const _: fn(&Distributor, u32) -> LineState = Distributor::line_state;
const _: fn(&Distributor) -> &Settings = Distributor::settings;
const _: fn(&mut Distributor, f64) = Distributor::set_noise;
const _: fn(&mut Distributor, u32, Fault) -> bool = Distributor::inject;
const _: fn(&Distributor) -> usize = Distributor::stations_in_use;
const _: fn(&Distributor) -> u32 = Distributor::highest_station;
const _: fn(&Distributor, u32) -> Option<Snapshot> = Distributor::snapshot;
const _: fn(&Distributor, Option<u32>) -> Vec<SignalRecord> = Distributor::recent_signals;
const _: fn(&Distributor) -> [u64; 5] = Distributor::signal_counts;
const _: fn(&Distributor) -> Counters = Distributor::counters;

const _: fn(Option<String>) -> Dataway = Dataway::new;
const _: fn(&Dataway, &Distributor) -> Option<Duration> = Dataway::deadline;
const _: fn(&mut Dataway) -> Option<Event> = Dataway::next_event;
const _: fn(&mut Dataway, Duration, &mut Distributor) = Dataway::advance;
const _: fn(&mut Dataway, &mut Distributor) -> bool = Dataway::step;
const _: fn(&mut Dataway, u32, &str, u8, bool, &mut Distributor) = Dataway::dial;
const _: fn(&mut Dataway, u32, &mut Distributor) = Dataway::abort;
const _: fn(&Dataway) -> bool = Dataway::is_draining;
const _: fn(&mut Dataway, u32) = Dataway::end_well;
const _: fn(&Dataway, u32) -> Option<&str> = Dataway::caller;
const _: fn(&mut Dataway, u32, u64, Vec<u8>) = Dataway::ask_caller;
const _: fn(&mut Dataway, Errand, u64, Vec<u8>) = Dataway::ask_central;
const _: fn(&mut Dataway, Asker, Vec<u8>) -> bool = Dataway::answer;
const _: fn(&mut Dataway, u32, bool) = Dataway::set_traced;
const _: fn(&Dataway) -> Vec<LinkView> = Dataway::views;
const _: fn(&mut Dataway) -> u64 = Dataway::accept;
const _: fn(&mut Dataway, u64, String, [u8; 32], &mut Distributor) = Dataway::connected;
const _: fn(&mut Dataway, u64, Option<&str>, &mut Distributor) = Dataway::disconnected;
const _: fn(&mut Dataway, u64, &mut Distributor) -> Option<Vec<u8>> = Dataway::take_output;
const _: fn(&Dataway, u64, &Distributor) -> Option<bool> = Dataway::wants_input;
const _: fn(&mut Dataway, u64, bool) = Dataway::set_echoes;
const _: fn(&mut Dataway, u64, &[u8], &mut Distributor) = Dataway::receive;
