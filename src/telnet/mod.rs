//! Telnet, for host and simulator alike: framing, and the negotiation of options.

mod codec;
mod codes;
mod options;

pub use codec::{Codec, Event};
pub use codes::*;
pub use options::{Options, Side};
