//! Keeps passwords out of everything that is written.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::printable::spelled_out;

/// What stands for a secret, whatever its length.
pub(crate) const MASK: &str = "********";
/// A longer secret is kept in pieces of this size, which bounds the work done at each byte.
pub(crate) const LONGEST_SECRET: usize = 256;
/// Masking a shorter guess, or a shorter start of a secret, would blot out ordinary text.
const SHORTEST_GUESS: usize = 3;
/// A program may type new passwords for ever. No more guesses are kept after this many bytes.
const MOST_BYTES_GUESSED: usize = 2 << 20;
/// Our host says this whatever was typed, so a gap in it would only give a password away.
const REFUSAL: &[u8] = b"ERROR: WRONG NAME OR PASSWORD";

/// Any number of secrets, each found in either case, as a teletype echoes in capitals.
#[derive(Default)]
pub(crate) struct Secrets {
    /// A tree of their bytes in lower case: from a node and a byte to the next node. The root is 0.
    branches: BTreeMap<(u32, u8), u32>,
    /// The nodes at which a secret is complete.
    ends: BTreeSet<u32>,
}

impl Secrets {
    pub(crate) fn add(&mut self, secret: &[u8]) {
        for line in secret.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii) {
            let text = String::from_utf8_lossy(line);
            self.add_form(line);
            for form in [text.to_lowercase(), text.to_uppercase(), spelled_out(line), text.into()] {
                self.add_form(form.as_bytes());
            }
        }
    }

    /// Adds a line that was typed at what looked like a password prompt.
    pub(crate) fn add_guess(&mut self, line: &[u8]) {
        if line.trim_ascii().len() >= SHORTEST_GUESS && self.branches.len() < MOST_BYTES_GUESSED {
            self.add(line);
        }
    }

    fn add_form(&mut self, form: &[u8]) {
        for start in (0..form.len()).step_by(LONGEST_SECRET) {
            // The last piece overlaps the one before, so that it is not short enough to be common.
            let end = form.len().min(start + LONGEST_SECRET);
            let mut node = 0;
            for byte in &form[end.saturating_sub(LONGEST_SECRET)..end] {
                let new = self.branches.len() as u32 + 1;
                node = *self.branches.entry((node, byte.to_ascii_lowercase())).or_insert(new);
            }
            self.ends.insert(node);
        }
    }

    /// Masks every secret in a text that is whole.
    pub(crate) fn mask<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.replace(text, MASK)
    }

    pub(crate) fn replace<'a>(&self, text: &'a str, mask: &str) -> Cow<'a, str> {
        if self.find(text).is_none() {
            return text.into();
        }
        let masked = self.render(text.as_bytes(), 0..text.len(), false, mask);
        String::from_utf8_lossy(&masked).into_owned().into()
    }

    /// Masks `text`, and gives it from `start` on. Either end may have cut a secret in two.
    pub(crate) fn mask_tail(&self, text: &str, start: usize) -> String {
        String::from_utf8_lossy(&self.render(text.as_bytes(), start..text.len(), true, MASK)).into()
    }

    /// Where the first secret starts.
    pub(crate) fn find(&self, text: &str) -> Option<usize> {
        if self.ends.is_empty() {
            return None;
        }
        (0..text.len()).find(|&at| self.follow(&text.as_bytes()[at..]).0 > 0)
    }

    /// The length of the longest secret that `text` starts with, and whether a secret starts with
    /// all of `text`.
    fn follow(&self, text: &[u8]) -> (usize, bool) {
        let mut node = 0;
        let mut longest = 0;
        for (length, byte) in (1..).zip(text) {
            let Some(&next) = self.branches.get(&(node, byte.to_ascii_lowercase())) else {
                return (longest, false);
            };
            node = next;
            if self.ends.contains(&node) {
                longest = length;
            }
        }
        (longest, true)
    }

    /// Masks the `part` of `text`. If it is `unfinished`, a secret that has only begun is masked
    /// too.
    fn render(&self, text: &[u8], part: Range<usize>, unfinished: bool, mask: &str) -> Vec<u8> {
        if self.ends.is_empty() {
            return text[part].into();
        }
        let mut shown = Vec::new();
        let mut hidden_until = 0;
        let mut was_hidden = false;
        let mut refusal_ends = 0;
        for at in 0..part.end {
            if text[at..].starts_with(REFUSAL) {
                refusal_ends = at + REFUSAL.len();
            }
            let (length, has_begun) = self.follow(&text[at..]);
            if at + length > refusal_ends {
                hidden_until = hidden_until.max(at + length);
            }
            if unfinished && has_begun && text.len() - at >= SHORTEST_GUESS {
                hidden_until = text.len();
            }
            if at < part.start {
                continue;
            }
            if at >= hidden_until {
                shown.push(text[at]);
            } else if !was_hidden {
                shown.extend(mask.as_bytes());
            }
            was_hidden = at < hidden_until;
        }
        shown
    }
}

/// Text that comes in pieces and is taken out masked, wherever the pieces split a secret.
#[derive(Default)]
pub(crate) struct Masker {
    text: Vec<u8>,
    /// So much of the text has been taken, and is kept only because a secret may start in it.
    taken: usize,
}

impl Masker {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.text.extend(bytes);
    }

    /// How many bytes have not been taken.
    pub(crate) fn waiting(&self) -> usize {
        self.text.len() - self.taken
    }

    /// Takes all but an end that may prove to be the start of a secret.
    pub(crate) fn take_settled(&mut self, secrets: &Secrets) -> Vec<u8> {
        self.take(secrets, false)
    }

    pub(crate) fn take_all(&mut self, secrets: &Secrets) -> Vec<u8> {
        self.take(secrets, true)
    }

    fn take(&mut self, secrets: &Secrets, all: bool) -> Vec<u8> {
        let length = self.text.len();
        let unsettled = (length.saturating_sub(LONGEST_SECRET)..length)
            .find(|&at| secrets.follow(&self.text[at..]).1)
            .unwrap_or(length);
        let end = if all { length } else { unsettled.max(self.taken) };
        let shown = secrets.render(&self.text, self.taken..end, all, MASK);
        self.text.drain(..unsettled);
        self.taken = end - unsettled;
        shown
    }
}

/// Whether `line` is a prompt such as `Password for ada: `, in colour or not.
pub(crate) fn asks_for_password(line: &str) -> bool {
    static PROMPT: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r"(?i)pass(word|phrase|code)(\b.*[:?]|\s*>)(\s|\x07|\x1b\[[0-9;?]*[a-z])*$";
        Regex::new(pattern).expect("the pattern is good")
    });
    // Every step asks this, so the pattern is tried only when it has a chance.
    line.as_bytes().windows(4).any(|word| word.eq_ignore_ascii_case(b"pass"))
        && PROMPT.is_match(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn secrets(list: &[&str]) -> Secrets {
        let mut secrets = Secrets::default();
        for secret in list {
            secrets.add(secret.as_bytes());
        }
        secrets
    }

    #[test]
    fn secrets_are_masked_in_any_case_and_however_the_text_is_split() {
        let long = "0123456789".repeat(30);
        let secrets = secrets(&["sésame", "meat", "abab", "", &long]);
        let text = format!("SÉSAME, SéSAMEat, ababab; sés {long}.");
        let expected = "********, ********, ********; sés ********.";
        assert_eq!(secrets.mask(&text), expected);
        for size in 1..20 {
            let mut masker = Masker::default();
            let mut shown = Vec::new();
            for piece in text.as_bytes().chunks(size) {
                masker.push(piece);
                shown.extend(masker.take_settled(&secrets));
            }
            assert_eq!(
                String::from_utf8(shown).unwrap().replace('*', ""),
                expected.replace('*', "")
            );
        }
    }

    #[test]
    fn half_a_secret_is_masked_at_either_end_of_a_tail() {
        assert_eq!(secrets(&["sesame"]).mask_tail("a sesame, sesa", 5), "********, ********");
    }

    #[test]
    fn prompts_for_a_password_are_told_from_talk_of_one() {
        for prompt in ["PASSWORD: \x07", "[sudo] password for ada: ", "\x1b[1mPassphrase:\x1b[0m "]
        {
            assert!(asks_for_password(prompt), "{prompt}");
        }
        for line in ["ERROR: WRONG NAME OR PASSWORD", "~/passwords: ", "Password: no", "ID: "] {
            assert!(!asks_for_password(line), "{line}");
        }
    }
}
