//! The disc: accounts, files and usage in one SQLite database, worked on a thread of its own.

mod accounts;
mod batch;
mod database;
mod dump;
mod files;
pub mod maintenance;
mod passwords;
mod worker;

use std::path::Path;

use rusqlite::{Connection, ErrorCode};
use timeshare_monitor::{DiscReply, DiscRequest, DiscResult, Password};

pub use accounts::{Account, Change};
use database::Database;
use passwords::Hasher;
use worker::Worker;

/// Why the disc did not do something. It displays in the console's words.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Rule(String),
    #[error("{}", describe(.0))]
    Failure(#[from] rusqlite::Error),
}

type Outcome<T = ()> = Result<T, Refusal>;

fn refuse<T>(reason: impl Into<String>) -> Outcome<T> {
    Err(Refusal::Rule(reason.into()))
}

fn describe(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => "THE DISC IS FULL".into(),
        _ => format!("THE DISC FAILED: {}", error.to_string().to_uppercase()),
    }
}

pub struct Disc {
    worker: Worker,
    hasher: Hasher,
    quota: u64,
}

impl Disc {
    pub fn open(folder: &Path, quota: u64) -> anyhow::Result<Self> {
        let database = Database::open(folder, true)?;
        database.write_ahead()?;
        batch::mark_cut_short(&database.connection)?;
        Ok(Self { worker: Worker::on_thread(database)?, hasher: Hasher::new(false), quota })
    }

    /// `in_place` does all work on the caller's thread, as virtual time needs.
    pub fn in_memory(quota: u64, in_place: bool) -> anyhow::Result<Self> {
        let database = Database::in_memory()?;
        let worker =
            if in_place { Worker::in_place(database) } else { Worker::on_thread(database)? };
        Ok(Self { worker, hasher: Hasher::new(in_place), quota })
    }

    pub async fn answer(&self, request: DiscRequest) -> DiscResult {
        let quota = self.quota;
        let outcome = match request {
            DiscRequest::LogOn { user, password, create } => {
                self.log_on(user, password, create).await
            }
            DiscRequest::SetPassword { user, old, new } => self.set_password(user, old, new).await,
            request => {
                self.worker.run(move |connection| answer_at_once(connection, &request, quota)).await
            }
        };
        outcome.map_err(|refusal| refusal.to_string())
    }

    /// Returns when the database is closed. Any later request fails.
    pub async fn close(&self) {
        self.worker.close().await;
    }

    pub async fn accounts(&self) -> Outcome<Vec<Account>> {
        self.worker.run(accounts::all).await
    }

    /// `password` is the one that [`Change::Add`] or [`Change::Password`] sets.
    pub async fn change_account(
        &self,
        name: String,
        change: Change,
        password: Option<Password>,
    ) -> Outcome {
        let hash = match password {
            Some(password) => Some(self.hasher.hash(password).await?),
            None => None,
        };
        self.worker
            .run(move |connection| accounts::change(connection, &name, change, hash.as_deref()))
            .await
    }

    async fn account(&self, user: &str, create: bool) -> Outcome<Option<Account>> {
        let user = user.to_string();
        self.worker.run(move |connection| accounts::find_or_create(connection, &user, create)).await
    }

    async fn log_on(
        &self,
        user: String,
        password: Option<Password>,
        create: bool,
    ) -> Outcome<DiscReply> {
        let account = self.account(&user, create).await?;
        let hash = account.as_ref().and_then(|account| account.password.clone());
        // An unknown name is asked for a password too, and takes as long to be refused.
        if account.is_none() || hash.is_some() {
            let Some(password) = password else { return Ok(DiscReply::PasswordNeeded) };
            if !self.hasher.verify(password, hash).await {
                return Ok(DiscReply::WrongPassword);
            }
        }
        let Some(account) = account.filter(|account| !account.locked) else {
            return refuse("THIS ACCOUNT IS LOCKED. ASK THE OPERATOR");
        };
        if account.recovery_untold {
            // On a full disc the user is only told again next time.
            drop(
                self.worker
                    .run(move |connection| accounts::note_recovery(connection, &user, false))
                    .await,
            );
        }
        Ok(DiscReply::LoggedOn { recovered: account.recovery_untold })
    }

    async fn set_password(
        &self,
        user: String,
        old: Option<Password>,
        new: Password,
    ) -> Outcome<DiscReply> {
        if let Some(hash) = self.account(&user, false).await?.and_then(|account| account.password)
            && !self.hasher.verify(old.unwrap_or(Password(String::new())), Some(hash)).await
        {
            return Ok(DiscReply::WrongPassword);
        }
        self.change_account(user, Change::Password, Some(new)).await.map(|()| DiscReply::Done)
    }
}

/// The requests that need no hashing, and so are one piece of work for the database.
fn answer_at_once(
    connection: &Connection,
    request: &DiscRequest,
    quota: u64,
) -> Outcome<DiscReply> {
    match request {
        DiscRequest::Save { user, name, text } => files::save(connection, user, name, text, quota)?,
        DiscRequest::Recover { user, text } => files::recover(connection, user, text)?,
        DiscRequest::Submit { user, file, arguments } => {
            return batch::submit(connection, user, file, arguments).map(DiscReply::Submitted);
        }
        DiscRequest::Queue { user } => {
            return batch::of_user(connection, user).map(DiscReply::Queue);
        }
        DiscRequest::Claim => return batch::claim(connection).map(DiscReply::Queue),
        DiscRequest::Cancel { user, number } => batch::cancel(connection, user, *number)?,
        DiscRequest::Finish { number, state, note } => {
            batch::finish(connection, *number, *state, note)?
        }
        DiscRequest::Erase { user, name } => files::erase(connection, user, name)?,
        DiscRequest::Copy { user, from, to } => {
            files::save(connection, user, to, &files::load(connection, Some(user), from)?, quota)?;
        }
        DiscRequest::Load { user, name } => {
            return files::load(connection, user.as_deref(), name).map(DiscReply::Text);
        }
        DiscRequest::Files { user } => {
            let files = files::list(connection, user)?;
            return Ok(DiscReply::Files { used: files::bytes_counted(&files), files, quota });
        }
        DiscRequest::LogOff { user, usage, unsaved } => {
            // The operator may have removed the account meanwhile.
            if accounts::charge(connection, user, *usage)?
                && let Some(text) = unsaved
            {
                files::recover(connection, user, text)?;
                accounts::note_recovery(connection, user, true)?;
            }
        }
        DiscRequest::Usage { user } => {
            return Ok(DiscReply::Usage(accounts::require(connection, user)?.usage));
        }
        DiscRequest::HasPassword { user }
        | DiscRequest::LogOn { user, .. }
        | DiscRequest::SetPassword { user, .. } => {
            if accounts::require(connection, user)?.password.is_some() {
                return Ok(DiscReply::PasswordNeeded);
            }
        }
    }
    Ok(DiscReply::Done)
}
