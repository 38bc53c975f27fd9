//! What a file may be called, in any language and at `$ `.

pub(crate) const LONGEST_FILE_NAME: usize = 32;

/// Whether `name` is 1 to 32 letters, digits, dots and hyphens.
pub fn is_file_name(name: &str) -> bool {
    (1..=LONGEST_FILE_NAME).contains(&name.len()) && name.chars().all(belongs_in_file_name)
}

pub(crate) fn belongs_in_file_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '.' | '-')
}
