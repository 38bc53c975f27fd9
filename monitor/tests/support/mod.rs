//! Stands in for all that is outside the monitor, in virtual time.

pub(crate) mod disc;
pub(crate) mod network;
pub(crate) mod room;
