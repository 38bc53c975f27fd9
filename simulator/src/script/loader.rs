//! The script loader. It finds every mistake in one pass, of the kinds in the thesis's appendix G.

use std::iter::Peekable;
use std::time::Duration;

use super::mistake::Mistake;
use super::steps::{Act, Check, Script, Step};
use super::time::{MINUTES, Think, time};
use super::verifier::Verifier;

const LONGEST_VERIFIER: usize = 31;
const LONGEST_TEXT: usize = 120;
const MOST_DIGITS: usize = 3;

/// A line's number and text.
type Line<'a> = (usize, &'a str);

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    None,
    Comment,
    Verifier,
    Text,
    /// After a bad marker, until the next, so that one mistake is not reported as many.
    Lost,
}

#[derive(Clone, Copy, PartialEq)]
enum Part<'a> {
    Opening,
    Repeated(Line<'a>),
    Closing,
}

struct Loader<'a, Lines: Iterator> {
    lines: Peekable<Lines>,
    strict: bool,
    script: Script,
    mistakes: Vec<Mistake>,
    mode: Mode,
    /// The last section that was not a comment.
    last_section: Mode,
    /// The marker of a section that has no couplet yet.
    empty_section: Option<Line<'a>>,
    part: Part<'a>,
    name: Option<(Line<'a>, &'a str)>,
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
            mode: Mode::None,
            last_section: Mode::Text,
            empty_section: None,
            part: Part::Opening,
            name: None,
        };
        let last_with_text = text.trim_end().lines().count();
        while let Some(line) = loader.lines.next_if(|&(number, _)| number <= last_with_text) {
            loader.take(line);
        }
        loader.finish()
    }
}

/// A marker's letter in upper case, and what follows it.
fn marker(text: &str) -> Option<(char, &str)> {
    let mut characters = text.trim().strip_prefix(':')?.trim_start().chars();
    Some((characters.next().unwrap_or(' ').to_ascii_uppercase(), characters.as_str()))
}

impl<'a, Lines: Iterator<Item = Line<'a>>> Loader<'a, Lines> {
    fn report(&mut self, (line, text): Line, reason: impl Into<String>) {
        self.mistakes.push(Mistake {
            file: self.script.file.clone(),
            line,
            text: text.into(),
            reason: reason.into(),
        });
    }

    fn take(&mut self, line @ (_, text): Line<'a>) {
        let ends_comment = match marker(text) {
            _ if self.strict => matches!(text, ":V" | ":T"),
            // A time after it shows that it was meant as a marker, and is mistyped.
            Some(_) if self.lines.peek().is_some_and(|(_, next)| Think::parse(next).is_some()) => {
                true
            }
            Some(('N', name)) => name.starts_with(char::is_whitespace),
            other => matches!(other, Some(('V' | 'T' | 'Q' | 'L' | 'E', ""))),
        };
        match (marker(text), self.mode) {
            (_, Mode::Comment) if !ends_comment => {}
            (Some((letter, rest)), _) => self.marker(line, letter, rest),
            (None, Mode::Lost | Mode::Comment) => {}
            _ if text.trim().is_empty() && self.strict => {
                self.report(line, "the thesis has no blank line here")
            }
            _ if text.trim().is_empty() => {}
            (None, Mode::Verifier | Mode::Text) => self.couplet(line),
            (None, Mode::None) => {
                self.report(line, "this line is in no section; start one with :V, :T or :C");
                self.mode = Mode::Lost;
            }
        }
    }

    fn marker(&mut self, line: Line<'a>, letter: char, rest: &'a str) {
        self.end_section();
        let takes_text = matches!(letter, 'N' | 'C') && rest.starts_with(char::is_whitespace);
        if !"VTCQLEN".contains(letter) {
            self.report(line, "no such marker; there are :V, :T, :C, :Q, :L, :E and :N");
        } else if self.strict && !matches!(line.1, ":V" | ":T" | ":C") {
            self.report(
                line,
                "the thesis's markers are exactly :V, :T and :C, each alone on its line",
            );
        } else if !rest.is_empty() && !takes_text {
            self.report(line, format!(":{letter} must be alone on its line"));
        }
        match (letter, self.part) {
            ('V', _) => self.section(line, Mode::Verifier),
            ('T', _) => self.section(line, Mode::Text),
            ('C', _) => self.mode = Mode::Comment,
            ('Q', _) => {
                let think = self.lines.next_if(|(_, text)| Think::parse(text).is_some());
                let think = think
                    .and_then(|(_, text)| Think::parse(text))
                    .unwrap_or(Think::Fixed(Duration::ZERO));
                self.add_step(line.0, think, Act::Interrupt);
                self.mode = Mode::None;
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
            _ => (self.mode, self.last_section) = (Mode::Lost, Mode::Lost),
        }
        if self.mode == Mode::Comment && letter != 'C' {
            self.mode = Mode::None;
        }
    }

    fn section(&mut self, line: Line<'a>, mode: Mode) {
        if std::mem::replace(&mut self.last_section, mode) == mode && self.strict {
            let missing = if mode == Mode::Text { ":V" } else { ":T" };
            self.report(
                line,
                format!(
                    "sections must alternate, from :V; a {missing} section is missing before this"
                ),
            );
        }
        (self.mode, self.empty_section) = (mode, Some(line));
    }

    fn end_section(&mut self) {
        if let Some(marker) = self.empty_section.take().filter(|_| self.strict) {
            self.report(marker, "this section is empty");
        }
    }

    fn couplet(&mut self, first @ (_, when): Line<'a>) {
        self.empty_section = None;
        let verifying = self.mode == Mode::Verifier;
        let parsed =
            if verifying { time(when, MINUTES).map(Think::Fixed) } else { Think::parse(when) };
        let Some(think) = parsed else {
            self.report(first, match verifying {
                true => "expected a time limit: minutes, or a time such as 5s",
                false => "expected a think time: seconds, a time such as 250ms, exp(30) or uniform(5,20)",
            });
            // If the time was mistyped and not left out, its line comes next.
            self.lines.next_if(|(_, text)| Think::parse(text).is_none() && marker(text).is_none());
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
        let (length, longest) = match verifying {
            true => (text.strip_suffix('\\').unwrap_or(text).chars().count(), LONGEST_VERIFIER),
            false => (text.chars().count(), LONGEST_TEXT),
        };
        if self.strict && length > longest {
            self.report(
                second,
                format!("this line has {length} characters; the thesis allows {longest}"),
            );
        }
        match think {
            Think::Fixed(limit) if verifying => {
                self.add_check(Check {
                    line: number,
                    limit,
                    verifier: Verifier::new(text, !self.strict),
                });
            }
            _ => match text.strip_prefix("{control-").map(str::as_bytes).filter(|_| !self.strict) {
                Some(&[letter @ (b'a'..=b'z' | b'A'..=b'Z'), b'}']) => {
                    self.name.get_or_insert((second, text));
                    self.add_step(number, think, Act::Press(char::from(letter & 0x1f)));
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

    fn add_step(&mut self, line: usize, think: Think, act: Act) {
        let name = match (self.name.take(), &act) {
            (Some((_, name)), _) => name,
            (None, Act::Type(text)) if text.is_empty() => "(empty line)",
            (None, Act::Type(text)) => text,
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
                text: format!("\"{}\"", check.verifier.text),
                reason: format!("warning: {doubt}"),
            });
        }
        match self.steps().last_mut() {
            Some(step) => step.checks.push(check),
            None => {
                let (line, think) = (check.line, Think::Fixed(Duration::ZERO));
                self.steps().push(Step {
                    name: String::new(),
                    line,
                    think,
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
