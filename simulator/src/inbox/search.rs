//! Finds regular expressions in the text as seen.

use std::rc::Rc;

use regex::Regex;

use super::{Inbox, MOST_KEPT_BYTES, View};

/// A match, whose text has been used up with all that was before it.
#[derive(Debug, PartialEq)]
pub(crate) struct Found {
    /// Which pattern it was, from 0.
    pub index: usize,
    pub before: String,
    /// None for a group that took no part.
    pub groups: Vec<Option<String>>,
}

impl Inbox {
    /// Whether any pattern matches within the last `bytes`. Its cost does not grow with the rest.
    pub(crate) fn has_lately_matched(&mut self, patterns: &[Rc<Regex>], bytes: usize) -> bool {
        let row = &self.row.seen()[self.used.seen.min(self.visible_end())..self.visible_end()];
        let finished = self.text.len();
        // A character more is taken, so that `^` and `\b` see what is before the first.
        self.text += &row[row.floor_char_boundary(row.len().saturating_sub(bytes + 1))..];
        let text = &self.text[self.start..];
        let from = text.ceil_char_boundary(text.len().saturating_sub(bytes));
        let matched = patterns.iter().any(|pattern| pattern.is_match_at(text, from));
        self.text.truncate(finished);
        matched
    }

    /// Takes the match that starts first. Of two that start together, the earlier pattern wins.
    pub(crate) fn find(&mut self, patterns: &[Rc<Regex>]) -> Option<Found> {
        let finished = self.text.len();
        self.text += &self.row.seen()[self.used.seen.min(self.visible_end())..self.visible_end()];
        let found = self.earliest(patterns);
        self.text.truncate(finished);
        let (found, mut bytes) = found?;
        while let Some(length) = self.lines.front().map(|line| line.length.min(bytes))
            && bytes > 0
        {
            self.use_line(View::Seen, length);
            bytes -= length;
        }
        self.use_row(View::Seen, bytes);
        self.was_verified = true;
        Some(found)
    }

    /// Returns how many bytes the match uses up, too.
    fn earliest(&self, patterns: &[Rc<Regex>]) -> Option<(Found, usize)> {
        let first_in = |text: &str| {
            let places = patterns.iter().enumerate();
            let places = places.filter_map(|(index, it)| Some((index, it.find(text)?.range())));
            places.min_by_key(|(_, place)| place.start)
        };
        let mut text = &self.text[self.start..];
        let mut first = first_in(text);
        let mut extra = 0;
        // The echo has gone, but a pattern such as `\n42` may still start with its line end.
        if self.follows_echo && first.as_ref().is_none_or(|(_, place)| place.start > 0) {
            let longer = &self.text[self.start - 1..];
            if let Some(found) = first_in(longer).filter(|(_, it)| it.start == 0 && it.end > 1) {
                (text, first, extra) = (longer, Some(found), 1);
            }
        }
        let (index, place) = first?;
        let mut groups = Vec::new();
        if patterns[index].captures_len() > 1 {
            let captures = patterns[index].captures_at(text, place.start)?;
            groups.extend(captures.iter().skip(1).map(|it| it.map(|it| it.as_str().into())));
        }
        Some((Found { index, before: text[..place.start].into(), groups }, place.end - extra))
    }

    /// From now on, a line that matches is a [violation](Self::violation). So is one that has come
    /// and is not yet used up, or the outcome would depend on how soon it came.
    pub(crate) fn forbid(&mut self, key: usize, pattern: Rc<Regex>) {
        let row = self.unfinished_end(MOST_KEPT_BYTES);
        if self.text[self.start..].lines().chain([&*row]).any(|line| pattern.is_match(line)) {
            self.violation.get_or_insert(key);
        }
        self.forbidden.retain(|(other, _)| *other != key);
        self.forbidden.push((key, pattern));
    }

    /// The key of the first forbidden pattern to have matched.
    pub(crate) fn violation(&self) -> Option<usize> {
        self.violation
    }

    /// The end of the row, with a character before it for `^` to see. A NUL follows, so that `$`
    /// cannot match where a read merely happened to stop.
    pub(super) fn unfinished_end(&self, bytes: usize) -> String {
        let row = self.visible_row(View::Seen);
        let end = &row[row.floor_char_boundary(row.len().saturating_sub(bytes))..];
        if end.is_empty() { String::new() } else { format!("{end}\0") }
    }

    /// The key of a forbidden pattern that matches within the last `bytes` of `line`.
    pub(super) fn forbidden_in(&self, line: &str, bytes: usize) -> Option<usize> {
        let from = line.ceil_char_boundary(line.len().saturating_sub(bytes));
        self.forbidden.iter().find(|(_, it)| it.is_match_at(line, from)).map(|&(key, _)| key)
    }
}
