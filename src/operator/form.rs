//! Holds a typed line against a command's form, as `help` shows it.
//!
//! In a form, a word in lower case must be typed, and `a|b` is a choice. A word in capitals stands
//! for any one word, but `TEXT`, `PASSWORD` and `DELAY` take the rest of the line. A word in
//! brackets may be left out.

const TAKE_THE_REST: [&str; 3] = ["TEXT", "PASSWORD", "DELAY"];

/// What was typed for each choice and each word in capitals, or None if the line is not of this form.
pub(super) fn arguments<'a>(form: &str, line: &'a str) -> Option<Vec<&'a str>> {
    let mut rest = line.trim();
    let mut arguments = Vec::new();
    // A format has been taken off the line already.
    for part in form.split(' ').filter(|part| !part.starts_with("[--")) {
        if rest.is_empty() {
            return part.starts_with('[').then_some(arguments);
        }
        let (word, after) = match rest.split_once(char::is_whitespace) {
            Some(split) if !TAKE_THE_REST.iter().any(|name| part.contains(name)) => split,
            _ => (rest, ""),
        };
        let is_placeholder = part.contains(char::is_uppercase);
        if !is_placeholder && !part.split('|').any(|choice| word.eq_ignore_ascii_case(choice)) {
            return None;
        }
        if is_placeholder || part.contains('|') {
            arguments.push(word);
        }
        rest = after.trim_start();
    }
    rest.is_empty().then_some(arguments)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_fits_only_with_every_word_that_is_needed_and_no_more() {
        let form = "fault N parity|lose [TEXT]";
        assert_eq!(arguments(form, " FAULT 7  Lose "), Some(vec!["7", "Lose"]));
        assert_eq!(arguments(form, "fault 7 lose a  B"), Some(vec!["7", "lose", "a  B"]));
        for line in ["fault 7", "fault 7 flip", "faults 7 lose", ""] {
            assert_eq!(arguments(form, line), None);
        }
        assert_eq!(arguments("off N", "off 1 2"), None);
    }
}
