//! `DO`: feeds a file's lines to the station, one for each turn, as TOPS-10's MIC did.

use std::collections::HashMap;
use std::time::Duration;

use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::job::{Errand, Job, Stage, State};
use crate::monitor::Monitor;

const DEEPEST_NESTING: usize = 10;
pub const MOST_ARGUMENTS: usize = 9;
/// After this many lines that type nothing, the file rests, so a loop of them holds up nobody.
const LINES_BETWEEN_RESTS: usize = 100;
const REST: Duration = Duration::from_millis(10);

pub struct CommandFile {
    name: String,
    text: String,
    arguments: Vec<String>,
    /// The labels that have been looked for so far.
    labels: HashMap<String, Position>,
    next: Position,
    paused: bool,
}

#[derive(Clone, Copy, Default)]
struct Position {
    byte: usize,
    /// Of the line before it.
    line: usize,
}

enum Entry {
    Text(String),
    Label(String),
    GoTo(String),
    IfError(String),
    Pause,
    Exit,
    Bad,
}

/// What the station gets at its turn.
pub enum Feed {
    Line(String),
    /// The user has the keyboard.
    Nothing,
    /// The job's state or output has changed, and the turn must wait.
    Later,
}

impl Entry {
    fn parse(line: String) -> Self {
        let Some(directive) = line.trim_start().strip_prefix('@') else { return Self::Text(line) };
        if directive.starts_with('@') {
            return Self::Text(line.replacen('@', "", 1));
        }
        match directive.to_ascii_uppercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["GOTO", label] | ["GO", "TO", label] => Self::GoTo(label.into()),
            ["IFERROR", label] => Self::IfError(label.into()),
            ["PAUSE"] => Self::Pause,
            ["EXIT"] => Self::Exit,
            [word] => word.strip_suffix(':').map_or(Self::Bad, |label| Self::Label(label.into())),
            _ => Self::Bad,
        }
    }
}

impl CommandFile {
    /// The line at `position`, which moves past it.
    fn line(&self, position: &mut Position) -> Option<&str> {
        let line = self.text[position.byte..].split_inclusive('\n').next()?;
        *position = Position { byte: position.byte + line.len(), line: position.line + 1 };
        Some(line.trim_end_matches('\n'))
    }

    /// With `%1` to `%9` and `%%` filled in. Past `limit` the line is refused anyway, so it is cut.
    fn next_entry(&mut self, limit: usize) -> Option<Entry> {
        let mut next = self.next;
        let (mut characters, mut line) = (self.line(&mut next)?.chars().peekable(), String::new());
        while let Some(character) = characters.next().filter(|_| line.len() <= 4 * limit) {
            match characters.next_if(|next| character == '%' && matches!(next, '1'..='9' | '%')) {
                Some('%') | None => line.push(character),
                Some(digit) => {
                    line +=
                        self.arguments.get(digit as usize - '1' as usize).map_or("", String::as_str)
                }
            }
        }
        self.next = next;
        Some(Entry::parse(line))
    }

    fn go_to(&mut self, label: String) -> Result<(), String> {
        let is_it = |line: &str| {
            line.trim_start().starts_with('@')
                && matches!(Entry::parse(line.into()), Entry::Label(it) if it == label)
        };
        let mut position = self.labels.get(&label).copied().unwrap_or_default();
        while !self.labels.contains_key(&label) {
            if is_it(self.line(&mut position).ok_or_else(|| format!("NO LABEL {label}"))?) {
                self.labels.insert(label.clone(), position);
            }
        }
        self.next = position;
        Ok(())
    }
}

impl Job {
    /// Whether `text` is the `PROCEED` that a paused file is waiting for, in which case it goes on.
    pub(crate) fn proceeds(&mut self, text: &str) -> bool {
        let takes_commands = matches!(self.stage, Stage::Command | Stage::Acl);
        let Some(file) = self.files.last_mut().filter(|file| file.paused && takes_commands) else {
            return false;
        };
        file.paused = !text.trim().trim_start_matches('$').eq_ignore_ascii_case("PROCEED");
        !file.paused
    }

    pub(crate) fn is_being_fed(&self) -> bool {
        self.files.last().is_some_and(|file| !file.paused)
    }

    pub(crate) fn stop_command_files(&mut self) {
        if !std::mem::take(&mut self.files).is_empty() {
            self.output.say("THE COMMAND FILE IS STOPPED.");
        }
    }
}

impl Monitor {
    pub(crate) fn start_command_file(
        &mut self,
        job: &mut Job,
        name: String,
        arguments: Vec<String>,
    ) {
        if job.files.len() == DEEPEST_NESTING {
            return job.output.error(&format!("COMMAND FILES NEST ONLY {DEEPEST_NESTING} DEEP"));
        }
        let request = DiscRequest::Load { user: job.user.clone(), name: name.clone() };
        self.ask_disc(job, Errand::Do(name, arguments), request);
    }

    pub(crate) fn command_file_answer(
        &mut self,
        job: &mut Job,
        name: String,
        arguments: Vec<String>,
        result: DiscResult,
    ) {
        match result {
            Ok(DiscReply::Text(text)) => {
                let (labels, next) = Default::default();
                job.files.push(CommandFile { name, text, arguments, labels, next, paused: false });
            }
            other => job.output.error(&other.err().unwrap_or_default()),
        }
    }

    /// Follows directives until there is a line to type.
    pub(crate) fn next_feed(&mut self, job: &mut Job) -> Feed {
        for _ in 0..LINES_BETWEEN_RESTS {
            let Some(file) = job.files.last_mut().filter(|file| !file.paused) else {
                return Feed::Nothing;
            };
            let (at_dollar, last_line) = (matches!(job.stage, Stage::Command), file.next.line);
            let outcome = match (
                file.next_entry(self.settings.distributor.line_limit),
                job.output.had_error,
            ) {
                (Some(Entry::Label(_)), _) | (Some(Entry::IfError(_)), false) => Ok(()),
                (Some(Entry::Text(line)), failed)
                    if line.trim().is_empty() && (at_dollar || failed) =>
                {
                    Ok(())
                }
                (Some(Entry::IfError(label)), true) | (Some(Entry::GoTo(label)), false) => {
                    job.output.had_error = false;
                    file.go_to(label)
                }
                // The error stands, for the file that called this one to catch.
                (_, true) => {
                    job.output.say(format!("{} IS STOPPED AFTER LINE {last_line}.", file.name));
                    job.files.pop();
                    return Feed::Later;
                }
                (Some(Entry::Text(line)), _) => return Feed::Line(line),
                (None | Some(Entry::Exit), _) => {
                    job.files.pop();
                    Ok(())
                }
                (Some(Entry::Pause), _) if job.batch.is_some() => {
                    Err("A BATCH JOB CANNOT PAUSE".into())
                }
                (Some(Entry::Pause), _) => {
                    file.paused = true;
                    job.output.say(format!("{} IS PAUSED. TYPE PROCEED TO GO ON.", file.name));
                    return Feed::Later;
                }
                (Some(Entry::Bad), _) => Err(
                    "THE DIRECTIVES, ONE TO A LINE, ARE @NAME:, @GOTO, @IFERROR, @PAUSE AND @EXIT"
                        .into(),
                ),
            };
            if let Some((reason, file)) =
                outcome.err().and_then(|reason: String| Some((reason, job.files.pop()?)))
            {
                job.output.error(&format!("{}, LINE {}: {reason}", file.name, file.next.line));
                return Feed::Later;
            }
        }
        job.state = State::Resting(self.now + REST);
        Feed::Later
    }
}
