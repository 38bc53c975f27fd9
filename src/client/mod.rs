//! The calling end of a line, for `connect`, `control`, `simulate` and a user who dials out.

mod line_editor;
pub mod password;
mod peer;
mod socket_line;

pub use line_editor::{Edit, LineEditor};
pub use peer::Peer;
pub use socket_line::{SocketLine, SocketTarget};
