//! The calling end of a line, for `connect`, `control`, `simulate` and a user who dials out.

mod channel;
mod line;
mod line_editor;
pub(crate) mod password;
mod peer;
mod reaper;

pub(crate) use line::{Callee, ClientLine, Dialler, Manner};
pub(crate) use line_editor::{Edit, LineEditor};
pub(crate) use peer::Peer;
pub(crate) use reaper::end_all_programs;
