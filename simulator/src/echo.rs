//! Tells the echo of a typed line from an answer, for scripts, Lua programs and the recorder.

use std::collections::BTreeMap;

const MOST_PROMPTS_NOTED: usize = 64;
/// A shorter piece of a typed line could be in an answer by chance.
const SHORTEST_PIECE: usize = 8;

/// What is known of how the target echoes, which decides how much may pass for an echo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Echoing<'a> {
    /// It has agreed to echo, perhaps in capitals. `at_prompt` says that the typing was at a
    /// prompt, where a password may come back as nothing but the end of the line.
    Agreed { at_prompt: bool },
    /// It is our own host, which shows a tab as a space, and a control key or a byte that is not
    /// UTF-8 not at all.
    OurHost,
    /// A person typed at this prompt, and may have edited, so whatever follows it is the echo.
    /// The prompt is empty if it is not known.
    Edited { prompt: &'a str },
}

/// Whether typing is echoed at each prompt where that has been tried. A shell may echo, and a
/// program that it starts may not.
#[derive(Default)]
pub(crate) struct EchoingPrompts(BTreeMap<String, bool>);

impl EchoingPrompts {
    /// None if it has not been tried, and there is room to note it.
    pub(crate) fn get(&self, prompt: &str) -> Option<bool> {
        let known = self.0.get(&Self::key(prompt)).copied();
        known.or((self.0.len() >= MOST_PROMPTS_NOTED).then_some(true))
    }

    /// An echo that one user has seen outweighs another's wait for it, which may have been too short.
    pub(crate) fn note(&mut self, prompt: &str, echoes: bool) {
        *self.0.entry(Self::key(prompt)).or_default() |= echoes;
    }

    /// Prompts that differ only in their numbers are the same program's.
    fn key(prompt: &str) -> String {
        prompt.chars().rev().filter(|character| !character.is_ascii_digit()).take(8).collect()
    }
}

/// Where the echo of `typed` starts in `line`, if that line ends with it. `line` has no line end.
pub(crate) fn find_echo(typed: &str, line: &str, echoing: Echoing) -> Option<usize> {
    match echoing {
        Echoing::Agreed { at_prompt: true } if line.is_empty() => Some(0),
        Echoing::Agreed { at_prompt: true } if is_completed(typed, line) => Some(0),
        Echoing::Agreed { .. } => find_at_end(typed, line, str::eq_ignore_ascii_case),
        // What such keys make of the line cannot be foretold, so the next line is taken for it.
        Echoing::OurHost if typed.contains(is_unshown) => Some(0),
        Echoing::OurHost => find_at_end(&typed.replace('\t', " "), line, str::eq_ignore_ascii_case),
        Echoing::Edited { prompt } if !prompt.is_empty() && line.starts_with(prompt) => {
            Some(prompt.len())
        }
        Echoing::Edited { .. } => find_at_end(typed, line, str::eq),
    }
}

/// Whether a row that has been written over is a line editor's echo of `typed`. An editor wraps a
/// long line, and so sends all of it with other things between, or scrolls it and shows its end.
pub(crate) fn is_redrawn_echo(typed: &str, raw: &str, seen: &str) -> bool {
    let mut sent = raw.chars();
    let has_all = typed.chars().all(|key| key.is_whitespace() || sent.any(|it| it == key));
    let end = seen.trim_end().strip_prefix('<').filter(|end| end.len() >= SHORTEST_PIECE);
    has_all && !typed.trim().is_empty() || end.is_some_and(|end| typed.trim_end().ends_with(end))
}

/// What is still to be echoed, if `line` is the start of an echo that goes on below.
pub(crate) fn rest_of_wrapped_echo<'a>(typed: &'a str, line: &str) -> Option<&'a str> {
    typed.strip_prefix(line).filter(|_| line.len() >= 2 * SHORTEST_PIECE)
}

/// Whether an unfinished line may yet turn out to be the echo of `typed`.
pub(crate) fn may_begin_echo(typed: &str, unfinished: &str) -> bool {
    // An editor makes a terminal wrap by sending it a space.
    let start = unfinished.strip_suffix(' ').filter(|it| !it.is_empty()).unwrap_or(unfinished);
    typed.get(..start.len()).is_some_and(|typed| typed.eq_ignore_ascii_case(start))
        || is_stars(unfinished)
        || is_completed(typed, unfinished)
}

/// Whether `line` is what a line editor may have made of a line with a Tab in it.
fn is_completed(typed: &str, line: &str) -> bool {
    typed.split_once('\t').is_some_and(|(start, _)| !start.is_empty() && line.starts_with(start))
}

/// Whether an interpreter would answer this line with itself, as it does a number or a string. It
/// is the last resort, for a line that has come back alone from a target that may not echo.
pub(crate) fn is_a_value(line: &str) -> bool {
    let is_truth = ["true", "false"].iter().any(|word| line.eq_ignore_ascii_case(word));
    is_truth || line.parse::<f64>().is_ok() || line.starts_with(['\'', '"', '['])
}

/// Whether `echo` hides what was typed, as a password's does.
pub(crate) fn is_hidden(typed: &str, echo: &str) -> bool {
    echo != typed && is_stars(echo)
}

/// Finds `typed` at the end of `line`, or else a star for each of its characters.
fn find_at_end(typed: &str, line: &str, is_same: fn(&str, &str) -> bool) -> Option<usize> {
    let last = |bytes: usize| line.get(line.len().checked_sub(bytes)?..);
    let echo = last(typed.len())
        .filter(|end| is_same(end, typed))
        .or_else(|| last(typed.chars().count()).filter(|end| is_stars(end)))?;
    Some(line.len() - echo.len())
}

fn is_stars(text: &str) -> bool {
    text.bytes().all(|byte| byte == b'*')
}

fn is_unshown(character: char) -> bool {
    character.is_control() && character != '\t' || character == char::REPLACEMENT_CHARACTER
}

#[cfg(test)]
mod tests {
    use super::Echoing::*;
    use super::*;

    #[test]
    fn what_passes_for_an_echo_depends_on_what_is_known() {
        for (typed, line, echoing, start) in [
            ("run", "> RUN", Agreed { at_prompt: false }, Some(2)),
            ("clé", "PW: ***", Agreed { at_prompt: false }, Some(4)),
            ("key", "", Agreed { at_prompt: true }, Some(0)),
            ("key", "", Agreed { at_prompt: false }, None),
            ("cat su\t", "cat sums.script ", Agreed { at_prompt: true }, Some(0)),
            ("a", "é", Agreed { at_prompt: true }, None),
            ("a\tb", "A B", OurHost, Some(0)),
            ("a\x08b", "anything", OurHost, Some(0)),
            ("run", "42", OurHost, None),
            ("rnu", "> run", Edited { prompt: "> " }, Some(2)),
            ("run", "$ run", Edited { prompt: "" }, Some(2)),
            ("run", "$ RUN", Edited { prompt: "> " }, None),
        ] {
            assert_eq!(find_echo(typed, line, echoing), start, "{typed} in {line}, {echoing:?}");
        }
    }
}
