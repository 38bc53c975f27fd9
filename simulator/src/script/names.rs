//! Holds a script's placeholders against the names that have a value.

use super::mistake::Mistake;
use super::placeholders::{LITERALS, expand, expand_pattern, is_reserved, key_named, name_at};
use super::steps::{Act, Awaited, Script};
use crate::values::Values;

impl Script {
    /// The placeholders that would stand for nothing, or for two things, if it ran with these
    /// values. Some are only [warnings](Mistake::is_warning).
    pub fn check_names(&self, values: Option<&Values>) -> Vec<Mistake> {
        let mut names = Names { script: self, values, groups: Vec::new(), mistakes: Vec::new() };
        for heading in values.map_or(&[][..], Values::headings) {
            names.check_heading(heading);
        }
        for step in self.all().filter(|_| self.expands) {
            match &step.act {
                Act::Type(text) => names.check_text(step.line, text, |_| false, false),
                Act::Keys(text) => {
                    names.check_text(step.line, text, |name| key_named(name, "").is_some(), true);
                }
                Act::Nothing | Act::Interrupt => {}
            }
            for check in &step.checks {
                match &check.awaited {
                    Awaited::Line(verifier) => {
                        let is_literal = |name: &str| LITERALS.iter().any(|it| it.0 == name);
                        names.check_text(check.line, &verifier.text, is_literal, false);
                    }
                    Awaited::Pattern(pattern) | Awaited::Forbidden(pattern) => {
                        names.check_pattern(check.line, pattern);
                    }
                    Awaited::TurnMark => {}
                }
            }
        }
        names.mistakes
    }
}

struct Names<'a> {
    script: &'a Script,
    values: Option<&'a Values>,
    /// The groups that earlier lines have named.
    groups: Vec<String>,
    mistakes: Vec<Mistake>,
}

impl Names<'_> {
    fn check_heading(&mut self, heading: &str) {
        let placeholder = format!("{{{}}}", heading.to_lowercase());
        let doubt = match name_at(&placeholder) {
            None => {
                "a placeholder starts with a letter, and has only letters, digits, spaces and _-."
            }
            Some(name) if is_reserved(name) && name != "password" => {
                "its name has a meaning of its own"
            }
            Some(_) => return,
        };
        self.report(
            1,
            &placeholder,
            format!("warning: a script cannot use the column {heading}: {doubt}"),
        );
    }

    fn is_column(&self, name: &str) -> bool {
        self.values.is_some_and(|values| values.has_column(name))
    }

    fn is_known(&self, name: &str) -> bool {
        ["user", "password"].contains(&name)
            || self.groups.iter().any(|it| it == name)
            || self.is_column(name)
    }

    /// Unless it `must_be_known`, an unknown name is text, as it was before there were values.
    fn check_text(
        &mut self,
        line: usize,
        text: &str,
        is_own: fn(&str) -> bool,
        must_be_known: bool,
    ) {
        expand(text, |name, _| {
            if name == "user" && self.is_column(name) {
                self.report(
                    line,
                    text,
                    "warning: {user} is the user's number, and not the column of that name".into(),
                );
            } else if is_own(name) && self.is_column(name) {
                self.report(
                    line,
                    text,
                    format!("{{{name}}} has a meaning of its own here; rename that column"),
                );
            } else if !is_own(name) && !self.is_known(name) {
                let reason = self.unknown(name);
                if must_be_known {
                    self.report(line, text, reason);
                } else if self.values.is_some() {
                    self.report(line, text, format!("warning: {reason}"));
                }
            }
            None
        });
    }

    fn check_pattern(&mut self, line: usize, pattern: &str) {
        let filled = expand_pattern(pattern, |name| {
            if !self.is_known(name) {
                self.report(line, pattern, self.unknown(name));
            }
            Some("")
        });
        let Ok(regex) = crate::pattern::compile(&filled) else { return };
        for name in regex.capture_names().flatten() {
            if is_reserved(name) || self.is_column(name) {
                let other = if is_reserved(name) { "a placeholder" } else { "a column" };
                self.report(
                    line,
                    pattern,
                    format!("the group {name} has the name of {other}; rename it"),
                );
            }
            self.groups.push(name.into());
        }
    }

    fn unknown(&self, name: &str) -> String {
        let columns = match self.values {
            Some(values) => format!("the columns are {}", values.headings().join(", ")),
            None => "there is no --values".into(),
        };
        format!("{{{name}}} stands for nothing: no earlier group has that name, and {columns}")
    }

    fn report(&mut self, line: usize, text: &str, reason: String) {
        self.mistakes.push(Mistake {
            file: self.script.file.clone(),
            line,
            text: text.into(),
            reason,
        });
    }
}
