//! Tells the echo of a typed line from an answer, for scripts, Lua programs and the recorder.

/// What is known of how the target echoes, which decides how much may pass for an echo.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Echoing<'a> {
    /// It may not echo at all, so only a line that is exactly what was typed will do.
    Unknown,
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

/// Where the echo of `typed` starts in `line`, if that line ends with it. `line` has no line end.
pub(crate) fn find_echo(typed: &str, line: &str, echoing: Echoing) -> Option<usize> {
    match echoing {
        Echoing::Unknown => (line == typed).then_some(0),
        Echoing::Agreed { at_prompt: true } if line.is_empty() => Some(0),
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

/// Whether an unfinished line may yet turn out to be the echo of `typed`.
pub(crate) fn may_begin_echo(typed: &str, unfinished: &str) -> bool {
    typed.get(..unfinished.len()).is_some_and(|start| start.eq_ignore_ascii_case(unfinished))
        || is_stars(unfinished)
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
            ("run", "run", Unknown, Some(0)),
            ("run", "> run", Unknown, None),
            ("run", "> RUN", Agreed { at_prompt: false }, Some(2)),
            ("clé", "PW: ***", Agreed { at_prompt: false }, Some(4)),
            ("key", "", Agreed { at_prompt: true }, Some(0)),
            ("key", "", Agreed { at_prompt: false }, None),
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
