//! A store that keeps nothing beyond the life of the program.

use std::collections::BTreeMap;

use super::store::{Account, Refusal, Store};
use crate::disc::{BatchJob, BatchState, FileEntry};

/// A store in memory, for simulations and throwaway hosts. It never fails.
#[derive(Clone, Debug, Default)]
pub struct MemoryStore {
    accounts: BTreeMap<String, Account>,
    /// By user, and then by name.
    files: BTreeMap<String, BTreeMap<String, String>>,
    jobs: BTreeMap<u64, BatchJob>,
    last_job: u64,
}

impl Store for MemoryStore {
    fn accounts(&mut self) -> Result<Vec<Account>, Refusal> {
        Ok(self.accounts.values().cloned().collect())
    }

    fn account(&mut self, name: &str) -> Result<Option<Account>, Refusal> {
        Ok(self.accounts.get(name).cloned())
    }

    fn put_account(&mut self, account: &Account) -> Result<(), Refusal> {
        self.accounts.insert(account.name.clone(), account.clone());
        Ok(())
    }

    fn remove_account(&mut self, name: &str) -> Result<(), Refusal> {
        self.accounts.remove(name);
        self.files.remove(name);
        Ok(())
    }

    fn files(&mut self, user: &str) -> Result<Vec<FileEntry>, Refusal> {
        let files = self.files.get(user).into_iter().flatten();
        Ok(files
            .map(|(name, text)| FileEntry { name: name.clone(), bytes: text.len() as u64 })
            .collect())
    }

    fn read(&mut self, user: &str, name: &str) -> Result<Option<String>, Refusal> {
        Ok(self.files.get(user).and_then(|files| files.get(name)).cloned())
    }

    fn write(&mut self, user: &str, name: &str, text: &str) -> Result<(), Refusal> {
        self.files.entry(user.into()).or_default().insert(name.into(), text.into());
        Ok(())
    }

    fn rename(&mut self, user: &str, from: &str, to: &str) -> Result<(), Refusal> {
        if let Some(files) = self.files.get_mut(user)
            && let Some(text) = files.remove(from)
        {
            files.insert(to.into(), text);
        }
        Ok(())
    }

    fn erase(&mut self, user: &str, name: &str) -> Result<bool, Refusal> {
        Ok(self.files.get_mut(user).and_then(|files| files.remove(name)).is_some())
    }

    fn batch_jobs(&mut self, user: &str) -> Result<Vec<BatchJob>, Refusal> {
        Ok(self.jobs.values().filter(|job| job.user == user).cloned().collect())
    }

    fn running_jobs(&mut self) -> Result<Vec<BatchJob>, Refusal> {
        Ok(self.jobs.values().filter(|job| job.state == BatchState::Running).cloned().collect())
    }

    fn first_waiting_job(&mut self, except: &[&str]) -> Result<Option<BatchJob>, Refusal> {
        let can_start =
            |job: &&BatchJob| job.state == BatchState::Waiting && !except.contains(&&*job.user);
        Ok(self.jobs.values().find(can_start).cloned())
    }

    fn put_batch_job(&mut self, job: &BatchJob) -> Result<u64, Refusal> {
        let number = if job.number == 0 { self.last_job + 1 } else { job.number };
        self.last_job = self.last_job.max(number);
        self.jobs.insert(number, BatchJob { number, ..job.clone() });
        Ok(number)
    }

    fn remove_batch_job(&mut self, number: u64) -> Result<(), Refusal> {
        self.jobs.remove(&number);
        Ok(())
    }
}
