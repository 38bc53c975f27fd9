//! The table of accounts.

use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::{Deserialize, Serialize};
use timeshare_monitor::{Usage, is_account_name};

use super::{Outcome, refuse};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Account {
    pub name: String,
    /// An argon2 hash.
    pub password: Option<String>,
    pub locked: bool,
    pub recovery_untold: bool,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Add,
    Password,
    Lock,
    Unlock,
    Remove,
}

fn from_row(row: &Row) -> rusqlite::Result<Account> {
    let count = |name| row.get::<_, i64>(name).map(|count| count.max(0) as u64);
    Ok(Account {
        name: row.get("name")?,
        password: row.get("password")?,
        locked: row.get("locked")?,
        recovery_untold: row.get("recovery_untold")?,
        usage: Usage {
            sessions: count("sessions")?,
            steps: count("steps")?,
            references: count("references_made")?,
            connect_seconds: count("connect_seconds")?,
            lines: count("lines")?,
            characters: count("characters")?,
        },
    })
}

pub fn all(connection: &Connection) -> Outcome<Vec<Account>> {
    let mut query = connection.prepare_cached("SELECT * FROM accounts ORDER BY name")?;
    Ok(query.query_map([], from_row)?.collect::<Result<_, _>>()?)
}

pub fn find(connection: &Connection, name: &str) -> Outcome<Option<Account>> {
    let mut query = connection.prepare_cached("SELECT * FROM accounts WHERE name = ?")?;
    Ok(query.query_row([name], from_row).optional()?)
}

pub fn require(connection: &Connection, name: &str) -> Outcome<Account> {
    find(connection, name)?.map_or_else(|| refuse(format!("THERE IS NO ACCOUNT {name}")), Ok)
}

pub fn find_or_create(
    connection: &Connection,
    name: &str,
    create: bool,
) -> Outcome<Option<Account>> {
    match find(connection, name)? {
        None if create => {
            change(connection, name, Change::Add, None).and_then(|()| find(connection, name))
        }
        found => Ok(found),
    }
}

/// Adds the account, or replaces all but its files.
pub fn put(connection: &Connection, account: &Account) -> Outcome {
    let Account { name, password, locked, recovery_untold, usage } = account;
    if !is_account_name(name) || *name != name.to_ascii_uppercase() {
        return refuse("A NAME IS 1 TO 16 LETTERS AND DIGITS");
    }
    let counts = [
        usage.sessions,
        usage.steps,
        usage.references,
        usage.connect_seconds,
        usage.lines,
        usage.characters,
    ];
    let counts = counts.map(|count| i64::try_from(count).unwrap_or(i64::MAX));
    let mut statement = connection.prepare_cached(
        "INSERT INTO accounts VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) ON CONFLICT DO UPDATE SET
         (password, locked, recovery_untold, sessions, steps, references_made, connect_seconds, lines, characters)
         = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)",
    )?;
    let [sessions, steps, references, seconds, lines, characters] = counts;
    statement.execute(params![
        name,
        password,
        locked,
        recovery_untold,
        sessions,
        steps,
        references,
        seconds,
        lines,
        characters
    ])?;
    Ok(())
}

pub fn change(connection: &Connection, name: &str, change: Change, hash: Option<&str>) -> Outcome {
    let password = hash.map(String::from);
    let account = match change {
        Change::Add if find(connection, name)?.is_some() => {
            return refuse(format!("THE ACCOUNT {name} EXISTS ALREADY"));
        }
        Change::Add => Account { name: name.into(), password, ..Account::default() },
        Change::Password => Account { password, ..require(connection, name)? },
        Change::Lock | Change::Unlock => {
            Account { locked: change == Change::Lock, ..require(connection, name)? }
        }
        Change::Remove => {
            connection.execute("DELETE FROM batch WHERE user = ?", [name])?;
            connection.execute(
                "DELETE FROM accounts WHERE name = ?",
                [require(connection, name)?.name],
            )?;
            return Ok(());
        }
    };
    put(connection, &account)
}

/// Returns whether there is such an account.
pub fn charge(connection: &Connection, name: &str, usage: Usage) -> Outcome<bool> {
    let Some(mut account) = find(connection, name)? else { return Ok(false) };
    account.usage += usage;
    put(connection, &account).map(|()| true)
}

pub fn note_recovery(connection: &Connection, name: &str, recovery_untold: bool) -> Outcome {
    put(connection, &Account { recovery_untold, ..require(connection, name)? })
}
