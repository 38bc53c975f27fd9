//! The calling end of a line, for `connect`, `control`, `simulate` and a user who dials out.

mod line_editor;
pub(crate) mod password;
mod peer;
mod socket_line;

pub(crate) use line_editor::{Edit, LineEditor};
pub(crate) use peer::Peer;
pub(crate) use socket_line::{SocketLine, SocketTarget};
