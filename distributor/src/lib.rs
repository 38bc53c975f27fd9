//! The distributor of I. D. Greenwald's *JOSS: Console Service Routines* (RAND RM-5044-PR).
//!
//! Keys come in from lines and paper goes out to them. The monitor hears [`Signal`]s and answers
//! with calls. There is no I/O here and no clock: a time is a `Duration` since the host started.
//! Comments such as `C25.80` are the memo's labels, which `docs/distributor.md` maps to the code.

mod console;
mod counters;
pub mod dataway;
mod distributor;
mod editor;
mod fault;
mod history;
mod identity;
mod input_buffer;
mod intake;
mod key;
mod keyboard;
mod look_ahead;
mod output_buffer;
mod paper;
mod raw_byte;
mod register;
mod scanner;
mod settings;
mod signal;
mod snapshot;
mod station;
mod tables;
mod turn;
mod wire;

pub use console::Lamps;
pub use counters::Counters;
pub use distributor::Distributor;
pub use fault::Fault;
pub use identity::{Kind, StationNumber};
pub use key::Key;
pub use keyboard::Keyboard;
pub use paper::{LineState, Paper, Style};
pub use register::Words;
pub use settings::Settings;
pub use signal::{Line, Request, Signal, SignalRecord};
pub use snapshot::Snapshot;
pub use turn::{Checker, Mode, Turn};
