//! The batch queue. It belongs to this host, wherever the accounts and files are.

use rusqlite::{Connection, Params, Row, params};
use timeshare_interpreter::is_file_name;
use timeshare_monitor::{BatchJob, BatchState, is_account_name};

use super::{Outcome, refuse};

const MOST_WAITING: usize = 100;
const ENDED_JOBS_KEPT: u32 = 20;

fn from_row(row: &Row) -> rusqlite::Result<BatchJob> {
    let state = BatchState::ALL
        .into_iter()
        .find(|state| row.get_ref("state").is_ok_and(|it| it == state.name().into()));
    Ok(BatchJob {
        number: row.get::<_, i64>("number")? as u64,
        user: row.get("user")?,
        file: row.get("file")?,
        arguments: row.get("arguments")?,
        state: state.unwrap_or(BatchState::Failed),
        note: row.get("note")?,
    })
}

fn query(connection: &Connection, sql: &str, parameters: impl Params) -> Outcome<Vec<BatchJob>> {
    Ok(connection
        .prepare_cached(sql)?
        .query_map(parameters, from_row)?
        .collect::<Result<_, _>>()?)
}

pub fn all(connection: &Connection) -> Outcome<Vec<BatchJob>> {
    query(connection, "SELECT * FROM batch ORDER BY number", [])
}

pub fn of_user(connection: &Connection, user: &str) -> Outcome<Vec<BatchJob>> {
    query(connection, "SELECT * FROM batch WHERE user = ? ORDER BY number", [user])
}

pub fn put(connection: &Connection, job: &BatchJob) -> Outcome {
    let BatchJob { number, user, file, arguments, state, note } = job;
    let (Ok(number @ 1..), true) =
        (i32::try_from(*number), is_account_name(user) && is_file_name(file))
    else {
        return refuse("THE BATCH JOB HAS A BAD NUMBER OR NAME");
    };
    let mut statement = connection.prepare_cached("INSERT INTO batch VALUES (?, ?, ?, ?, ?, ?)")?;
    statement.execute(params![number, user, file, arguments, state.name(), note])?;
    Ok(())
}

pub fn submit(connection: &Connection, user: &str, file: &str, arguments: &str) -> Outcome<u64> {
    if of_user(connection, user)?.iter().filter(|job| job.state == BatchState::Waiting).count()
        >= MOST_WAITING
    {
        return refuse(format!("YOU HAVE {MOST_WAITING} JOBS WAITING ALREADY"));
    }
    connection.execute(
        "INSERT INTO batch VALUES (NULL, ?, ?, ?, 'WAITING', '')",
        [user, file, arguments],
    )?;
    Ok(connection.last_insert_rowid() as u64)
}

/// Marks the oldest job that can start as running. One user's jobs run one at a time, in order.
pub fn claim(connection: &Connection) -> Outcome<Vec<BatchJob>> {
    let sql = "UPDATE batch SET state = 'RUNNING' WHERE number = (
                   SELECT min(number) FROM batch WHERE state = 'WAITING'
                   AND user NOT IN (SELECT user FROM batch WHERE state = 'RUNNING')
               ) RETURNING *";
    query(connection, sql, [])
}

pub fn cancel(connection: &Connection, user: &str, number: u64) -> Outcome {
    match of_user(connection, user)?.iter().find(|job| job.number == number).map(|job| job.state) {
        Some(BatchState::Waiting) => finish(connection, number, BatchState::Cancelled, ""),
        Some(BatchState::Running) => {
            refuse(format!("JOB {number} IS JUST STARTING OR ENDING. TRY AGAIN"))
        }
        Some(_) => refuse(format!("JOB {number} HAS ENDED")),
        None => refuse(format!("YOU HAVE NO JOB {number}")),
    }
}

pub fn finish(connection: &Connection, number: u64, state: BatchState, note: &str) -> Outcome {
    let number = number as i64;
    connection.execute(
        "UPDATE batch SET state = ?, note = ? WHERE number = ?",
        params![state.name(), note, number],
    )?;
    let forget = "DELETE FROM batch WHERE number IN (
                      SELECT number FROM batch WHERE state NOT IN ('WAITING', 'RUNNING')
                      AND user = (SELECT user FROM batch WHERE number = ?) ORDER BY number DESC LIMIT -1 OFFSET ?
                  )";
    connection.execute(forget, params![number, ENDED_JOBS_KEPT])?;
    Ok(())
}

/// At start-up: a job that was running may have done part of its work, so it is not run again.
pub fn mark_cut_short(connection: &Connection) -> Outcome {
    connection.execute("UPDATE batch SET state = 'CUT SHORT' WHERE state = 'RUNNING'", [])?;
    Ok(())
}
