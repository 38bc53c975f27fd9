//! The table of files: quotas, the library, and `RECOVERED`.

use rusqlite::{Connection, OptionalExtension};
use timeshare_interpreter::is_file_name;
use timeshare_monitor::FileEntry;

use super::{Outcome, accounts, refuse};
use crate::library;

const MOST_FILES: usize = 2000;
/// From the newest. They are outside the quota.
const RECOVERED: [&str; 5] =
    ["RECOVERED", "RECOVERED.2", "RECOVERED.3", "RECOVERED.4", "RECOVERED.5"];

pub fn list(connection: &Connection, user: &str) -> Outcome<Vec<FileEntry>> {
    let mut query = connection.prepare_cached(
        "SELECT name, octet_length(text) FROM files WHERE user = ? ORDER BY name",
    )?;
    let entries = query.query_map([user], |row| {
        Ok(FileEntry { name: row.get(0)?, bytes: row.get::<_, i64>(1)? as u64 })
    })?;
    Ok(entries.collect::<Result<_, _>>()?)
}

pub fn bytes_counted(files: &[FileEntry]) -> u64 {
    files
        .iter()
        .filter(|file| !RECOVERED.contains(&file.name.as_str()))
        .map(|file| file.bytes)
        .sum()
}

pub fn find(connection: &Connection, user: &str, name: &str) -> Outcome<Option<String>> {
    let mut query =
        connection.prepare_cached("SELECT text FROM files WHERE user = ? AND name = ?")?;
    Ok(query.query_row([user, name], |row| row.get(0)).optional()?)
}

/// The user's file; or else theirs with `.ACL` added, as an import leaves it; or else the library's.
pub fn load(connection: &Connection, user: Option<&str>, name: &str) -> Outcome<String> {
    for name in [name, &format!("{name}.ACL")] {
        if let Some(text) = find(connection, user.unwrap_or_default(), name)? {
            return Ok(text);
        }
    }
    library::find(name).map_or_else(|| refuse(format!("NO FILE {name}")), |text| Ok(text.into()))
}

pub fn save(connection: &Connection, user: &str, name: &str, text: &str, quota: u64) -> Outcome {
    if RECOVERED.contains(&name) {
        return refuse("THE HOST REPLACES RECOVERED FILES, SO CHOOSE ANOTHER NAME");
    }
    let mut files = list(connection, user)?;
    let before = bytes_counted(&files);
    files.retain(|file| file.name != name);
    if files.len() >= MOST_FILES {
        return refuse(format!("OVER QUOTA: YOU HAVE {MOST_FILES} FILES. ERASE SOME"));
    }
    files.push(FileEntry { name: name.into(), bytes: text.len() as u64 });
    // A user who is already over may still make a file smaller.
    let after = bytes_counted(&files);
    if after > quota.max(before) {
        return refuse(format!(
            "OVER QUOTA: THAT WOULD MAKE {after} BYTES, AND YOU MAY HAVE {quota}"
        ));
    }
    put(connection, user, name, text)
}

/// Files the text whatever the quota.
pub fn put(connection: &Connection, user: &str, name: &str, text: &str) -> Outcome {
    if !is_file_name(name) || name != name.to_ascii_uppercase() {
        return refuse("A FILE NAME IS UP TO 32 LETTERS, DIGITS, DOTS AND HYPHENS");
    }
    accounts::require(connection, user)?;
    connection
        .prepare_cached("REPLACE INTO files VALUES (?, ?, ?)")?
        .execute([user, name, text])?;
    Ok(())
}

pub fn recover(connection: &Connection, user: &str, text: &str) -> Outcome {
    let mut rename = connection
        .prepare_cached("UPDATE OR REPLACE files SET name = ?3 WHERE user = ?1 AND name = ?2")?;
    let mut texts = vec![text.to_string()];
    for name in RECOVERED {
        let Some(text) = find(connection, user, name)? else { break };
        texts.push(text);
    }
    // None is pushed out while there is a gap, and a second copy goes before the oldest does.
    let is_copy =
        |at: &usize| texts.len() > RECOVERED.len() && texts[..=*at].contains(&texts[at + 1]);
    let moving = (0..texts.len() - 1).rfind(is_copy).unwrap_or(texts.len() - 1);
    for pair in RECOVERED.windows(2).take(moving).rev() {
        rename.execute([user, pair[0], pair[1]])?;
    }
    put(connection, user, RECOVERED[0], text)
}

pub fn erase(connection: &Connection, user: &str, name: &str) -> Outcome {
    match connection
        .prepare_cached("DELETE FROM files WHERE user = ? AND name = ?")?
        .execute([user, name])?
    {
        0 => refuse(format!("NO FILE {name} OF YOURS")),
        _ => Ok(()),
    }
}
