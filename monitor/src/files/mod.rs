//! The rules of accounts, files and the batch queue, over any [`Store`].
//!
//! The monitor asks, by [`Effect::Disc`](crate::Effect::Disc), and its host answers with a [`Task`].
//! The host chooses the store, and the threads that work the store and hash passwords.
//!
//! ```
//! use timeshare_monitor::files::{MemoryStore, Rules, Step};
//! use timeshare_monitor::{DiscReply, DiscRequest, Settings};
//!
//! let (rules, mut store) = (Rules::new(&Settings::default(), |_| None), MemoryStore::default());
//! let request = DiscRequest::LogOn { user: "ADA".into(), password: None, create: true };
//! let step = rules.task(request).attempt(&mut store);
//! assert!(matches!(step, Ok(Step::Done(DiscReply::LoggedOn { recovered: false }))));
//! ```

mod accounts;
mod batch_queue;
mod memory;
mod store;
mod task;
mod user_files;

pub use accounts::{AccountChange, change_account, restore_account};
pub use batch_queue::{cut_short_running_jobs, restore_batch_job};
pub use memory::MemoryStore;
pub use store::{Account, Refusal, Store};
pub use task::{Hasher, Rules, Step, Task};
pub use user_files::put_file;
