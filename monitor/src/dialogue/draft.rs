//! The text of a `CREATE`, until it is filed.

use crate::texts::Text;

pub(super) struct Draft {
    name: String,
    text: Text,
    lines_dropped: u64,
}

impl Draft {
    pub(super) fn new(name: String, empty: Text) -> Self {
        Self { name, text: empty, lines_dropped: 0 }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn text(&self) -> &str {
        self.text.as_str()
    }

    /// Lines that there is no room for are still taken, and counted, or the rest of a paste would be
    /// taken as commands.
    pub(super) fn add_line(&mut self, line: &str, most_bytes: usize) {
        let fits = self.lines_dropped == 0 && self.text().len() + line.len() < most_bytes;
        if !(fits && self.text.push_line(line)) {
            self.lines_dropped += 1;
        }
    }

    /// How many lines are missing from its end. It says so only once.
    pub(super) fn take_lines_dropped(&mut self) -> u64 {
        std::mem::take(&mut self.lines_dropped)
    }

    /// None if nothing has been typed.
    pub(super) fn into_text(self) -> Option<String> {
        Some(self.text.into_string()).filter(|text| !text.is_empty())
    }
}
