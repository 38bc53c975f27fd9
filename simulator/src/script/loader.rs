//! The script loader. It finds every mistake in one pass, of the kinds in the thesis's appendix G.

use std::iter::Peekable;
use std::time::Duration;

use super::mistake::Mistake;
use super::placeholders::expand_pattern;
use super::steps::{Act, Awaited, Check, Script, Step};
use super::time::{MINUTES, ThinkTime, time};
use super::verifier::Verifier;

const LONGEST_VERIFIER: usize = 31;
const LONGEST_TEXT: usize = 120;
const MOST_DIGITS: usize = 3;

/// A line's number and text.
type NumberedLine<'a> = (usize, &'a str);

/// What kind of lines are being read.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    None,
    Comment,
    Verifier,
    Text,
    Regex,
    Keys,
    /// Lines are skipped from a bad marker to the next, so that one mistake is not reported as
    /// many.
    Lost,
}

/// Where the loader is, as against `:L` and `:E`.
#[derive(Clone, Copy, PartialEq)]
enum Part<'a> {
    Opening,
    Repeated(NumberedLine<'a>),
    Closing,
}

struct Loader<'a, Lines: Iterator> {
    lines: Peekable<Lines>,
    strict: bool,
    script: Script,
    mistakes: Vec<Mistake>,
    section: Section,
    /// The last section that was not a comment.
    last_section: Section,
    /// The marker of a section that has no couplet yet.
    empty_section: Option<NumberedLine<'a>>,
    part: Part<'a>,
    name: Option<(NumberedLine<'a>, &'a str)>,
}

impl Script {
    /// Reads a script, or finds all its mistakes. `file` is for messages, and `strict` allows only
    /// the thesis's own format.
    pub fn load(file: &str, text: &str, strict: bool) -> Result<Self, Vec<Mistake>> {
        let mut loader = Loader {
            lines: (1..).zip(text.lines()).peekable(),
            strict,
            script: Script {
                file: file.into(),
                expands: !strict,
                opening: Vec::new(),
                repeated: Vec::new(),
                closing: Vec::new(),
                warnings: Vec::new(),
            },
            mistakes: Vec::new(),
            section: Section::None,
            last_section: Section::Text,
            empty_section: None,
            part: Part::Opening,
            name: None,
        };
        let last_with_text = text.trim_end().lines().count();
        while let Some(line) = loader.lines.next_if(|&(number, _)| number <= last_with_text) {
            loader.take_line(line);
        }
        loader.finish()
    }
}

/// A marker's letter in upper case, and what follows it.
fn marker(text: &str) -> Option<(char, &str)> {
    let mut characters = text.trim().strip_prefix(':')?.trim_start().chars();
    Some((characters.next().unwrap_or(' ').to_ascii_uppercase(), characters.as_str()))
}

impl<'a, Lines: Iterator<Item = NumberedLine<'a>>> Loader<'a, Lines> {
    fn report(&mut self, (line, text): NumberedLine, reason: impl Into<String>) {
        self.mistakes.push(Mistake {
            file: self.script.file.clone(),
            line,
            text: text.into(),
            reason: reason.into(),
        });
    }

    fn take_line(&mut self, line @ (_, text): NumberedLine<'a>) {
        let ends_comment = match marker(text) {
            _ if self.strict => matches!(text, ":V" | ":T"),
            // A time after it shows that it was meant as a marker, and is mistyped.
            Some(_)
                if self.lines.peek().is_some_and(|(_, next)| ThinkTime::parse(next).is_some()) =>
            {
                true
            }
            Some(('N', name)) => name.starts_with(char::is_whitespace),
            other => {
                matches!(other, Some(('V' | 'T' | 'Q' | 'L' | 'E', ""))) || text.trim_end() == ":F"
            }
        };
        match (marker(text), self.section) {
            (_, Section::Comment) if !ends_comment => {}
            (Some((letter, rest)), _) => self.take_marker(line, letter, rest),
            (None, Section::Lost | Section::Comment) => {}
            _ if text.trim().is_empty() && self.strict => {
                self.report(line, "the thesis has no blank line here")
            }
            _ if text.trim().is_empty() => {}
            (None, Section::Verifier | Section::Text | Section::Regex | Section::Keys) => {
                self.take_couplet(line)
            }
            (None, Section::None) => {
                self.report(line, "this line is in no section; start one with :V, :T or :C");
                self.section = Section::Lost;
            }
        }
    }

    fn take_marker(&mut self, line: NumberedLine<'a>, letter: char, rest: &'a str) {
        self.end_section();
        let (_, text) = line;
        let takes_text = matches!(letter, 'N' | 'C') && rest.starts_with(char::is_whitespace);
        if !"VTCQLENRFKW".contains(letter) {
            self.report(
                line,
                "no such marker; there are :V, :T, :C, :Q, :L, :E, :N, :R, :F, :K and :W",
            );
        } else if self.strict && !matches!(text, ":V" | ":T" | ":C") {
            self.report(
                line,
                "the thesis's markers are exactly :V, :T and :C, each alone on its line",
            );
        } else if !rest.is_empty() && !takes_text {
            self.report(line, format!(":{letter} must be alone on its line"));
        }
        match (letter, self.part) {
            ('V', _) => self.begin_section(line, Section::Verifier),
            ('T', _) => self.begin_section(line, Section::Text),
            ('R', _) => self.section = Section::Regex,
            ('K', _) => self.section = Section::Keys,
            ('F', _) => self.take_forbidden(line),
            ('W', _) => self.take_wait(line),
            ('C', _) => self.section = Section::Comment,
            ('Q', _) => {
                let think = self.lines.next_if(|(_, text)| ThinkTime::parse(text).is_some());
                let think = think
                    .and_then(|(_, text)| ThinkTime::parse(text))
                    .unwrap_or(ThinkTime::Fixed(Duration::ZERO));
                self.add_step(line.0, think, Act::Interrupt);
                self.section = Section::None;
            }
            ('N', _) if rest.is_empty() => self.report(line, ":N needs a name after it"),
            ('N', _) => self.name = Some((line, rest.trim())),
            ('L', Part::Opening) => self.part = Part::Repeated(line),
            ('L', _) => self.report(line, "a script may have only one :L"),
            ('E', Part::Repeated(_)) => {
                if self.script.repeated.is_empty() && self.mistakes.is_empty() {
                    self.report(line, "there is nothing to repeat between :L and :E");
                }
                self.part = Part::Closing;
            }
            ('E', _) => self.report(line, "this :E has no :L"),
            _ => {
                self.section = Section::Lost;
                self.last_section = Section::Lost;
            }
        }
        if self.section == Section::Comment && letter != 'C' {
            self.section = Section::None;
        }
    }

    fn take_forbidden(&mut self, marker: NumberedLine<'a>) {
        self.section = Section::None;
        match self.lines.next().filter(|(_, text)| !text.is_empty()) {
            Some(line @ (number, text)) => {
                self.check_pattern(line, true);
                let awaited = Awaited::Forbidden(text.into());
                self.add_check(Check { line: number, limit: Duration::MAX, awaited });
            }
            None => self.report(marker, ":F needs a regular expression on the next line"),
        }
    }

    fn take_wait(&mut self, line: NumberedLine<'a>) {
        self.section = Section::None;
        let next = self.lines.next_if(|(_, text)| marker(text).is_none());
        match next.and_then(|(_, text)| time(text, MINUTES)) {
            Some(limit) => {
                self.add_check(Check { line: line.0, limit, awaited: Awaited::TurnMark })
            }
            None => self.report(line, ":W needs a time limit on the next line, such as 5s"),
        }
    }

    fn check_pattern(&mut self, line @ (_, text): NumberedLine, is_forbidden: bool) {
        match crate::pattern::compile(&expand_pattern(text, |_| Some("x"))) {
            Err(reason) => self.report(line, format!("bad regular expression: {reason}")),
            Ok(regex) if is_forbidden && regex.is_match("") => {
                self.report(line, "this matches where there is nothing, so every user would fail");
            }
            Ok(_) => {}
        }
    }

    fn begin_section(&mut self, line: NumberedLine<'a>, section: Section) {
        if std::mem::replace(&mut self.last_section, section) == section && self.strict {
            let missing = if section == Section::Text { ":V" } else { ":T" };
            self.report(
                line,
                format!(
                    "sections must alternate, from :V; a {missing} section is missing before this"
                ),
            );
        }
        self.section = section;
        self.empty_section = Some(line);
    }

    fn end_section(&mut self) {
        if let Some(marker) = self.empty_section.take().filter(|_| self.strict) {
            self.report(marker, "this section is empty");
        }
    }

    /// Takes a time, and the line after it that the time is for.
    fn take_couplet(&mut self, first @ (_, when): NumberedLine<'a>) {
        self.empty_section = None;
        let verifying = matches!(self.section, Section::Verifier | Section::Regex);
        let parsed = if verifying {
            time(when, MINUTES).map(ThinkTime::Fixed)
        } else {
            ThinkTime::parse(when)
        };
        let Some(think) = parsed else {
            let expected = if verifying {
                "expected a time limit: minutes, or a time such as 5s"
            } else {
                "expected a think time: seconds, a time such as 250ms, exp(30) or uniform(5,20)"
            };
            self.report(first, expected);
            // If the time was mistyped and not left out, its line comes next.
            self.lines
                .next_if(|(_, text)| ThinkTime::parse(text).is_none() && marker(text).is_none());
            return;
        };
        if self.strict && !when.bytes().all(|byte| byte.is_ascii_digit()) {
            self.report(first, "the thesis's times are digits only");
        } else if self.strict && when.len() > MOST_DIGITS {
            self.report(first, "too many digits; the thesis allows three");
        }
        let Some(second @ (number, text)) = self.lines.next() else {
            return self.report(first, "the script ends before the line that this time is for");
        };
        let text = if text == "<NL>" { "" } else { text };
        let (length, longest) = if verifying {
            (text.strip_suffix('\\').unwrap_or(text).chars().count(), LONGEST_VERIFIER)
        } else {
            (text.chars().count(), LONGEST_TEXT)
        };
        if self.strict && length > longest {
            self.report(
                second,
                format!("this line has {length} characters; the thesis allows {longest}"),
            );
        }
        match think {
            ThinkTime::Fixed(limit) if self.section == Section::Regex => {
                self.check_pattern(second, false);
                self.add_check(Check {
                    line: number,
                    limit,
                    awaited: Awaited::Pattern(text.into()),
                });
            }
            ThinkTime::Fixed(limit) if verifying => {
                let awaited = Awaited::Line(Verifier::new(text, !self.strict));
                self.add_check(Check { line: number, limit, awaited });
            }
            _ if self.section == Section::Keys => {
                self.add_step(number, think, Act::Keys(text.into()))
            }
            _ => match text.strip_prefix("{control-").map(str::as_bytes).filter(|_| !self.strict) {
                Some([b'a'..=b'z' | b'A'..=b'Z', b'}']) => {
                    self.add_step(number, think, Act::Keys(text.into()))
                }
                _ => self.add_step(number, think, Act::Type(text.into())),
            },
        }
    }

    fn steps(&mut self) -> &mut Vec<Step> {
        match self.part {
            Part::Opening => &mut self.script.opening,
            Part::Repeated(_) => &mut self.script.repeated,
            Part::Closing => &mut self.script.closing,
        }
    }

    fn add_step(&mut self, line: usize, think: ThinkTime, act: Act) {
        let name = match (self.name.take(), &act) {
            (Some((_, name)), _) => name,
            (None, Act::Type(text)) if text.is_empty() => "(empty line)",
            (None, Act::Type(text) | Act::Keys(text)) => text,
            (None, _) => "(interrupt)",
        };
        let step = Step { name: name.into(), line, think, act, checks: Vec::new() };
        self.steps().push(step);
    }

    fn add_check(&mut self, check: Check) {
        for doubt in check.doubts() {
            self.script.warnings.push(Mistake {
                file: self.script.file.clone(),
                line: check.line,
                text: format!("\"{}\"", check.text()),
                reason: format!("warning: {doubt}"),
            });
        }
        match self.steps().last_mut() {
            Some(step) => step.checks.push(check),
            None => {
                self.steps().push(Step {
                    name: String::new(),
                    line: check.line,
                    think: ThinkTime::Fixed(Duration::ZERO),
                    act: Act::Nothing,
                    checks: vec![check],
                });
            }
        }
    }

    fn finish(mut self) -> Result<Script, Vec<Mistake>> {
        self.end_section();
        if let Part::Repeated(start) = self.part {
            self.report(start, "this :L has no :E");
        }
        if let Some((line, _)) = self.name {
            self.report(line, "no step follows this name");
        }
        if self.mistakes.is_empty() && self.script.all().next().is_none() {
            self.report((1, ""), "the script has nothing to type or to verify");
        }
        self.mistakes.sort_by_key(|mistake| mistake.line);
        if self.mistakes.is_empty() { Ok(self.script) } else { Err(self.mistakes) }
    }
}
