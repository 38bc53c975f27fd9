//! The user simulator of H. J. Greenbaum's thesis (MIT Project MAC, MAC-TR-58).
//!
//! It gives each simulated user a [`Line`] of its own, and never looks inside the [`Target`].

mod awaited;
mod clock;
mod control;
mod echo;
mod inbox;
mod line;
mod plan;
mod printable;
mod results;
mod run;
mod script;
mod secrets;
mod session;
mod shared;
mod statistics;
mod stream;
mod time;
mod transcript;
mod user;

pub use clock::Clock;
pub use control::{Console, Ending, Program};
pub use line::{Line, Received, Sent, Target};
pub use plan::{Behaviour, Plan};
pub use results::{Folder, Requirement, RunSummary, Summary, compare, list};
pub use run::Run;
pub use script::{Mistake, Recording, Script};
pub use shared::{Length, Progress};
pub use stream::Stream;
pub use time::parse_time;
