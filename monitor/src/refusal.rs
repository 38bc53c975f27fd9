//! What Enter says about a line from which a key was refused.
//!
//! Most terminals have no bell, so the user may not know that the key is missing.

use timeshare_interpreter::Grammar;

/// `at` is the byte of `text` where `key` would have been. A teletype has no Up key.
pub fn question(
    text: &str,
    at: usize,
    key: char,
    grammar: Grammar,
    has_up_key: bool,
) -> [String; 2] {
    let before = text.get(..at).unwrap_or(text);
    let (column, hint) = (before.chars().count() + 1, grammar.hint(before));
    let key = match key {
        ' ' => "SPACE".into(),
        '\t' => "TAB".into(),
        _ => format!("'{key}'"),
    };
    let recall = if has_up_key { " THE UP KEY RECALLS IT." } else { "" };
    [
        format!("COLUMN {column}: THE KEY {key} WAS REFUSED. {hint}"),
        format!("AN EMPTY LINE NOW TAKES THE LINE AS SHOWN. ANY OTHER LINE REPLACES IT.{recall}"),
    ]
}
