//! The regular expressions that scripts and programs wait for.

use std::collections::HashMap;
use std::rc::Rc;

use regex::{Regex, RegexBuilder};

const MOST_PATTERNS_KEPT: usize = 256;
/// No prompt spans more lines than this.
const MOST_PROMPT_LINES: usize = 8;

/// `^` and `$` match at each line's ends. Text as seen has no returns, so `\r\n` means `\n`.
pub(crate) fn compile(pattern: &str) -> Result<Regex, String> {
    let pattern = pattern.replace("\r\n", "\n").replace(r"\r\n", r"\n");
    RegexBuilder::new(&pattern).multi_line(true).build().map_err(|error| {
        // The crate draws the pattern over several lines, and then gives the reason.
        let message = error.to_string();
        message.rsplit("error: ").next().unwrap_or_default().trim().into()
    })
}

/// Patterns that have been compiled, since a program gives the same few again and again.
#[derive(Default)]
pub(crate) struct Patterns(HashMap<String, Rc<Regex>>);

impl Patterns {
    pub(crate) fn get(&mut self, pattern: &str) -> Result<Rc<Regex>, String> {
        if let Some(regex) = self.0.get(pattern) {
            return Ok(regex.clone());
        }
        if self.0.len() == MOST_PATTERNS_KEPT {
            self.0.clear();
        }
        let regex = Rc::new(compile(pattern)?);
        self.0.insert(pattern.into(), regex.clone());
        Ok(regex)
    }
}

/// How a target's output ends when it waits.
#[derive(Clone)]
pub(crate) struct Prompt {
    pub regex: Regex,
    /// So many finished lines may yet prove to be part of it.
    pub lines: usize,
    /// It matches where there is nothing, so only silence shows that the target waits.
    pub is_blank: bool,
}

impl Prompt {
    /// It must be at the end of the text, though spaces may follow it.
    pub(crate) fn new(pattern: &str) -> Result<Self, String> {
        let regex = compile(pattern)
            .and_then(|_| compile(&format!(r"(?:{pattern}) *\z")))
            .map_err(|reason| format!("bad prompt: {reason}"))?;
        let pattern = pattern.replace('\n', r"\n");
        let is_repeated =
            [r"\n+", r"\n*", r"\n{", r"\n)+", r"\n){"].iter().any(|it| pattern.contains(it));
        let lines = if is_repeated { MOST_PROMPT_LINES } else { pattern.matches(r"\n").count() };
        Ok(Self { is_blank: regex.is_match(""), regex, lines })
    }
}
