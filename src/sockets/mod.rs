//! Listening sockets, who is let in, and the descriptors that all sockets share.

mod admissions;
mod descriptors;
mod listener;

pub use admissions::Admissions;
pub use descriptors::{Descriptors, Use, raise_descriptor_limit};
pub use listener::{FULL, accept_each, bind};
