//! What has come from the target and has not yet been verified, less the echo of our own typing.

use std::collections::VecDeque;

use crate::echo::{Echoing, find_echo, may_begin_echo};
use crate::script::Verifier;

const MOST_ECHOES_AWAITED: usize = 4096;
/// Each line counts for this many bytes more than its text, so that empty ones are limited too.
const OVERHEAD_OF_A_LINE: usize = 32;

#[derive(Default)]
pub(crate) struct Inbox {
    lines: VecDeque<String>,
    bytes: usize,
    unfinished: String,
    /// Lines typed whose echo has not been seen.
    echoes: VecDeque<String>,
    /// How much of the unfinished line had come before the first of those was typed.
    before_typing: usize,
    typed_at_prompt: bool,
    /// Whether the line has begun, even if a verifier has used all of it so far.
    mid_line: bool,
    /// A verifier has matched since the last line was typed.
    verified: bool,
}

impl Inbox {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes + self.unfinished.len()
    }

    pub(crate) fn add(&mut self, text: &str) {
        for piece in text.split_inclusive('\n') {
            self.unfinished += piece.trim_end_matches('\n');
            self.mid_line = !piece.ends_with('\n');
            if !self.mid_line {
                self.end_line();
            }
        }
    }

    pub(crate) fn expect_echo(&mut self, text: &str) {
        // Once an answer has been verified, an echo still missing is not coming.
        if std::mem::take(&mut self.verified) && !self.typed_at_prompt
            || self.echoes.len() == MOST_ECHOES_AWAITED
        {
            self.echoes.clear();
        }
        if self.echoes.is_empty() {
            self.before_typing = self.unfinished.len();
            self.typed_at_prompt = self.mid_line;
        }
        self.echoes.push_back(text.into());
    }

    fn end_line(&mut self) {
        let mut line = std::mem::take(&mut self.unfinished);
        let before_typing = std::mem::take(&mut self.before_typing);
        let echoing = Echoing::Agreed { at_prompt: std::mem::take(&mut self.typed_at_prompt) };
        if let Some(typed) = self.echoes.front()
            && let Some(start) = find_echo(typed, &line[before_typing..], echoing)
        {
            self.echoes.pop_front();
            // A prompt that no verifier has used is still there for one to use.
            line.truncate(before_typing + start);
            if line.is_empty() {
                return;
            }
        }
        self.bytes += line.len() + OVERHEAD_OF_A_LINE;
        self.lines.push_back(line);
    }

    /// The unfinished line, without what may be the start of an echo.
    fn visible(&self) -> &str {
        let (before, since) = self.unfinished.split_at(self.before_typing);
        let is_echo = self.echoes.front().is_some_and(|typed| may_begin_echo(typed, since));
        if is_echo { before } else { &self.unfinished }
    }

    /// Whether `verifier` would match the unfinished line, if only that had ended.
    pub(crate) fn lacks_only_line_end(&self, verifier: &Verifier, user: &str) -> bool {
        !self.visible().is_empty() && verifier.matches(self.visible(), user).is_some()
    }

    /// Tries each line in turn, and drops those that do not match. Returns whether one did.
    pub(crate) fn verify(&mut self, verifier: &Verifier, user: &str) -> bool {
        while let Some(mut line) = self.lines.pop_front() {
            self.bytes -= line.len() + OVERHEAD_OF_A_LINE;
            let Some(used) = verifier.matches(&line, user) else { continue };
            if verifier.open {
                line.drain(..used);
                self.bytes += line.len() + OVERHEAD_OF_A_LINE;
                self.lines.push_front(line);
            }
            self.verified = true;
            return true;
        }
        let start = Some(self.visible()).filter(|start| verifier.open && !start.is_empty());
        let Some(used) = start.and_then(|start| verifier.matches(start, user)) else {
            return false;
        };
        self.unfinished.drain(..used);
        self.before_typing = self.before_typing.saturating_sub(used);
        self.verified = true;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `<` is what comes, `>` what is typed, `+` a verifier that must match and `-` one that must
    /// not.
    fn play(events: &[&str]) {
        for piece_size in [1, 100] {
            let mut inbox = Inbox::default();
            for event in events {
                let (kind, text) = event.split_at(1);
                match kind {
                    "<" => {
                        for piece in text.as_bytes().chunks(piece_size) {
                            inbox.add(str::from_utf8(piece).unwrap());
                        }
                    }
                    ">" => inbox.expect_echo(text),
                    _ => assert_eq!(
                        inbox.verify(&Verifier::new(text, true), "1"),
                        kind == "+",
                        "{event} in {events:?}"
                    ),
                }
            }
        }
    }

    #[test]
    fn early_output_is_kept_and_an_open_verifier_uses_only_what_it_matched() {
        play(&["<one\ntwo\n\nID: ", "+two", "+", "-ID: ", "+ID\\", "+: \\", "-!\\"]);
        play(&["<R 1.5\n", "+R \\", "+1.5", "-"]);
    }

    #[test]
    fn an_echo_is_never_matched_but_the_same_answer_is() {
        play(&["<> ", "+> \\", ">42", "<4", "-4\\", "<2\n", "-?", "<42\n", "+42"]);
        play(&["<> ", ">a", ">b", "<A\n> B\nb\n> ", "+> \\", "+> \\", "+b", "+> \\"]);
        play(&["<old", ">old", "<\n", "+old"]);
    }

    #[test]
    fn a_passwords_echo_is_skipped_whether_stars_or_nothing() {
        play(&["<PW: ", "+PW: \\", ">key", "<**", "-?\\", "<*\n", "-?"]);
        play(&["<PW: ", "+PW: \\", ">key", "<\n", "-", "<key\n", "+key"]);
    }
}
