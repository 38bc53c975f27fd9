//! Telnet, for host and simulator alike: framing, and the negotiation of options.

mod codec;
mod codes;
mod options;

pub(crate) use codec::{Codec, Event};
pub(crate) use codes::*;
pub(crate) use options::{Options, Side};
