//! The words in a script that stand for something else.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::values::Values;

/// Stands for the run's password, or the user's own.
pub(crate) const PASSWORD: &str = "{password}";
/// How a verifier writes the characters that would otherwise mean something.
pub(super) const LITERALS: [(&str, char); 4] =
    [("question", '?'), ("exclamation", '!'), ("backslash", '\\'), ("brace", '{')];

/// What the placeholders stand for, for one user.
#[derive(Default)]
pub(crate) struct Fillings {
    user: u32,
    /// The user's number, as `{user}` gives it.
    number: String,
    values: Option<Rc<Values>>,
    /// What the named groups of regular expressions have matched.
    groups: BTreeMap<String, String>,
}

impl Fillings {
    pub(crate) fn new(user: u32, values: Option<Rc<Values>>) -> Self {
        Self { user, number: user.to_string(), values, groups: BTreeMap::new() }
    }

    pub(crate) fn set_group(&mut self, name: &str, text: String) {
        self.groups.insert(name.into(), text);
    }

    /// None for a name that stands for nothing, and so is only text.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        if name == "user" {
            return Some(&self.number);
        }
        let group = self.groups.get(name).map(String::as_str);
        group.or_else(|| self.values.as_ref()?.get(self.user, name))
    }
}

/// The name in the placeholder that `text` starts with. It starts with a letter, so `{3}` is none.
pub(super) fn name_at(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('{').filter(|rest| rest.starts_with(char::is_alphabetic))?;
    let end = rest.find(|it: char| !it.is_alphanumeric() && !"_-. ".contains(it))?;
    rest[end..].starts_with('}').then(|| &rest[..end])
}

/// Replaces each placeholder for which `fill` has a text. What is filled in is not looked at again.
pub(crate) fn expand<'a, 'b>(
    text: &'a str,
    mut fill: impl FnMut(&'a str, &'a str) -> Option<Cow<'b, str>>,
) -> Cow<'a, str> {
    let mut expanded = String::new();
    let mut copied = 0;
    for (at, _) in text.match_indices('{') {
        if let Some(name) = name_at(&text[at..])
            && let Some(filling) = fill(name, &text[..at])
        {
            expanded.extend([&text[copied..at], &filling]);
            copied = at + name.len() + 2;
        }
    }
    if copied == 0 { text.into() } else { (expanded + &text[copied..]).into() }
}

/// As [`expand`], for a regular expression, in which a filling is literal.
pub(crate) fn expand_pattern<'a, 'b>(
    pattern: &'a str,
    mut fill: impl FnMut(&'a str) -> Option<&'b str>,
) -> Cow<'a, str> {
    expand(pattern, |name, before| {
        // These braces are the expression's own, as in `\p{Greek}`.
        let escaped = before.trim_end_matches(['p', 'P', 'x', 'u', 'U', 'b']);
        let backslashes = escaped.len() - escaped.trim_end_matches('\\').len();
        if before.len() - escaped.len() <= 1 && backslashes % 2 == 1 {
            return None;
        }
        Some(format!("(?:{})", regex::escape(fill(name)?)).into())
    })
}

/// The key that a name in a `:K` line stands for. `enter` is what ends a line.
pub(crate) fn key_named(name: &str, enter: &'static str) -> Option<Cow<'static, str>> {
    Some(match name.to_ascii_lowercase().as_str() {
        "space" => " ".into(),
        "escape" => "\x1b".into(),
        "tab" => "\t".into(),
        "enter" => enter.into(),
        "brace" => "{".into(),
        name => match name.strip_prefix("control-")?.as_bytes() {
            [letter @ b'a'..=b'z'] => char::from(letter & 0x1f).to_string().into(),
            _ => return None,
        },
    })
}

/// Whether a name has a meaning of its own somewhere in a script.
pub(super) fn is_reserved(name: &str) -> bool {
    ["user", "password"].contains(&name)
        || key_named(name, "").is_some()
        || LITERALS.iter().any(|(literal, _)| *literal == name)
}
