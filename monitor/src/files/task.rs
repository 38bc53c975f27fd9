//! Answers a disc request, in steps that a host can give to the threads that suit them.

use std::sync::Arc;

use super::accounts::{self, AccountChange};
use super::store::{Account, Refusal, Store, refuse};
use super::{batch_queue, user_files};
use crate::disc::{DiscReply, DiscRequest, DiscResult, Password};
use crate::settings::Settings;

type Library = dyn Fn(&str) -> Option<String> + Send + Sync;

/// What the answers to requests depend on, beside the store. Clones are cheap.
#[derive(Clone)]
pub struct Rules {
    quota: u64,
    /// Each language's file ending, such as `.ACL`. An imported file keeps its ending, and loads
    /// without it too.
    endings: Arc<[String]>,
    library: Arc<Library>,
}

/// Turns passwords into hashes, and tries one against another. It is slow by design.
pub trait Hasher {
    /// A hash to keep in place of the password.
    fn hash(&self, password: &Password) -> Result<String, Refusal>;

    /// Whether `hash` is of `password`. With no hash, it must take as long and say no.
    fn verify(&self, password: &Password, hash: Option<&str>) -> bool;
}

/// One request, and what has been found out for it so far. Clones are cheap.
#[derive(Clone)]
pub struct Task {
    rules: Rules,
    request: Arc<DiscRequest>,
    /// The hash, or the lack of one, that the request's password is to be tried against.
    hash_to_try: Option<Option<String>>,
    /// The hash that it has been tried against, and whether it was right.
    tried: Option<(Option<String>, bool)>,
    new_hash: Option<Result<String, Refusal>>,
    /// The reply to a log-on that has succeeded. It stands even if the last step, a note that the
    /// user has been told of `RECOVERED`, cannot be written.
    settled: Option<DiscReply>,
}

/// What an [attempt](Task::attempt) has come to. A task is either done or not, so there will be no
/// other variants.
pub enum Step {
    /// This is the reply, once the store has committed what the attempt wrote.
    Done(DiscReply),
    /// Have this task [hash](Task::hash) its password if it [needs to](Task::needs_hashing), and
    /// then attempt it.
    Continue(Task),
}

impl Rules {
    /// `library` gives the programs that anyone may load, by their names in upper case.
    pub fn new(
        settings: &Settings,
        library: impl Fn(&str) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        let endings =
            settings.languages.iter().map(|it| format!(".{}", it.name.to_ascii_uppercase()));
        Self {
            quota: settings.quota as u64,
            endings: endings.collect(),
            library: Arc::new(library),
        }
    }

    /// The task of answering `request`.
    pub fn task(&self, request: DiscRequest) -> Task {
        let rules = self.clone();
        let request = Arc::new(request);
        Task { rules, request, hash_to_try: None, tried: None, new_hash: None, settled: None }
    }

    /// The user's file, or theirs with a language's ending added, or else the library's.
    fn load(
        &self,
        store: &mut dyn Store,
        user: Option<&str>,
        name: &str,
    ) -> Result<String, Refusal> {
        if let Some(user) = user {
            for ending in [""].into_iter().chain(self.endings.iter().map(String::as_str)) {
                if let Some(text) = store.read(user, &format!("{name}{ending}"))? {
                    return Ok(text);
                }
            }
        }
        (self.library)(name).map_or_else(|| refuse(format!("NO FILE {name}")), Ok)
    }
}

impl Task {
    /// Does as much as can be done in one transaction. It may be tried again if that is undone.
    pub fn attempt(&self, store: &mut dyn Store) -> Result<Step, Refusal> {
        use DiscRequest::*;
        let quota = self.rules.quota;
        let done = |()| DiscReply::Done;
        Ok(Step::Done(match &*self.request {
            LogOn { user, password, create } => {
                return self.log_on(store, user, password.is_some(), *create);
            }
            SetPassword { user, .. } => return self.set_password(store, user),
            HasPassword { user } if accounts::require(store, user)?.password.is_some() => {
                DiscReply::PasswordNeeded
            }
            HasPassword { .. } => DiscReply::Done,
            LogOff { user, usage, unsaved } => {
                // The operator may have removed the account meanwhile.
                if let Some(mut account) = store.account(user)? {
                    account.usage += *usage;
                    if let Some(text) = unsaved {
                        user_files::recover(store, user, text)?;
                        account.recovery_untold = true;
                    }
                    store.put_account(&account)?;
                }
                DiscReply::Done
            }
            Usage { user } => DiscReply::Usage(accounts::require(store, user)?.usage),
            Save { user, name, text } => done(user_files::save(store, user, name, text, quota)?),
            Load { user, name } => {
                DiscReply::Text(self.rules.load(store, user.as_deref(), name)?)
            }
            Recover { user, text } => done(user_files::recover(store, user, text)?),
            Copy { user, from, to } => {
                let text = self.rules.load(store, Some(user), from)?;
                done(user_files::save(store, user, to, &text, quota)?)
            }
            Erase { user, name } => done(user_files::erase(store, user, name)?),
            Files { user } => {
                let files = store.files(user)?;
                DiscReply::Files { used: user_files::bytes_counted(&files), files, quota }
            }
            Submit { user, file, arguments } => {
                DiscReply::Submitted(batch_queue::submit(store, user, file, arguments)?)
            }
            Queue { user } => DiscReply::Queue(store.batch_jobs(user)?),
            Cancel { user, number } => done(batch_queue::cancel(store, user, *number)?),
            Claim => DiscReply::Queue(batch_queue::claim(store)?.into_iter().collect()),
            Finish { number, state, note } => {
                done(batch_queue::finish(store, *number, *state, note)?)
            }
        }))
    }

    /// The result, if an attempt was refused or could not be committed.
    pub fn result_after(&self, refusal: &Refusal) -> DiscResult {
        self.settled.clone().ok_or_else(|| refusal.to_string())
    }

    /// Whether [`hash`](Self::hash) must be called before the next attempt.
    pub fn needs_hashing(&self) -> bool {
        self.hash_to_try.is_some()
    }

    /// Does the slow work on the request's passwords, which needs no store.
    pub fn hash(&mut self, hasher: &dyn Hasher) {
        let Some(hash) = self.hash_to_try.take() else { return };
        let verify = |password: &Option<Password>| {
            hasher.verify(password.as_ref().unwrap_or(&Password(String::new())), hash.as_deref())
        };
        let is_right = match &*self.request {
            DiscRequest::LogOn { password, .. } => verify(password),
            DiscRequest::SetPassword { old, new, .. } if hash.is_none() || verify(old) => {
                self.new_hash = Some(hasher.hash(new));
                true
            }
            _ => false,
        };
        self.tried = Some((hash, is_right));
    }

    /// Whether the password is right for `hash`, if it has been tried against that. The account is
    /// read again after the hashing, so a change to it meanwhile is not missed.
    fn is_right_for(&self, hash: &Option<String>) -> Option<bool> {
        self.tried.as_ref().filter(|(tried, _)| tried == hash).map(|&(_, is_right)| is_right)
    }

    fn try_against(&self, hash: Option<String>) -> Step {
        Step::Continue(Self { hash_to_try: Some(hash), ..self.clone() })
    }

    fn log_on(
        &self,
        store: &mut dyn Store,
        user: &str,
        has_password: bool,
        may_create: bool,
    ) -> Result<Step, Refusal> {
        if let Some(reply) = &self.settled {
            let account = Account { recovery_untold: false, ..accounts::require(store, user)? };
            return store.put_account(&account).map(|()| Step::Done(reply.clone()));
        }
        if may_create && store.account(user)?.is_none() {
            accounts::change_account(store, user, AccountChange::Add, None)?;
        }
        let account = store.account(user)?;
        let hash = account.as_ref().and_then(|account| account.password.clone());
        // An unknown name is asked for a password too, and takes as long to be refused.
        if account.is_none() || hash.is_some() {
            if !has_password {
                return Ok(Step::Done(DiscReply::PasswordNeeded));
            }
            match self.is_right_for(&hash) {
                None => return Ok(self.try_against(hash)),
                Some(false) => return Ok(Step::Done(DiscReply::WrongPassword)),
                Some(true) => {}
            }
        }
        let Some(account) = account.filter(|account| !account.locked) else {
            return refuse("THIS ACCOUNT IS LOCKED. ASK THE OPERATOR");
        };
        let reply = DiscReply::LoggedOn { recovered: account.recovery_untold };
        if !account.recovery_untold {
            return Ok(Step::Done(reply));
        }
        // Noting that the user has been told is a step of its own, so that a full disc keeps nobody
        // out. They are then only told again next time.
        Ok(Step::Continue(Self { settled: Some(reply), ..self.clone() }))
    }

    fn set_password(&self, store: &mut dyn Store, user: &str) -> Result<Step, Refusal> {
        let account = accounts::require(store, user)?;
        match (self.is_right_for(&account.password), &self.new_hash) {
            (None, _) => Ok(self.try_against(account.password)),
            (Some(true), Some(hash)) => {
                store.put_account(&Account { password: Some(hash.clone()?), ..account })?;
                Ok(Step::Done(DiscReply::Done))
            }
            (Some(_), _) => Ok(Step::Done(DiscReply::WrongPassword)),
        }
    }
}
