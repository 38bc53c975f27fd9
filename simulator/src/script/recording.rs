//! Writes a conversation down as a script that replays it.

use std::collections::VecDeque;
use std::time::Duration;

use super::placeholders::PASSWORD;
use super::verifier::LITERALS;
use crate::echo::{Echoing, find_echo, is_hidden};
use crate::secrets::{self, Secrets};

const LONGEST_LINE_KEPT: usize = 4096;
const LEAST_TIME_LIMIT: Duration = Duration::from_secs(60);

/// Makes a script from a conversation, as it happens.
///
/// Each line typed is preceded by a verifier for the prompt that it was typed at. Nothing else is
/// verified, since answers may differ from run to run.
///
/// A line is written only once its echo has been seen. That shows what editing made of it, and
/// whether it was a password, even if it was typed ahead.
#[derive(Default)]
pub struct Recording {
    /// The line being received, less what was erased from it, and the last whole one.
    current: String,
    previous: String,
    heard_at: Duration,
    /// When the last line written was sent.
    sent_at: Duration,
    typing: Option<Typed>,
    awaiting_echo: VecDeque<Typed>,
    script: String,
    secrets: Secrets,
}

#[derive(Default)]
struct Typed {
    /// What it was typed at, unless it was typed ahead of the echo of the line before.
    prompt: Option<String>,
    prompted_at: Duration,
    keys: String,
    sent_at: Duration,
}

impl Recording {
    /// Keeps `password` out of the script, wherever it is typed or shown.
    pub fn hide(&mut self, password: &str) {
        self.secrets.add(password.as_bytes());
    }

    /// Notes output from the host, which came at `now`.
    pub fn heard(&mut self, text: &str, now: Duration) {
        for character in text.chars() {
            match character {
                '\n' => {
                    let line = std::mem::take(&mut self.current);
                    self.match_echo(&line);
                    self.previous = line;
                }
                '\x08' => _ = self.current.pop(),
                _ if character.is_control() || self.current.len() > LONGEST_LINE_KEPT => {}
                _ => self.current.push(character),
            }
        }
        self.heard_at = now;
    }

    /// Notes the user's keys. `echoed` says whether the host has agreed to echo.
    pub fn typed(&mut self, text: &str, echoed: bool, now: Duration) {
        for key in text.chars() {
            let prompt = self.awaiting_echo.is_empty().then(|| self.current.clone());
            let typed = self.typing.get_or_insert(Typed {
                prompt,
                prompted_at: self.heard_at,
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
                    self.script +=
                        &format!(":Q\n{}ms\n", now.saturating_sub(self.sent_at).as_millis());
                    self.typing = None;
                    self.sent_at = now;
                }
                '\x04' | '\x07' | '\x10' => {
                    let typed = self.typing.take().unwrap_or_default();
                    let text = format!("{{control-{}}}", char::from(key as u8 + 0x60));
                    self.write(Typed { sent_at: now, ..typed }, "", &text);
                }
                '\x08' | '\x7f' => _ = typed.keys.pop(),
                '\x15' => typed.keys.clear(),
                _ if key.is_control() => {}
                _ => typed.keys.push(key),
            }
        }
    }

    /// The script's lines so far, which are not given again.
    pub fn take_script(&mut self) -> String {
        std::mem::take(&mut self.script)
    }

    /// The rest of the script. A line whose echo never came is left out, as it may be a password.
    pub fn finish(mut self) -> String {
        if self.typing.is_none() && self.awaiting_echo.is_empty() {
            let last =
                if self.current.is_empty() { self.previous.clone() } else { self.current.clone() };
            self.write_verifier(&last, self.heard_at);
        }
        self.script
    }

    fn match_echo(&mut self, line: &str) {
        let Some(typed) = self.awaiting_echo.front() else { return };
        let echoing = Echoing::Edited { prompt: typed.prompt.as_deref().unwrap_or_default() };
        let (prompt, text) = match find_echo(&typed.keys, line, echoing) {
            Some(start) => line.split_at(start),
            None if asks_for_password(line) => (line, ""),
            None => return,
        };
        let hidden = is_hidden(&typed.keys, text);
        let typed = self.awaiting_echo.pop_front().unwrap_or_default();
        self.write(
            typed,
            prompt,
            if hidden || asks_for_password(prompt) { PASSWORD } else { text },
        );
    }

    fn write_unechoed(&mut self) {
        let Some(typed) = self.awaiting_echo.pop_front() else { return };
        let prompt = std::mem::take(&mut self.current);
        let keys = typed.keys.clone();
        let secret = asks_for_password(if prompt.is_empty() { &self.previous } else { &prompt });
        self.write(typed, &prompt, if secret { PASSWORD } else { &keys });
    }

    fn write(&mut self, typed: Typed, prompt: &str, text: &str) {
        if text == PASSWORD {
            self.secrets.add_guess(typed.keys.as_bytes());
        }
        self.write_verifier(
            typed.prompt.as_deref().filter(|_| prompt.is_empty()).unwrap_or(prompt),
            typed.prompted_at,
        );
        let think = typed.sent_at.saturating_sub(typed.prompted_at.max(self.sent_at));
        let text =
            if text == PASSWORD { text.into() } else { self.secrets.replace(text, PASSWORD) };
        self.script += &format!(":T\n{}ms\n{text}\n", think.as_millis());
        self.sent_at = typed.sent_at;
    }

    /// Numbers in a prompt may vary, so the verifier stops at the first, or at a secret.
    fn write_verifier(&mut self, prompt: &str, heard_at: Duration) {
        let escape =
            |character: char| match LITERALS.iter().find(|&&(_, literal)| literal == character) {
                Some((name, _)) => name.to_string(),
                None => character.to_string(),
            };
        let end = self.secrets.find(prompt).unwrap_or(prompt.len());
        let start: String = prompt[..prompt.floor_char_boundary(end)]
            .chars()
            .take_while(|character| !character.is_ascii_digit())
            .map(escape)
            .collect();
        if !start.is_empty() {
            let limit = LEAST_TIME_LIMIT.max(heard_at.saturating_sub(self.sent_at) * 4);
            self.script += &format!(":V\n{}s\n{start}\\\n", limit.as_secs());
        }
    }
}

fn asks_for_password(prompt: &str) -> bool {
    let bare = prompt.trim_end_matches([' ', ':', '?']).to_ascii_lowercase();
    (bare.ends_with("password") || secrets::asks_for_password(prompt))
        && !bare.starts_with(['$', '>'])
}
