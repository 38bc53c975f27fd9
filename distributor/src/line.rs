//! The line being typed, and the lines typed before it.

use std::collections::VecDeque;

use crate::signal::Line;

/// Stands in the buffer for a character that arrived spoiled. No key types it.
pub const BAD: char = '\0';
const LINES_RECALLED: usize = 20;

#[derive(Default)]
pub struct LineBuffer {
    text: String,
    length: usize,
    /// Characters typed past the limit. They are only counted, so that erasing them works.
    excess: usize,
    /// The first key refused, and the byte that it would have started at.
    refused: Option<(usize, char)>,
}

impl LineBuffer {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn len(&self) -> usize {
        self.length + self.excess
    }

    pub fn excess(&self) -> usize {
        self.excess
    }

    /// C25.63.
    pub fn push(&mut self, character: char, limit: usize) {
        if self.length < limit {
            self.text.push(character);
            self.length += 1;
        } else {
            self.excess += 1;
        }
    }

    /// C25.55.
    pub fn pop(&mut self) -> Option<char> {
        if self.excess > 0 {
            self.excess -= 1;
            return Some('#');
        }
        let character = self.text.pop()?;
        self.length -= 1;
        self.refused = self.refused.filter(|&(at, _)| at < self.text.len());
        Some(character)
    }

    pub fn last(&self) -> Option<char> {
        if self.excess > 0 { Some('#') } else { self.text.chars().next_back() }
    }

    pub fn note_refusal(&mut self, character: char) {
        self.refused.get_or_insert((self.text.len(), character));
    }

    pub fn forget_refusal(&mut self) {
        self.refused = None;
    }

    /// As it should be seen: `#` for a bad character, and `*` for each other if it is secret.
    pub fn shown(&self, secret: bool) -> String {
        let show = |character| match character {
            BAD => '#',
            _ if secret => '*',
            '\t' => ' ',
            _ => character,
        };
        self.text.chars().map(show).collect()
    }

    pub fn take(&mut self, secret: bool) -> Line {
        let line = std::mem::take(self);
        if line.excess > 0 {
            Line::TooLong
        } else if line.text.contains(BAD) {
            Line::Spoiled(line.shown(secret))
        } else {
            Line::Text { text: line.text, refused: line.refused }
        }
    }
}

#[derive(Default)]
pub struct History {
    /// The newest is first.
    lines: VecDeque<Box<str>>,
    /// How many lines back the user has gone in this turn.
    back: usize,
}

impl History {
    pub fn remember(&mut self, text: &str) {
        if !text.trim().is_empty() && self.lines.front().is_none_or(|last| **last != *text) {
            self.lines.truncate(LINES_RECALLED - 1);
            self.lines.push_front(text.into());
        }
    }

    pub fn rewind(&mut self) {
        self.back = 0;
    }

    /// The next line earlier or later; past the latest is an empty one.
    pub fn recall(&mut self, earlier: bool) -> Option<String> {
        let back = if earlier { self.back + 1 } else { self.back.checked_sub(1)? };
        let line = if back == 0 { String::new() } else { self.lines.get(back - 1)?.to_string() };
        self.back = back;
        Some(line)
    }
}
