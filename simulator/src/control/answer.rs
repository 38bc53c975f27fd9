//! The answer to the last `send`: the target's output, less the echo and the prompt.

use std::collections::VecDeque;

use regex::Regex;

use crate::echo::{Echoing, find_echo};
use crate::session::MOST_KEPT_BYTES;

#[derive(Default)]
pub(super) struct Answer {
    /// Whole lines. The unfinished one is kept back, since it may turn out to be the prompt.
    unread: VecDeque<u8>,
    pub unfinished: String,
    /// The length of the last whole line, if it is still unread.
    last_line: usize,
    echo: Option<AwaitedEcho>,
    /// What the target last waited with.
    pub prompt: String,
}

/// A line that has been typed, and whose echo has not come.
struct AwaitedEcho {
    text: String,
    /// The target is known to echo, so all before the echo is left over from something else.
    certain: bool,
}

impl Answer {
    pub(super) fn expect_echo(&mut self, text: &str, certain: bool) {
        self.echo = Some(AwaitedEcho { text: text.into(), certain });
    }

    pub(super) fn awaits_echo(&self) -> bool {
        self.echo.as_ref().is_some_and(|echo| echo.certain)
    }

    pub(super) fn bytes(&self) -> usize {
        self.unread.len() + self.unfinished.len()
    }

    pub(super) fn add(&mut self, text: &str) {
        for piece in text.split_inclusive('\n') {
            self.unfinished += piece;
            if piece.ends_with('\n') || self.unfinished.len() > MOST_KEPT_BYTES {
                let line = std::mem::take(&mut self.unfinished);
                if !self.filter_out(line.trim_end_matches('\n')) {
                    self.last_line = line.len();
                    self.unread.extend(line.as_bytes());
                }
            }
        }
    }

    /// Returns whether `line` is the echo, or is left over from before it.
    fn filter_out(&mut self, line: &str) -> bool {
        let Some(echo) = &self.echo else { return false };
        let certain = echo.certain;
        let echoing = if certain { Echoing::OurHost } else { Echoing::Unknown };
        let is_echo = find_echo(&echo.text, line, echoing).is_some();
        if is_echo || !certain {
            self.echo = None;
        }
        is_echo || certain
    }

    /// Drops what is unread. A whole line that may yet prove to be a prompt is kept.
    pub(super) fn discard(&mut self, keep_last_line: bool) {
        self.unread.drain(
            ..self.unread.len().saturating_sub(if keep_last_line { self.last_line } else { 0 }),
        );
    }

    /// The target waits, and so the unfinished line is its prompt.
    pub(super) fn take_prompt(&mut self) {
        self.prompt = std::mem::take(&mut self.unfinished);
        self.echo = None;
    }

    /// If the output ends in a prompt, takes that off and returns true. It may be a line like
    /// `READY`.
    pub(super) fn take_prompt_like(&mut self, pattern: &Regex) -> bool {
        let from =
            self.unread.len().checked_sub(self.last_line).filter(|_| self.unfinished.is_empty());
        let last_line: Vec<u8> =
            self.unread.range(from.unwrap_or(self.unread.len())..).copied().collect();
        let tail = String::from_utf8_lossy(&last_line) + self.unfinished.as_str();
        let Some(found) = pattern.find(tail.trim_end_matches('\n')).filter(|_| !tail.is_empty())
        else {
            return false;
        };
        self.unread.truncate(self.unread.len() - last_line.len());
        self.unread.extend(&tail.as_bytes()[..found.start()]);
        self.unfinished = found.as_str().into();
        self.last_line = 0;
        self.take_prompt();
        true
    }

    /// The line has closed, so nothing is a prompt.
    pub(super) fn finish(&mut self) {
        self.unread.extend(std::mem::take(&mut self.unfinished).as_bytes());
    }

    /// Takes the next line. `complete` says that no more is coming.
    pub(super) fn line(&mut self, complete: bool) -> Option<String> {
        let end = self.unread.iter().position(|&byte| byte == b'\n').map(|at| at + 1);
        let all = (!self.unread.is_empty() && (complete || self.bytes() > MOST_KEPT_BYTES))
            .then_some(self.unread.len());
        Some(self.take(end.or(all)?).trim_end_matches('\n').into())
    }

    pub(super) fn characters(&mut self, count: usize, complete: bool) -> Option<String> {
        let starts = self
            .unread
            .iter()
            .enumerate()
            .filter(|(_, byte)| **byte & 0xc0 != 0x80)
            .map(|(at, _)| at);
        let end = starts.chain([self.unread.len()]).nth(count);
        let all = (!self.unread.is_empty() && (complete || self.bytes() > MOST_KEPT_BYTES))
            .then_some(self.unread.len());
        Some(self.take(end.or(all)?))
    }

    fn take(&mut self, bytes: usize) -> String {
        String::from_utf8_lossy(&self.unread.drain(..bytes).collect::<Vec<_>>()).into()
    }
}
