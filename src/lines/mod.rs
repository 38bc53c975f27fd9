//! The kinds of line. Each turns its own bytes into keys and paper into its own bytes, and the one
//! [`pump`] does the rest.

mod backlog;
pub(crate) mod browser;
mod in_memory;
mod pump;
pub(crate) mod telnet;
