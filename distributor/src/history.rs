//! The lines typed before, for the arrow keys to bring back.

use std::collections::VecDeque;

const LINES_RECALLED: usize = 20;

/// The last few lines, and the user's place among them.
#[derive(Default)]
pub(crate) struct History {
    /// The newest is first.
    lines: VecDeque<Box<str>>,
    /// How many lines back the user has gone in this turn.
    back: usize,
}

impl History {
    pub(crate) fn remember(&mut self, text: &str) {
        if !text.trim().is_empty() && self.lines.front().is_none_or(|last| **last != *text) {
            self.lines.truncate(LINES_RECALLED - 1);
            self.lines.push_front(text.into());
        }
    }

    pub(crate) fn rewind(&mut self) {
        self.back = 0;
    }

    /// The next line earlier or later; past the latest is an empty one.
    pub(crate) fn recall(&mut self, earlier: bool) -> Option<String> {
        let back = if earlier { self.back + 1 } else { self.back.checked_sub(1)? };
        let line = if back == 0 { String::new() } else { self.lines.get(back - 1)?.to_string() };
        self.back = back;
        Some(line)
    }
}
