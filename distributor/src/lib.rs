//! The distributor of I. D. Greenwald's *JOSS: Console Service Routines* (RAND RM-5044-PR).
//!
//! Keys come in from lines and paper goes out to them. The monitor hears [`Signal`]s and answers
//! with calls. There is no I/O here and no clock: a time is a `Duration` since the host started.
//! Comments such as `C25.80` are the memo's labels, which `docs/distributor.md` maps to the code.

mod buffer;
mod console;
pub mod dataway;
mod distributor;
mod keyboard;
mod line;
mod raw_byte;
mod register;
mod signal;
mod station;
mod tables;
mod types;
mod wire;

pub use console::Lamps;
pub use distributor::Distributor;
pub use keyboard::{Key, Keyboard};
pub use register::Words;
pub use signal::{Line, Request, Signal, SignalRecord};
pub use types::{
    Checker, Counters, Fault, Kind, LineState, Mode, Paper, Settings, Snapshot, StationNumber,
    Style, Turn,
};
