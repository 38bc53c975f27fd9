//! What the Dataway tells its owner, and the names in which it does so.

use super::frame::Address;
use crate::identity::StationNumber;

/// Names one connection. A number is never used for a second link.
pub type LinkId = u64;

/// Why a link must close, in the console's words.
pub(super) type CloseReason = &'static str;

/// Whom a link is dialled to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Destination {
    /// An entry of the dial table.
    Digit(u8),
    /// The computer that keeps the accounts and files.
    Central,
}

/// What the central computer is wanted for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Errand {
    /// A user is logging on.
    SessionStart,
    /// A user is logging off.
    SessionEnd,
    /// Any other request to its disc.
    Files,
}

/// Where the answer to a request goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Asker(pub(super) LinkId, pub(super) Address);

/// Something for the Dataway's owner to do, or to know.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// Make a connection, and then call [`connected`](super::Dataway::connected) or
    /// [`disconnected`](super::Dataway::disconnected).
    Connect(LinkId, Destination),
    /// The link has output, or room for input, or has closed.
    Changed(LinkId),
    /// A peer has sent a file request, for [`answer`](super::Dataway::answer).
    Request {
        /// Where the answer is to go.
        asker: Asker,
        /// If it is from a task, the only user whose files it may touch.
        user: Option<String>,
        /// The request, which the Dataway does not read.
        body: Vec<u8>,
    },
    /// One of our own requests has been answered, or has failed.
    Reply {
        /// The number that was given with the request.
        token: u64,
        /// The answer, or why there is none, in the console's words.
        body: Result<Vec<u8>, String>,
    },
    /// A task has sent a message for every station.
    Broadcast(String),
    /// A line of a station's trace. It is `None` when a station of kind `dataway` is given up.
    Trace(StationNumber, Option<String>),
    /// A link has ended, and its tasks with it.
    Closed {
        /// Who was at the other end.
        peer: String,
        /// The reason, in the console's words.
        why: String,
    },
}
