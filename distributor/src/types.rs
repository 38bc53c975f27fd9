//! What the distributor's callers give it and get from it.

use serde::{Deserialize, Serialize};

use crate::console::Lamps;
use crate::raw_byte;
use crate::register::Words;

/// From 1.
pub type StationNumber = u32;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    pub stations: u32,
    /// The width of a console's paper. A teletype's is 72.
    pub columns: usize,
    pub line_limit: usize,
    pub look_ahead: usize,
    pub key_check: bool,
    /// A line with a refused key is questioned at Enter, unless the user has erased since.
    pub question_refusals: bool,
    pub baud: Option<u32>,
    /// The chance, from 0 to 1, that a typed character is spoiled or a control code lost.
    pub noise: f64,
    pub seed: u64,
    pub signal_list: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            stations: 10_000,
            columns: 80,
            line_limit: 255,
            look_ahead: 65_536,
            key_check: true,
            question_refusals: true,
            baud: None,
            noise: 0.0,
            seed: 1,
            signal_list: 1024,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    Console,
    Teletype,
    /// A full station with no line. The monitor takes its paper.
    Pseudo,
    /// Its terminal is on another host.
    Dataway,
}

impl Kind {
    /// Whether there is a real wire, to be slow and to go wrong.
    pub(crate) fn has_wire(self) -> bool {
        matches!(self, Self::Console | Self::Teletype)
    }
}

/// Judges a line key by key. The monitor hands one over with a [`Turn`].
pub trait Checker: Sync {
    /// Whether more typing could make `prefix` a good line.
    fn accepts(&self, prefix: &str) -> bool;
    /// What may come next.
    fn hint(&self, prefix: &str) -> String;
}

/// The user's turn at the keyboard.
#[derive(Clone, Default)]
pub struct Turn {
    pub prompt: String,
    pub mode: Mode,
    /// A line to be typed for the user, ahead of their own keys.
    pub feed: Option<String>,
}

#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub enum Mode {
    #[default]
    Plain,
    Checked(&'static dyn Checker),
    /// As `Checked`, with a [`Checker`]'s two methods as plain functions.
    CheckedBy {
        /// Whether more typing could make this prefix a good line.
        accepts: fn(&str) -> bool,
        /// What may come after this prefix.
        hint: fn(&str) -> String,
    },
    /// Echoed as `*`, and never recalled.
    Secret,
    /// Not echoed, and never recalled.
    Silent,
    /// Nothing prints. A space or `$` ends the turn with an empty line, and Ctrl-G as usual.
    Dormant,
}

impl Mode {
    /// Whether the line may start so. Any may, if keys are not checked.
    pub(crate) fn accepts(self, prefix: impl FnOnce() -> String) -> bool {
        match self {
            Self::Checked(checker) => checker.accepts(&prefix()),
            Self::CheckedBy { accepts, .. } => accepts(&prefix()),
            _ => true,
        }
    }

    /// What may come after `prefix`, if keys are checked.
    pub(crate) fn hint(self, prefix: &str) -> Option<String> {
        match self {
            Self::Checked(checker) => Some(checker.hint(prefix)),
            Self::CheckedBy { hint, .. } => Some(hint(prefix)),
            _ => None,
        }
    }
}

/// How a transmitted line sits on the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// From wherever the carriage is, leaving it after the text.
    Open,
    /// From wherever the carriage is, then a new line.
    Line,
    /// From wherever the carriage is, then two returns and no feed.
    Overprint,
    /// On a line of its own, folded between words.
    Message,
    /// As a message, but neither Ctrl-O nor an interrupt discards it.
    Notice,
    /// On a line of its own, which a console does not fold.
    Listing,
}

/// What goes down a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paper {
    Printed(char),
    /// The echo of the user's typing.
    Typed(char),
    /// The host now waits for the user.
    TurnMark,
}

impl Paper {
    /// What it shows as. A [raw byte](Self::raw_byte) shows as the replacement character.
    pub fn character(self) -> Option<char> {
        match self {
            _ if self.raw_byte().is_some() => Some(char::REPLACEMENT_CHARACTER),
            Self::Printed(character) | Self::Typed(character) => Some(character),
            Self::TurnMark => None,
        }
    }

    /// A byte from a dialled telnet host that is not text to us, for a line that can pass it on.
    #[inline]
    pub fn raw_byte(self) -> Option<u8> {
        match self {
            Self::Printed(character) | Self::Typed(character) => {
                raw_byte::from_character(character)
            }
            Self::TurnMark => None,
        }
    }
}

/// What a line needs to know of its station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineState {
    Busy,
    /// GREEN, with all output sent and no whole line typed ahead.
    Waiting,
    /// The host has ended the call. Send the last paper, and hang up.
    CutOff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Spoils the next character.
    Parity,
    /// Loses the next code that sets or reports RED/GREEN or IN-request.
    Lose,
    /// Flips the console's own RED/GREEN toggle.
    Flip,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    pub keys: u64,
    pub lines: u64,
    pub printed: u64,
    pub interrupts: u64,
    pub keys_refused: u64,
    pub keys_lost: u64,
    pub lines_too_long: u64,
    pub look_ahead_full: u64,
    pub signal_list_full: u64,
    pub bad_characters: u64,
    pub codes_lost: u64,
    pub status_errors: u64,
}

impl std::ops::AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.keys += other.keys;
        self.lines += other.lines;
        self.printed += other.printed;
        self.interrupts += other.interrupts;
        self.keys_refused += other.keys_refused;
        self.keys_lost += other.keys_lost;
        self.lines_too_long += other.lines_too_long;
        self.look_ahead_full += other.look_ahead_full;
        self.signal_list_full += other.signal_list_full;
        self.bad_characters += other.bad_characters;
        self.codes_lost += other.codes_lost;
        self.status_errors += other.status_errors;
    }
}

/// A station at one moment. It holds nothing that the user typed.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    pub station: StationNumber,
    /// None while no line is attached.
    pub kind: Option<Kind>,
    #[serde(flatten)]
    pub register: Words,
    pub typed: usize,
    pub look_ahead: usize,
    #[serde(skip)]
    pub console: Option<Lamps>,
    #[serde(skip)]
    pub counters: Counters,
}
