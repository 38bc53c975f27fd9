//! The operator's view of one station.

use serde::Serialize;

use crate::console::Lamps;
use crate::counters::Counters;
use crate::identity::{Kind, StationNumber};
use crate::register::Words;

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
