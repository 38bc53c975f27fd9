//! Which station is meant, and what kind it is.

use serde::Serialize;

/// From 1.
pub type StationNumber = u32;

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
