//! The real rules of files, over a store in memory that fails when a test says so.

use timeshare_monitor::files::{
    Account, Hasher, MemoryStore, Refusal, Rules, Step, Store, Task, put_file,
};
use timeshare_monitor::{BatchJob, DiscRequest, DiscResult, FileEntry, Password, Settings, Usage};

pub(crate) struct Disc {
    store: MemoryStore,
    rules: Rules,
    /// It is full, and fails at everything.
    pub failing: bool,
    /// It fails at these requests alone.
    pub refuses: fn(&DiscRequest) -> bool,
    /// It fails part of the way through the next request, after this many reads and writes.
    pub fails_after: Option<usize>,
    /// Every text that has been filed as `RECOVERED`, even if a later one has pushed it out.
    pub recovered: Vec<String>,
    /// Every text that has been filed under another name.
    pub saved: Vec<String>,
}

impl Disc {
    /// Its library has one program, `LANDER`.
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            store: MemoryStore::default(),
            rules: Rules::new(settings, |name| (name == "LANDER").then(|| "1 REM LANDER\n".into())),
            failing: false,
            refuses: |_| false,
            fails_after: None,
            recovered: Vec::new(),
            saved: Vec::new(),
        }
    }

    pub(crate) fn answer(&mut self, request: DiscRequest) -> DiscResult {
        let is_refused = (self.refuses)(&request);
        let calls_left = self.fails_after.take().unwrap_or(usize::MAX);
        let mut calls_left = if self.failing { 0 } else { calls_left };
        let mut task = self.rules.task(request);
        if is_refused {
            return task.result_after(&Refusal::Failure("it is locked".into()));
        }
        loop {
            task.hash(&Reverser);
            match self.attempt(&task, &mut calls_left) {
                Ok(Step::Done(reply)) => return Ok(reply),
                Ok(Step::Continue(next)) => task = next,
                Err(refusal) => return task.result_after(&refusal),
            }
        }
    }

    fn attempt(&mut self, task: &Task, calls_left: &mut usize) -> Result<Step, Refusal> {
        let mut transaction =
            Transaction { store: self.store.clone(), calls_left, written: Vec::new() };
        let step = task.attempt(&mut transaction)?;
        self.store = transaction.store;
        for (name, text) in transaction.written {
            if name == "RECOVERED" { &mut self.recovered } else { &mut self.saved }.push(text);
        }
        Ok(step)
    }

    /// Makes the account too, if there is none.
    pub(crate) fn put(&mut self, user: &str, name: &str, text: &str) {
        let account = self.account(user);
        self.store.put_account(&account).unwrap();
        put_file(&mut self.store, user, name, text).unwrap();
    }

    pub(crate) fn set_password(&mut self, user: &str, password: &str) {
        let mut account = self.account(user);
        account.password = Reverser.hash(&Password(password.into())).ok();
        self.store.put_account(&account).unwrap();
    }

    pub(crate) fn file(&self, user: &str, name: &str) -> Option<String> {
        self.store.clone().read(user, name).unwrap()
    }

    pub(crate) fn count_files(&mut self) -> usize {
        let accounts = self.store.accounts().unwrap();
        accounts.iter().map(|account| self.store.files(&account.name).unwrap().len()).sum()
    }

    /// The total over all accounts.
    pub(crate) fn usage(&mut self) -> Usage {
        let mut total = Usage::default();
        for account in self.store.accounts().unwrap() {
            total += account.usage;
        }
        total
    }

    /// Everyone's batch jobs, a user at a time.
    pub(crate) fn batch(&mut self) -> Vec<BatchJob> {
        let accounts = self.store.accounts().unwrap();
        accounts.iter().flat_map(|account| self.store.batch_jobs(&account.name).unwrap()).collect()
    }

    fn account(&mut self, name: &str) -> Account {
        let mut account = self.store.account(name).unwrap().unwrap_or_default();
        account.name = name.into();
        account
    }
}

/// Its hashes are quick, and differ from the passwords.
struct Reverser;

impl Hasher for Reverser {
    fn hash(&self, password: &Password) -> Result<String, Refusal> {
        Ok(password.0.chars().rev().collect())
    }

    fn verify(&self, password: &Password, hash: Option<&str>) -> bool {
        self.hash(password).ok().as_deref() == hash
    }
}

/// A copy of the store, which replaces it only if the whole attempt succeeds.
struct Transaction<'a> {
    store: MemoryStore,
    calls_left: &'a mut usize,
    written: Vec<(String, String)>,
}

impl Transaction<'_> {
    fn store(&mut self) -> Result<&mut MemoryStore, Refusal> {
        *self.calls_left = self.calls_left.checked_sub(1).ok_or(Refusal::Full)?;
        Ok(&mut self.store)
    }
}

impl Store for Transaction<'_> {
    fn accounts(&mut self) -> Result<Vec<Account>, Refusal> {
        self.store()?.accounts()
    }

    fn account(&mut self, name: &str) -> Result<Option<Account>, Refusal> {
        self.store()?.account(name)
    }

    fn put_account(&mut self, account: &Account) -> Result<(), Refusal> {
        self.store()?.put_account(account)
    }

    fn remove_account(&mut self, name: &str) -> Result<(), Refusal> {
        self.store()?.remove_account(name)
    }

    fn files(&mut self, user: &str) -> Result<Vec<FileEntry>, Refusal> {
        self.store()?.files(user)
    }

    fn read(&mut self, user: &str, name: &str) -> Result<Option<String>, Refusal> {
        self.store()?.read(user, name)
    }

    fn write(&mut self, user: &str, name: &str, text: &str) -> Result<(), Refusal> {
        self.written.push((name.into(), text.into()));
        self.store()?.write(user, name, text)
    }

    fn rename(&mut self, user: &str, from: &str, to: &str) -> Result<(), Refusal> {
        self.store()?.rename(user, from, to)
    }

    fn erase(&mut self, user: &str, name: &str) -> Result<bool, Refusal> {
        self.store()?.erase(user, name)
    }

    fn batch_jobs(&mut self, user: &str) -> Result<Vec<BatchJob>, Refusal> {
        self.store()?.batch_jobs(user)
    }

    fn running_jobs(&mut self) -> Result<Vec<BatchJob>, Refusal> {
        self.store()?.running_jobs()
    }

    fn first_waiting_job(&mut self, except: &[&str]) -> Result<Option<BatchJob>, Refusal> {
        self.store()?.first_waiting_job(except)
    }

    fn put_batch_job(&mut self, job: &BatchJob) -> Result<u64, Refusal> {
        self.store()?.put_batch_job(job)
    }

    fn remove_batch_job(&mut self, number: u64) -> Result<(), Refusal> {
        self.store()?.remove_batch_job(number)
    }
}
