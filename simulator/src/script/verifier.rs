//! Verifier lines, and how they match.

use super::placeholders::USER;

/// How to write the characters that would otherwise mean something.
pub(super) const LITERALS: [(&str, char); 4] =
    [("{question}", '?'), ("{exclamation}", '!'), ("{backslash}", '\\'), ("{brace}", '{')];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Piece {
    Literal(char),
    /// Any one character, written `!`.
    One,
    /// Everything up to the next piece, written `?`.
    Skip,
    User,
}

#[derive(Debug)]
pub(crate) struct Verifier {
    pub text: String,
    pieces: Vec<Piece>,
    /// It ended in a backslash, and so matches only the start of a line.
    pub open: bool,
}

impl Verifier {
    pub(crate) fn new(text: &str, expands: bool) -> Self {
        let (mut rest, open) = text.strip_suffix('\\').map_or((text, false), |start| (start, true));
        let names = LITERALS
            .map(|(name, character)| (name, Piece::Literal(character)))
            .into_iter()
            .chain([(USER, Piece::User)]);
        let mut pieces = Vec::new();
        while let Some(first) = rest.chars().next() {
            let named = names.clone().find(|(name, _)| expands && rest.starts_with(name));
            pieces.push(match (named, first) {
                (Some((_, piece)), _) => piece,
                (_, '!') => Piece::One,
                (_, '?') => Piece::Skip,
                _ => Piece::Literal(first),
            });
            rest = &rest[named.map_or(first.len_utf8(), |(name, _)| name.len())..];
        }
        Self { text: text.into(), pieces, open }
    }

    /// How many bytes of `line` it uses up, if it matches. It never goes back to try another way.
    pub(crate) fn matches(&self, line: &str, user: &str) -> Option<usize> {
        let mut rest = line;
        for (index, piece) in self.pieces.iter().enumerate() {
            rest = match (piece, self.pieces.get(index + 1)) {
                (Piece::Literal(character), _) => rest.strip_prefix(*character)?,
                (Piece::User, _) => rest.strip_prefix(user)?,
                (Piece::One, _) => rest.strip_prefix(|_| true)?,
                (Piece::Skip, None) => "",
                (Piece::Skip, Some(Piece::Literal(next))) => &rest[rest.find(*next)?..],
                (Piece::Skip, Some(Piece::User)) => &rest[rest.find(user.get(..1)?)?..],
                // Any character will do for a `!`, so the first is the one that is next.
                (Piece::Skip, Some(Piece::One | Piece::Skip)) => rest,
            };
        }
        (self.open || rest.is_empty()).then_some(line.len() - rest.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matching_follows_the_thesis() {
        for (verifier, line, used) in [
            ("READY", "READY", Some(5)),
            ("READY", "READY.", None),
            ("READY", "NOT READY", None),
            ("!!!.", "aé3.", Some(5)),
            ("!!!.", "ab.", None),
            ("?.", "abcde.", Some(6)),
            ("R ?.!!!+?.!!!", "R 4.083+.783", Some(12)),
            ("R ?", "R ", Some(2)),
            ("This ? line 1", "This is dummy line 1", None),
            ("", "", Some(0)),
            ("", " ", None),
            ("> \\", "> TYPE", Some(2)),
            ("a\\b", "a\\b", Some(3)),
            ("?{user}{question}{backslash}", "U17?\\", Some(5)),
            ("A{exclamation}", "AB", None),
        ] {
            assert_eq!(
                Verifier::new(verifier, true).matches(line, "17"),
                used,
                "{verifier} on {line}"
            );
        }
        assert_eq!(Verifier::new("{user}", false).matches("{user}", "17"), Some(6));
    }
}
