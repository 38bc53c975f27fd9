//! The user simulator of H. J. Greenbaum's thesis (MIT Project MAC, MAC-TR-58).
//!
//! It gives each simulated user a [`Line`] of its own, and never looks inside the [`Target`].

mod awaited;
mod clock;
mod control;
mod inbox;
mod line;
mod printable;
mod results;
mod run;
mod script;
mod secrets;
mod session;
mod statistics;
mod stream;
mod time;
mod transcript;
mod user;

pub use clock::Clock;
pub use control::{Console, Ending, Program};
pub use line::{Line, Received, Sent, Target};
pub use results::{Folder, Requirement, RunSummary, Summary, compare, list};
pub use run::{Behaviour, Length, Plan, Progress, Run};
pub use script::{Mistake, Recording, Script};
pub use stream::Stream;
pub use time::parse_time;
