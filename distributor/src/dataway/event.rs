//! What the Dataway tells its owner, and the names in which it does so.

use super::frame::Address;
use crate::identity::StationNumber;

/// It is never used for a second link.
pub type LinkId = u64;

/// Why a link must close, in the console's words.
pub(super) type CloseReason = &'static str;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Destination {
    /// An entry of the dial table.
    Digit(u8),
    Central,
}

/// What the central computer is wanted for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Errand {
    SessionStart,
    SessionEnd,
    Files,
}

/// Where the answer to a request goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Asker(pub(super) LinkId, pub(super) Address);

#[derive(Debug, PartialEq)]
pub enum Event {
    /// Make a connection, and then call [`connected`](super::Dataway::connected) or
    /// [`disconnected`](super::Dataway::disconnected).
    Connect(LinkId, Destination),
    /// The link has output, or room for input, or has closed.
    Changed(LinkId),
    /// For [`answer`](super::Dataway::answer). With a `user` it is from a task, and may touch only that user's files.
    Request {
        asker: Asker,
        user: Option<String>,
        body: Vec<u8>,
    },
    Reply {
        token: u64,
        body: Result<Vec<u8>, String>,
    },
    Broadcast(String),
    /// None when a station of kind `dataway` is given up.
    Trace(StationNumber, Option<String>),
    Closed {
        peer: String,
        why: String,
    },
}
