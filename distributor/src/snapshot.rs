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
    /// Which station this shows.
    pub station: StationNumber,
    /// What is attached, or `None` while no line is.
    pub kind: Option<Kind>,
    /// The distributor's own view of the station's state.
    #[serde(flatten)]
    pub register: Words,
    /// How many characters are in the line being typed.
    pub typed: usize,
    /// How many keys are waiting.
    pub look_ahead: usize,
    /// The console's view of its state. A teletype has none.
    #[serde(skip)]
    pub console: Option<Lamps>,
    /// The totals of the present call.
    #[serde(skip)]
    pub counters: Counters,
}
