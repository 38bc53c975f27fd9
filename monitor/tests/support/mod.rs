//! Stands in for all that is outside the monitor, in virtual time.

pub mod disc;
pub mod network;
pub mod room;
