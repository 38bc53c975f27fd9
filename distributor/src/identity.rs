//! Which station is meant, and what kind it is.

use serde::Serialize;

/// Names a station. The first is 1, and a number is used again once its call has ended.
pub type StationNumber = u32;

/// What is at the far end of a station's line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// A JOSS console, which has both cases and keeps toggles of its own.
    Console,
    /// A printer of capitals only, 72 columns wide, that cannot erase.
    Teletype,
    /// A full station with no line. The monitor takes its paper.
    Pseudo,
    /// A station whose terminal is on another host.
    Dataway,
}

impl Kind {
    /// Whether there is a real wire, to be slow and to go wrong.
    pub(crate) fn has_wire(self) -> bool {
        matches!(self, Self::Console | Self::Teletype)
    }
}
