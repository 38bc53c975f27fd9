//! The monitor: jobs, schedulers, the log-on dialogue, `$` commands and accounting.
//!
//! There is no I/O here and no clock. Give a [`Monitor`] the time and what has happened; then carry
//! out its [`Effect`]s, take the paper from its distributor, and come back by its deadline.

mod accounting;
mod acl;
mod batch;
mod callers;
mod command_file;
mod commands;
mod disc;
mod draft;
mod job;
mod links;
mod log_on;
mod monitor;
mod operator;
mod output;
mod peer_requests;
mod processors;
mod refusal;
mod scheduler;
mod settings;
mod signals;
mod slice;
mod texts;
mod time_outs;
mod unfiled;

pub use accounting::{HostTime, Spread, Statistics, Usage};
pub use callers::{Caller, News};
pub use disc::{
    BatchJob, BatchState, DiscReply, DiscRequest, DiscResult, FileEntry, Password, Ticket,
    is_account_name,
};
pub use job::STATE_NAMES;
pub use links::Computer;
pub use monitor::{Effect, Intake, Monitor};
pub use operator::{JobView, QueueView};
pub use scheduler::Scheduler;
pub use settings::Settings;
pub use slice::Slice;
