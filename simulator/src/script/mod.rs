//! Scripts: what a simulated user types, and what it waits to see.

mod loader;
mod mistake;
mod names;
mod placeholders;
mod recording;
mod steps;
mod time;
mod verifier;

pub use mistake::Mistake;
pub(crate) use placeholders::{Fillings, PASSWORD, expand, expand_pattern, key_named};
pub use recording::Recording;
pub use steps::Script;
pub(crate) use steps::{Act, Awaited, Check, Step};
pub(crate) use verifier::Verifier;
