//! Listening sockets, who is let in, and the descriptors that all sockets share.

mod admissions;
mod descriptors;
mod listener;

pub(crate) use admissions::Admissions;
pub(crate) use descriptors::{Descriptors, Use, raise_descriptor_limit};
pub(crate) use listener::{FULL, accept_each, bind};
