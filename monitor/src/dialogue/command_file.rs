//! Reads one command file: its lines, its directives, and its labels.

use std::collections::HashMap;
use std::sync::Arc;

use crate::texts::Text;

pub(super) const MOST_ARGUMENTS: usize = 9;
/// Typing is let in whenever this much of a file has been read.
pub(super) const BYTES_AT_ONCE: usize = 16 << 10;
const LABELS_REMEMBERED: usize = 256;

pub(super) struct CommandFile {
    name: String,
    text: Arc<Text>,
    arguments: Vec<String>,
    /// The most bytes in a line that is read at all. A longer one could not be typed.
    longest_line: usize,
    /// Some of the labels that have been found so far.
    labels: HashMap<String, Position>,
    /// The label that a jump is looking for, and how far it has looked.
    search: Option<(String, Position)>,
    next: Position,
}

#[derive(Clone, Copy, Default)]
struct Position {
    byte: usize,
    /// How many lines come before that byte.
    line: usize,
}

/// What a line of the file says.
#[derive(Debug, PartialEq)]
pub(super) enum Entry {
    Text(String),
    /// A label or a comment.
    Nothing,
    GoTo(String),
    IfError(String),
    Pause,
    /// `@EXIT`, or the end of the file.
    Exit,
    TooLong,
    UnknownDirective,
}

impl Entry {
    fn parse(line: String) -> Self {
        let Some(directive) = line.trim_start().strip_prefix('@') else { return Self::Text(line) };
        if directive.starts_with('@') {
            return Self::Text(line.replacen('@', "", 1));
        }
        match directive.to_ascii_uppercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["GOTO", label] | ["GO", "TO", label] => Self::GoTo(label.into()),
            ["IFERROR", label] => Self::IfError(label.into()),
            ["REM", ..] => Self::Nothing,
            ["PAUSE"] => Self::Pause,
            ["EXIT"] => Self::Exit,
            [word] if word.ends_with(':') => Self::Nothing,
            _ => Self::UnknownDirective,
        }
    }
}

impl CommandFile {
    /// `line_limit` is the most characters that may be typed in a line.
    pub(super) fn new(
        name: String,
        text: Arc<Text>,
        arguments: Vec<String>,
        line_limit: usize,
    ) -> Self {
        Self {
            name,
            text,
            arguments,
            longest_line: 8 * line_limit + 256,
            labels: HashMap::new(),
            search: None,
            next: Position::default(),
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The number of the line that was last read.
    pub(super) fn line_number(&self) -> usize {
        self.next.line
    }

    /// Reads the next line, and adds its length to `bytes_read`.
    pub(super) fn next_entry(&mut self, bytes_read: &mut usize) -> Entry {
        let mut next = self.next;
        let entry = match self.line_at(&mut next) {
            None => Entry::Exit,
            Some(line) if line.len() <= self.longest_line => Entry::parse(self.fill_in(line)),
            Some(line) => {
                match Entry::parse(line[..line.floor_char_boundary(self.longest_line)].into()) {
                    Entry::Nothing => Entry::Nothing,
                    _ => Entry::TooLong,
                }
            }
        };
        *bytes_read += next.byte - self.next.byte;
        self.next = next;
        entry
    }

    /// The jump is not made until [`search`](Self::search) has found the label.
    pub(super) fn go_to(&mut self, label: String) {
        match self.labels.get(&label) {
            Some(&position) => self.next = position,
            None => self.search = Some((label, Position::default())),
        }
    }

    pub(super) fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    /// Looks through some more of the file for the label of a jump, and adds that to `bytes_read`.
    pub(super) fn search(&mut self, bytes_read: &mut usize) -> Result<(), String> {
        let Some((label, mut position)) = self.search.take() else { return Ok(()) };
        let start = position.byte;
        let mut is_found = false;
        while !is_found && position.byte - start < BYTES_AT_ONCE {
            let line = self.line_at(&mut position).ok_or_else(|| format!("NO LABEL {label}"))?;
            is_found = line.len() <= self.longest_line && is_label(line, &label);
        }
        *bytes_read += position.byte - start;
        if !is_found {
            self.search = Some((label, position));
            return Ok(());
        }
        if self.labels.len() == LABELS_REMEMBERED {
            self.labels.clear();
        }
        self.labels.insert(label, position);
        self.next = position;
        Ok(())
    }

    /// The line at `position`, which moves past it.
    fn line_at(&self, position: &mut Position) -> Option<&str> {
        let line = self.text.as_str()[position.byte..].split_inclusive('\n').next()?;
        *position = Position { byte: position.byte + line.len(), line: position.line + 1 };
        Some(line.trim_end_matches('\n'))
    }

    /// Replaces `%1` to `%9` and `%%`. It stops once the line is sure to be refused as too long.
    fn fill_in(&self, source: &str) -> String {
        let mut characters = source.chars().peekable();
        let mut line = String::new();
        while let Some(character) = characters.next().filter(|_| line.len() <= self.longest_line) {
            match characters.next_if(|next| character == '%' && matches!(next, '1'..='9' | '%')) {
                Some('%') | None => line.push(character),
                Some(digit) => {
                    line.extend(self.arguments.get(digit as usize - '1' as usize).cloned())
                }
            }
        }
        line
    }
}

fn is_label(line: &str, label: &str) -> bool {
    let word = line.trim().strip_prefix('@').and_then(|rest| rest.strip_suffix(':'));
    word.is_some_and(|it| !it.starts_with('@') && it.trim_start().eq_ignore_ascii_case(label))
}
