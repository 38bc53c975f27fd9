//! Writes a conversation down as a script that replays it.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::time::Duration;

use regex::Regex;

use super::placeholders::{LITERALS, PASSWORD};
use crate::echo::{Echoing, find_echo, is_hidden, is_redrawn_echo, rest_of_wrapped_echo};
use crate::secrets::{self, Secrets};
use crate::seen::Row;

const LONGEST_LINE_KEPT: usize = 4096;
const LEAST_TIME_LIMIT: Duration = Duration::from_secs(60);

/// Makes a script from a conversation, as it happens.
///
/// Each line typed is preceded by a verifier for the prompt that it was typed at, or, where there
/// was none, for the last line of the answer before it. Nothing else is verified, and no number,
/// since answers may differ from run to run.
///
/// A line is written only once its echo has been seen. That shows what editing made of it, and
/// whether it was a password, even if it was typed ahead.
#[derive(Default)]
pub struct Recording {
    /// The line being received.
    row: Row,
    /// The last line with anything on it, since the last that was typed.
    answer: String,
    heard_at: Duration,
    /// When the last line written was sent.
    sent_at: Duration,
    typing: Option<Typed>,
    awaiting_echo: VecDeque<Typed>,
    script: String,
    secrets: Secrets,
    is_deaf: bool,
    is_foreign: bool,
    /// A line has been echoed, so one that is not must be a secret.
    has_echoed: bool,
}

#[derive(Default)]
struct Typed {
    /// What it was typed at, unless it was typed ahead of the echo of the line before.
    prompt: Option<String>,
    prompted_at: Duration,
    /// The last line that came before it.
    answer: String,
    keys: String,
    /// It had keys that only its echo can give the meaning of, such as Tab or Up.
    is_edited: bool,
    /// The part of its echo that has come, on earlier rows.
    echoed: usize,
    /// How many of its keys have been shown, in order, whatever came between them.
    shown: usize,
    sent_at: Duration,
}

impl Recording {
    /// Keeps `password` out of the script, wherever it is typed or shown.
    pub fn hide(&mut self, password: &str) {
        self.secrets.add(password.as_bytes());
    }

    /// Notes output from the host, which came at `now`.
    pub fn heard(&mut self, text: &str, now: Duration) {
        if self.is_deaf {
            return;
        }
        for piece in text.split_inclusive('\n') {
            if let Some(typed) = self.awaiting_echo.front_mut().or(self.typing.as_mut()) {
                for character in piece.chars() {
                    typed.shown +=
                        usize::from(typed.keys.chars().nth(typed.shown) == Some(character));
                }
            }
            if self.row.bytes() < LONGEST_LINE_KEPT {
                self.row.push(piece.trim_end_matches('\n'));
            }
            if piece.ends_with('\n') {
                self.write_lone_keys();
                let row = std::mem::take(&mut self.row);
                if !self.match_echo(&row) && !row.seen().trim().is_empty() {
                    self.answer = row.seen().into();
                }
            }
        }
        self.heard_at = now;
    }

    /// Notes the user's keys. `echoed` says whether the host has agreed to echo.
    pub fn typed(&mut self, text: &str, echoed: bool, now: Duration) {
        for key in text.chars() {
            if self
                .typing
                .as_ref()
                .and_then(|it| it.prompt.as_deref())
                .is_some_and(|it| !self.row.seen().starts_with(it))
            {
                self.write_lone_keys();
            }
            let typed = self.typing.get_or_insert_with(|| Typed {
                prompt: self.awaiting_echo.is_empty().then(|| self.row.seen().into()),
                prompted_at: self.heard_at,
                answer: std::mem::take(&mut self.answer),
                sent_at: now,
                ..Typed::default()
            });
            match key {
                '\r' | '\n' => {
                    typed.sent_at = now;
                    self.awaiting_echo.extend(self.typing.take());
                    if !echoed {
                        self.write_unechoed();
                    }
                }
                '\x03' => {
                    self.awaiting_echo.clear();
                    let think = now.saturating_sub(self.sent_at).as_millis();
                    self.script += &if self.is_foreign {
                        format!(":K\n{think}ms\n{{control-c}}\n")
                    } else {
                        format!(":Q\n{think}ms\n")
                    };
                    self.typing = None;
                    self.sent_at = now;
                }
                '\x04' | '\x07' | '\x10' => {
                    let typed = self.typing.take().unwrap_or_default();
                    let text = format!("{{control-{}}}", char::from(key as u8 + 0x60));
                    self.write(Typed { sent_at: now, ..typed }, "", &text);
                    // Its prompt has been verified, and only what follows is new.
                    self.row.clear();
                }
                '\x08' | '\x7f' => _ = typed.keys.pop(),
                '\x15' => typed.keys.clear(),
                _ if key.is_control() => typed.is_edited = true,
                _ => typed.keys.push(key),
            }
        }
    }

    /// The host is not ours, so Ctrl-C is written as that key and not as an interrupt.
    pub fn note_foreign_host(&mut self) {
        self.is_foreign = true;
    }

    /// Leaves out whatever comes from now on, such as the answer to an end of input, which a replay
    /// would not get.
    pub fn stop_listening(&mut self) {
        self.is_deaf = true;
    }

    /// The script's lines so far, which are not given again.
    pub fn take_script(&mut self) -> String {
        std::mem::take(&mut self.script)
    }

    /// The rest of the script. A line whose echo never came is left out, as it may be a password.
    pub fn finish(mut self) -> String {
        if self.typing.is_none() && self.awaiting_echo.is_empty() {
            let (prompt, answer) = (self.row.seen().to_string(), self.answer.clone());
            self.write_verifier(&prompt, &answer, self.heard_at);
        }
        self.script
    }

    /// Writes a key or two that the target has acted on with no Enter, as a pager does.
    fn write_lone_keys(&mut self) {
        let Some(typed) = self.typing.take_if(|typed| {
            let prompt = typed.prompt.as_deref().unwrap_or_default();
            let is_echoed = self.row.seen().strip_prefix(prompt).is_some_and(|it| !it.is_empty());
            (1..=2).contains(&typed.keys.len())
                && !typed.is_edited
                && !prompt.is_empty()
                && !is_echoed
                && !asks_for_password(prompt)
        }) else {
            return;
        };
        let keys = typed.keys.replace('{', "{brace}").replace(' ', "{space}");
        self.write_section(":K", typed, "", &keys);
    }

    /// Returns whether the row, which has just ended, was an echo.
    fn match_echo(&mut self, row: &Row) -> bool {
        let Some(typed) = self.awaiting_echo.front_mut() else { return false };
        let (line, keys) = (row.seen(), typed.keys.clone());
        let known_prompt = typed.prompt.clone().unwrap_or_default();
        let since = line.strip_prefix(&known_prompt).filter(|_| typed.echoed == 0).unwrap_or(line);
        if !typed.is_edited
            && rest_of_wrapped_echo(&keys[typed.echoed..], since).is_some_and(|it| !it.is_empty())
        {
            typed.echoed += since.len();
            return true;
        }
        let is_whole =
            typed.echoed > 0 || row.is_redrawn() && is_redrawn_echo(&keys, row.raw(), line);
        let (prompt, text) = match find_echo(&keys, line, Echoing::Edited { prompt: &known_prompt })
        {
            _ if is_whole && !typed.is_edited && typed.prompt.is_some() => (&*known_prompt, &*keys),
            Some(start) => line.split_at(start),
            None if asks_for_password(line) => (line, ""),
            // An editor that draws on other rows has left nothing to go by on this one.
            None if typed.prompt.is_some() && typed.shown >= keys.chars().count() => {
                (&*known_prompt, &*keys)
            }
            None => return false,
        };
        let hidden = is_hidden(&typed.keys, text);
        self.has_echoed = true;
        let typed = self.awaiting_echo.pop_front().unwrap_or_default();
        self.write(
            typed,
            prompt,
            if hidden || asks_for_password(prompt) { PASSWORD } else { text },
        );
        true
    }

    fn write_unechoed(&mut self) {
        let Some(typed) = self.awaiting_echo.pop_front() else { return };
        let prompt = std::mem::take(&mut self.row).seen().to_string();
        let keys = typed.keys.clone();
        let secret = self.has_echoed && !keys.is_empty()
            || asks_for_password(if prompt.is_empty() { &typed.answer } else { &prompt });
        self.write(typed, &prompt, if secret { PASSWORD } else { &keys });
    }

    fn write(&mut self, typed: Typed, prompt: &str, text: &str) {
        self.write_section(":T", typed, prompt, text);
    }

    fn write_section(&mut self, marker: &str, typed: Typed, prompt: &str, text: &str) {
        if text == PASSWORD {
            self.secrets.add_guess(typed.keys.as_bytes());
        }
        self.write_verifier(
            typed.prompt.as_deref().filter(|_| prompt.is_empty()).unwrap_or(prompt),
            &typed.answer,
            typed.prompted_at,
        );
        let think = typed.sent_at.saturating_sub(typed.prompted_at.max(self.sent_at));
        let text =
            if text == PASSWORD { text.into() } else { self.secrets.replace(text, PASSWORD) };
        self.script += &format!("{marker}\n{}ms\n{text}\n", think.as_millis());
        self.sent_at = typed.sent_at;
    }

    /// It stops at a secret, and lets any number stand for one that was seen.
    fn write_verifier(&mut self, prompt: &str, answer: &str, heard_at: Duration) {
        let line = if prompt.is_empty() { answer } else { prompt };
        let start =
            &line[..line.floor_char_boundary(self.secrets.find(line).unwrap_or(line.len()))];
        let limit = LEAST_TIME_LIMIT.max(heard_at.saturating_sub(self.sent_at) * 4).as_secs();
        if start.contains(|character: char| character.is_ascii_digit()) {
            // With its line end, the next step cannot start in the middle of this answer's number.
            let end = if prompt.is_empty() && start == line { r"\n" } else { "" };
            self.script += &format!(":R\n{limit}s\n^{}{end}\n", with_any_numbers(start));
        } else if !start.is_empty() {
            self.script += &format!(":V\n{limit}s\n{}\\\n", literal_verifier(start));
        }
    }
}

fn literal_verifier(text: &str) -> String {
    let escape = |character: char| match LITERALS.iter().find(|(_, it)| *it == character) {
        Some((name, _)) => format!("{{{name}}}"),
        None => character.to_string(),
    };
    text.chars().map(escape).collect()
}

/// A regular expression for `text`, whatever its numbers and the spaces that line them up.
fn with_any_numbers(text: &str) -> String {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(" *[0-9]+").expect("the pattern is good"));
    NUMBER.split(text).map(regex::escape).collect::<Vec<_>>().join(r" *\d+")
}

fn asks_for_password(prompt: &str) -> bool {
    let bare = prompt.trim_end_matches([' ', ':', '?']).to_ascii_lowercase();
    (bare.ends_with("password") || secrets::asks_for_password(prompt))
        && !bare.starts_with(['$', '>'])
}
