//! The rules of the batch queue. It belongs to this host, wherever the accounts and files are.

use timeshare_interpreter::is_file_name;

use super::store::{Refusal, Store, refuse};
use crate::disc::{BatchJob, BatchState, is_account_name};

const MOST_WAITING: usize = 100;
const ENDED_JOBS_KEPT: usize = 20;

pub(super) fn submit(
    store: &mut dyn Store,
    user: &str,
    file: &str,
    arguments: &str,
) -> Result<u64, Refusal> {
    let jobs = store.batch_jobs(user)?;
    if jobs.iter().filter(|job| job.state == BatchState::Waiting).count() >= MOST_WAITING {
        return refuse(format!("YOU HAVE {MOST_WAITING} JOBS WAITING ALREADY"));
    }
    store.put_batch_job(&BatchJob {
        number: 0,
        user: user.into(),
        file: file.into(),
        arguments: arguments.into(),
        state: BatchState::Waiting,
        note: String::new(),
    })
}

/// Marks the oldest job that can start as running. One user's jobs run one at a time, in order.
pub(super) fn claim(store: &mut dyn Store) -> Result<Option<BatchJob>, Refusal> {
    let running = store.running_jobs()?;
    let busy_users: Vec<_> = running.iter().map(|job| job.user.as_str()).collect();
    let Some(job) = store.first_waiting_job(&busy_users)? else { return Ok(None) };
    let job = BatchJob { state: BatchState::Running, ..job };
    store.put_batch_job(&job)?;
    Ok(Some(job))
}

pub(super) fn cancel(store: &mut dyn Store, user: &str, number: u64) -> Result<(), Refusal> {
    let Some(job) = store.batch_jobs(user)?.into_iter().find(|job| job.number == number) else {
        return refuse(format!("YOU HAVE NO JOB {number}"));
    };
    match job.state {
        BatchState::Waiting => end(store, &BatchJob { state: BatchState::Cancelled, ..job }),
        BatchState::Running => {
            refuse(format!("JOB {number} IS JUST STARTING OR ENDING. TRY AGAIN"))
        }
        _ => refuse(format!("JOB {number} HAS ENDED")),
    }
}

/// The job may have gone with its account, which is no error.
pub(super) fn finish(
    store: &mut dyn Store,
    number: u64,
    state: BatchState,
    note: &str,
) -> Result<(), Refusal> {
    match store.running_jobs()?.into_iter().find(|job| job.number == number) {
        Some(job) => end(store, &BatchJob { state, note: note.into(), ..job }),
        None => Ok(()),
    }
}

/// Records that a job has ended, and forgets its user's oldest that have.
fn end(store: &mut dyn Store, job: &BatchJob) -> Result<(), Refusal> {
    store.put_batch_job(job)?;
    let has_ended =
        |job: &BatchJob| !matches!(job.state, BatchState::Waiting | BatchState::Running);
    for old in
        store.batch_jobs(&job.user)?.into_iter().filter(has_ended).rev().skip(ENDED_JOBS_KEPT)
    {
        store.remove_batch_job(old.number)?;
    }
    Ok(())
}

/// Call this at start-up. A job that was running may have done part of its work, so it is not run again.
pub fn cut_short_running_jobs(store: &mut dyn Store) -> Result<(), Refusal> {
    for job in store.running_jobs()? {
        store.put_batch_job(&BatchJob { state: BatchState::CutShort, ..job })?;
    }
    Ok(())
}

/// Adds a batch job as it was, from a dump. Its number and names must be good.
pub fn restore_batch_job(store: &mut dyn Store, job: &BatchJob) -> Result<(), Refusal> {
    let is_good = matches!(i32::try_from(job.number), Ok(1..))
        && is_account_name(&job.user)
        && is_file_name(&job.file);
    if !is_good {
        return refuse("THE BATCH JOB HAS A BAD NUMBER OR NAME");
    }
    store.put_batch_job(job)?;
    Ok(())
}
