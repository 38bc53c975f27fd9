//! What the rules need of wherever accounts, files and the batch queue are kept.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::accounting::Usage;
use crate::disc::{BatchJob, DISC_IS_FULL, FileEntry};

/// All that is kept about one user, but for their files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Account {
    /// In upper case.
    pub name: String,
    /// The hash of the password. With none, the name alone logs on.
    pub password: Option<String>,
    /// The operator has stopped new log-ons.
    pub locked: bool,
    /// Work was filed as `RECOVERED` at a log-off, and the user has yet to hear of it.
    pub recovery_untold: bool,
    /// The total of all its sessions that have ended.
    pub usage: Usage,
}

/// Why something was not done. It displays in the console's words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Refusal {
    /// It is against a rule, for this reason.
    Rule(String),
    /// The store has no room.
    Full,
    /// The store is at fault in some other way.
    Failure(String),
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rule(reason) => formatter.write_str(reason),
            Self::Full => formatter.write_str(DISC_IS_FULL),
            Self::Failure(fault) => write!(formatter, "THE DISC FAILED: {}", fault.to_uppercase()),
        }
    }
}

impl std::error::Error for Refusal {}

pub(super) fn refuse<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::Rule(reason.into()))
}

/// Keeps what it is given, and has no rules.
///
/// The rules refuse before they write. So a store that never fails needs no transactions, and one
/// that can must undo the whole of an [attempt](super::Task::attempt) that ends in an error.
pub trait Store {
    /// Every account, in order of name.
    fn accounts(&mut self) -> Result<Vec<Account>, Refusal>;

    /// The account of this name, if there is one.
    fn account(&mut self, name: &str) -> Result<Option<Account>, Refusal>;

    /// Adds the account, or replaces all of it but its files.
    fn put_account(&mut self, account: &Account) -> Result<(), Refusal>;

    /// Removes the account and its files.
    fn remove_account(&mut self, name: &str) -> Result<(), Refusal>;

    /// The user's files, in order of name.
    fn files(&mut self, user: &str) -> Result<Vec<FileEntry>, Refusal>;

    /// The text of a file, if there is one of this name.
    fn read(&mut self, user: &str, name: &str) -> Result<Option<String>, Refusal>;

    /// Adds or replaces a file, in an account that exists.
    fn write(&mut self, user: &str, name: &str, text: &str) -> Result<(), Refusal>;

    /// Gives a file that exists a new name, in place of any file that has that name.
    fn rename(&mut self, user: &str, from: &str, to: &str) -> Result<(), Refusal>;

    /// Removes a file, and returns whether there was one.
    fn erase(&mut self, user: &str, name: &str) -> Result<bool, Refusal>;

    /// The user's batch jobs, in order of number.
    fn batch_jobs(&mut self, user: &str) -> Result<Vec<BatchJob>, Refusal>;

    /// Everyone's batch jobs that are running.
    fn running_jobs(&mut self) -> Result<Vec<BatchJob>, Refusal>;

    /// The waiting job with the lowest number, of those that are not these users'.
    fn first_waiting_job(&mut self, except: &[&str]) -> Result<Option<BatchJob>, Refusal>;

    /// Adds or replaces a batch job, and returns its number. If that was 0, it is given one higher
    /// than any job has had.
    fn put_batch_job(&mut self, job: &BatchJob) -> Result<u64, Refusal>;

    /// Removes a batch job.
    fn remove_batch_job(&mut self, number: u64) -> Result<(), Refusal>;
}
