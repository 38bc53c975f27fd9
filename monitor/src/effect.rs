//! What the monitor asks of the program that runs it.

use timeshare_distributor::StationNumber;
use timeshare_distributor::dataway::Event;

use crate::disc::DiscRequest;
use crate::requests::Ticket;
use crate::scheduling::Slice;

/// Something for the monitor's host to do.
pub enum Effect {
    /// Run it, off the machine's thread, and bring it to [`slice_done`](crate::Monitor::slice_done).
    Compute(Slice),
    /// Carry it out, and bring the result to [`disc_done`](crate::Monitor::disc_done).
    Disc(Ticket, DiscRequest),
    /// Give this news to a line that has called.
    Caller(Caller, News),
    /// Show a pseudo-station's paper to anyone who is watching it. None means that it has ended.
    Logged(StationNumber, Option<String>),
    /// Do what the Dataway needs of its sockets.
    Dataway(Event),
}

/// The host's own name for a line that has no station yet.
pub type Caller = u64;

/// What becomes of a call.
#[derive(Debug, PartialEq, Eq)]
pub enum News {
    /// The line now has this station.
    Seated(StationNumber),
    /// Print this line, and keep waiting.
    Wait(String),
    /// Print this line, and hang up.
    Refused(String),
}
