//! The rules of files: their names, the quota, and `RECOVERED`.

use timeshare_interpreter::is_file_name;

use super::accounts;
use super::store::{Refusal, Store, refuse};
use crate::disc::{BAD_FILE_NAME, FileEntry, RECOVERED};

const MOST_FILES: usize = 2000;

/// What counts against the quota. `RECOVERED` files do not.
pub(super) fn bytes_counted(files: &[FileEntry]) -> u64 {
    files.iter().filter(|file| !RECOVERED.contains(&&*file.name)).map(|file| file.bytes).sum()
}

pub(super) fn save(
    store: &mut dyn Store,
    user: &str,
    name: &str,
    text: &str,
    quota: u64,
) -> Result<(), Refusal> {
    if RECOVERED.contains(&name) {
        return refuse("THE HOST REPLACES RECOVERED FILES, SO CHOOSE ANOTHER NAME");
    }
    let mut files = store.files(user)?;
    let before = bytes_counted(&files);
    files.retain(|file| file.name != name);
    if files.len() >= MOST_FILES {
        return refuse(format!("OVER QUOTA: YOU HAVE {MOST_FILES} FILES. ERASE SOME"));
    }
    // A user who is already over may still make a file smaller.
    let after = bytes_counted(&files) + text.len() as u64;
    if after > quota.max(before) {
        return refuse(format!(
            "OVER QUOTA: THAT WOULD MAKE {after} BYTES, AND YOU MAY HAVE {quota}"
        ));
    }
    put_file(store, user, name, text)
}

/// Adds or replaces a file whatever the quota, as an import does. Its name must be good, and its
/// account must exist.
pub fn put_file(store: &mut dyn Store, user: &str, name: &str, text: &str) -> Result<(), Refusal> {
    if !is_file_name(name) || name != name.to_ascii_uppercase() {
        return refuse(BAD_FILE_NAME);
    }
    accounts::require(store, user)?;
    store.write(user, name, text)
}

/// Files the text as `RECOVERED`, and moves earlier ones down as far as the first free name.
pub(super) fn recover(store: &mut dyn Store, user: &str, text: &str) -> Result<(), Refusal> {
    accounts::require(store, user)?;
    let mut earlier = Vec::new();
    for name in RECOVERED {
        let Some(text) = store.read(user, name)? else { break };
        earlier.push(text);
    }
    let mut vacated = earlier.len();
    if vacated == RECOVERED.len() {
        // No name is free, so one file must go: a duplicate of a newer text if there is one, or
        // else the oldest.
        let is_copy = |&at: &usize| earlier[at] == text || earlier[..at].contains(&earlier[at]);
        vacated = (0..earlier.len()).rfind(is_copy).unwrap_or(RECOVERED.len() - 1);
    }
    for at in (0..vacated).rev() {
        store.rename(user, RECOVERED[at], RECOVERED[at + 1])?;
    }
    store.write(user, RECOVERED[0], text)
}

pub(super) fn erase(store: &mut dyn Store, user: &str, name: &str) -> Result<(), Refusal> {
    if store.erase(user, name)? { Ok(()) } else { refuse(format!("NO FILE {name} OF YOURS")) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::accounts::{AccountChange, change_account};
    use crate::files::memory::MemoryStore;

    #[test]
    fn a_gap_is_filled_first_then_a_copy_goes_and_only_then_the_oldest() {
        for (texts, kept) in
            [("abcde-f", "fedba"), ("abcbde", "edbca"), ("abcdeb", "bedca"), ("abcdef", "fedcb")]
        {
            let store = &mut MemoryStore::default();
            change_account(store, "ADA", AccountChange::Add, None).unwrap();
            for text in texts.chars() {
                match text {
                    '-' => erase(store, "ADA", RECOVERED[2]).unwrap(),
                    _ => recover(store, "ADA", &text.to_string()).unwrap(),
                }
            }
            assert_eq!(
                RECOVERED.map(|name| store.read("ADA", name).unwrap().unwrap()).concat(),
                kept
            );
        }
    }
}
