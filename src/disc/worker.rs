//! Does the disc's work in groups, so that one commit serves all who were waiting.

use std::sync::{Mutex, mpsc};

use rusqlite::Connection;
use tokio::sync::oneshot;

use super::database::Database;
use super::{Outcome, Refusal, refuse};

const LARGEST_GROUP: usize = 1024;

/// The queue is bounded by its users: each station and operator waits for its one answer.
pub enum Worker {
    Thread(mpsc::Sender<Box<dyn Task>>),
    InPlace(Mutex<Database>),
}

pub trait Task: Send {
    /// Returns whether it succeeded. It may be tried again, if its group could not be committed.
    fn attempt(&mut self, connection: &Connection) -> bool;
    fn finish(self: Box<Self>, commit: rusqlite::Result<()>);
}

struct Errand<T, F> {
    work: F,
    outcome: Option<Outcome<T>>,
    reply: oneshot::Sender<Outcome<T>>,
}

impl<T: Send, F: Fn(&Connection) -> Outcome<T> + Send> Task for Errand<T, F> {
    fn attempt(&mut self, connection: &Connection) -> bool {
        self.outcome.insert((self.work)(connection)).is_ok()
    }

    fn finish(self: Box<Self>, commit: rusqlite::Result<()>) {
        let outcome = match (self.outcome, commit) {
            (Some(Err(refusal)), _) => Err(refusal),
            (_, Err(error)) => Err(error.into()),
            (outcome, Ok(())) => outcome.expect("a task is attempted before it is committed"),
        };
        if let Err(Refusal::Failure(error)) = &outcome {
            tracing::warn!(%error, "the disc failed");
        }
        drop(self.reply.send(outcome));
    }
}

impl Worker {
    pub fn on_thread(mut database: Database) -> std::io::Result<Self> {
        let (sender, tasks) = mpsc::channel();
        std::thread::Builder::new().name("disc".into()).spawn(move || {
            // Named whole, so that the thread owns the lock as well as the connection.
            let database = &mut database;
            while let Ok(first) = tasks.recv() {
                let group = [first].into_iter().chain(tasks.try_iter()).take(LARGEST_GROUP);
                work_through(&mut database.connection, group.collect());
            }
        })?;
        Ok(Self::Thread(sender))
    }

    pub fn in_place(database: Database) -> Self {
        Self::InPlace(Mutex::new(database))
    }

    /// Does `work` wholly or not at all, and returns only once it is committed.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Connection) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let (reply, answer) = oneshot::channel();
        let task = Box::new(Errand { work, outcome: None, reply });
        match self {
            Self::Thread(tasks) => drop(tasks.send(task)),
            Self::InPlace(database) => {
                drop(database.lock().map(|mut it| work_through(&mut it.connection, vec![task])))
            }
        }
        answer.await.unwrap_or_else(|_| refuse("THE DISC HAS STOPPED"))
    }
}

fn work_through(connection: &mut Connection, mut group: Vec<Box<dyn Task>>) {
    match commit(connection, &mut group) {
        Ok(()) => group.into_iter().for_each(|task| task.finish(Ok(()))),
        Err(error) if group.len() == 1 => group.remove(0).finish(Err(error)),
        // One task that does not fit must not fail the others, so each half is tried alone.
        Err(_) => {
            let second_half = group.split_off(group.len() / 2);
            work_through(connection, group);
            work_through(connection, second_half);
        }
    }
}

fn commit(connection: &mut Connection, group: &mut [Box<dyn Task>]) -> rusqlite::Result<()> {
    let mut transaction = connection.transaction()?;
    for task in group {
        let savepoint = transaction.savepoint()?;
        // If SQLite has given up the whole transaction, the savepoint is gone and this fails.
        if task.attempt(&savepoint) { savepoint.commit() } else { savepoint.finish() }?;
        if transaction.is_autocommit() {
            return Err(rusqlite::Error::InvalidQuery);
        }
    }
    transaction.commit()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disc::{accounts, files};

    #[test]
    fn a_task_that_fills_the_disc_fails_alone() {
        let mut database = Database::in_memory().unwrap();
        accounts::find_or_create(&database.connection, "ADA", true).unwrap();
        files::save(&database.connection, "ADA", "BIG", "old", u64::MAX).unwrap();
        database.connection.pragma_update(None, "max_page_count", 30).unwrap();
        let (group, answers): (Vec<_>, Vec<_>) = [("A", 9), ("BIG", 999_999), ("B", 9)]
            .into_iter()
            .map(|(name, size)| {
                let (reply, answer) = oneshot::channel();
                let work = move |it: &Connection| {
                    files::save(it, "ADA", name, &"x".repeat(size), u64::MAX)
                };
                (Box::new(Errand { work, outcome: None, reply }) as Box<dyn Task>, answer)
            })
            .unzip();
        work_through(&mut database.connection, group);
        let errors = answers
            .into_iter()
            .map(|mut answer| answer.try_recv().unwrap().err().map(|it| it.to_string()));
        assert_eq!(errors.collect::<Vec<_>>(), [None, Some("THE DISC IS FULL".into()), None]);
        let load = |name| files::load(&database.connection, Some("ADA"), name).unwrap();
        assert_eq!([load("A"), load("BIG"), load("B")], ["xxxxxxxxx", "old", "xxxxxxxxx"]);
    }
}
