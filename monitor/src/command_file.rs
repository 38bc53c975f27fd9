//! `DO`: feeds a file's lines to the station, one for each turn, as TOPS-10's MIC did.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::job::{Errand, Job, Stage, State};
use crate::monitor::{BYTES_FOR_UNIT_OF_EFFORT, Monitor};
use crate::texts::{NO_ROOM, Text};

const DEEPEST_NESTING: usize = 10;
pub const MOST_ARGUMENTS: usize = 9;
/// After this many lines that type nothing, the file rests, so a loop of them holds up nobody.
const LINES_BETWEEN_RESTS: usize = 100;
const REST: Duration = Duration::from_millis(10);
/// Typing is let in whenever this much of a file has been read.
const BYTES_AT_ONCE: usize = 16 << 10;
const LABELS_REMEMBERED: usize = 256;

pub struct CommandFile {
    name: String,
    text: Arc<Text>,
    arguments: Vec<String>,
    /// Some of the labels that have been found so far.
    labels: HashMap<String, Position>,
    /// The label that a jump is looking for, and how far it has looked.
    search: Option<(String, Position)>,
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
    Label,
    Remark,
    GoTo(String),
    IfError(String),
    Pause,
    Exit,
    TooLong,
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
            ["REM", ..] => Self::Remark,
            ["PAUSE"] => Self::Pause,
            ["EXIT"] => Self::Exit,
            [word] if word.ends_with(':') => Self::Label,
            _ => Self::Bad,
        }
    }
}

impl CommandFile {
    /// The line at `position`, which moves past it.
    fn line(&self, position: &mut Position) -> Option<&str> {
        let line = self.text.as_str()[position.byte..].split_inclusive('\n').next()?;
        *position = Position { byte: position.byte + line.len(), line: position.line + 1 };
        Some(line.trim_end_matches('\n'))
    }

    /// With `%1` to `%9` and `%%` filled in. Past `limit` the line is refused anyway, so it is cut.
    fn next_entry(&mut self, limit: usize) -> Option<Entry> {
        let mut next = self.next;
        let source = self.line(&mut next)?;
        let start = &source[..source.floor_char_boundary(8 * limit + 256)];
        if start.len() < source.len() {
            let entry = match Entry::parse(start.into()) {
                Entry::Remark => Entry::Remark,
                _ => Entry::TooLong,
            };
            self.next = next;
            return Some(entry);
        }
        let (mut characters, mut line) = (source.chars().peekable(), String::new());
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

    fn go_to(&mut self, label: String) {
        match self.labels.get(&label) {
            Some(&position) => self.next = position,
            None => self.search = Some((label, Position::default())),
        }
    }

    /// Looks through some more of the file for the label of a jump. Returns how many bytes that was.
    fn go_on_searching(&mut self) -> Result<usize, String> {
        let Some((label, mut position)) = self.search.take() else { return Ok(0) };
        let start = position.byte;
        while position.byte - start < BYTES_AT_ONCE {
            let line = self.line(&mut position).ok_or_else(|| format!("NO LABEL {label}"))?;
            let word = line.trim().strip_prefix('@').and_then(|rest| rest.strip_suffix(':'));
            if word.is_some_and(|it| {
                !it.starts_with('@') && it.trim_start().eq_ignore_ascii_case(&label)
            }) {
                if self.labels.len() == LABELS_REMEMBERED {
                    self.labels.clear();
                }
                self.labels.insert(label, position);
                self.next = position;
                return Ok(position.byte - start);
            }
        }
        self.search = Some((label, position));
        Ok(position.byte - start)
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

    /// Ends the innermost file, for a mistake in the line that it last read.
    fn stop_file_with(&mut self, reason: &str) -> Feed {
        if let Some(file) = self.files.pop() {
            self.output.error(&format!("{}, LINE {}: {reason}", file.name, file.next.line));
        }
        Feed::Later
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
                let Some(text) = self.open_files.open(&job.user(), &name, text, &self.core) else {
                    return job.output.error(NO_ROOM);
                };
                let (labels, search, next, paused) = Default::default();
                job.files.push(CommandFile { name, text, arguments, labels, search, next, paused });
            }
            other => job.output.error(&other.err().unwrap_or_default()),
        }
    }

    /// Follows directives until there is a line to type.
    pub(crate) fn next_feed(&mut self, job: &mut Job) -> Feed {
        let mut bytes_read = 0;
        while job.lines_without_typing < LINES_BETWEEN_RESTS {
            if bytes_read >= BYTES_AT_ONCE {
                self.effort += (bytes_read / BYTES_FOR_UNIT_OF_EFFORT) as u64;
                job.state = State::Resting(self.now);
                return Feed::Later;
            }
            let Some(file) = job.files.last_mut().filter(|file| !file.paused) else {
                job.lines_without_typing = 0;
                return Feed::Nothing;
            };
            if file.search.is_some() {
                match file.go_on_searching() {
                    Ok(bytes) => bytes_read += bytes,
                    Err(reason) => return job.stop_file_with(&reason),
                }
                continue;
            }
            let (at_dollar, Position { byte, line: last_line }) =
                (matches!(job.stage, Stage::Command), file.next);
            let entry = file.next_entry(self.settings.distributor.line_limit);
            bytes_read += file.next.byte - byte;
            job.lines_without_typing += 1;
            let outcome = match (entry, job.output.had_error) {
                (Some(Entry::Label | Entry::Remark), _) | (Some(Entry::IfError(_)), false) => {
                    Ok(())
                }
                (Some(Entry::Text(line)), failed)
                    if line.trim().is_empty() && (at_dollar || failed) =>
                {
                    Ok(())
                }
                (Some(Entry::IfError(label)), true) | (Some(Entry::GoTo(label)), false) => {
                    job.output.had_error = false;
                    file.go_to(label);
                    Ok(())
                }
                // The error stands, for the file that called this one to catch.
                (_, true) => {
                    job.output.say(format!("{} IS STOPPED AFTER LINE {last_line}.", file.name));
                    job.files.pop();
                    return Feed::Later;
                }
                (Some(Entry::Text(line)), _) => {
                    job.lines_without_typing = 0;
                    return Feed::Line(line);
                }
                (Some(Entry::TooLong), _) => {
                    job.output.error("LINE TOO LONG");
                    return Feed::Later;
                }
                (None | Some(Entry::Exit), _) => {
                    job.files.pop();
                    Ok(())
                }
                (Some(Entry::Pause), _) if job.batch.is_some() => Err("A BATCH JOB CANNOT PAUSE"),
                (Some(Entry::Pause), _) => {
                    file.paused = true;
                    job.output.say(format!("{} IS PAUSED. TYPE PROCEED TO GO ON.", file.name));
                    return Feed::Later;
                }
                (Some(Entry::Bad), _) => Err(
                    "THE DIRECTIVES, ONE TO A LINE, ARE @NAME:, @GOTO, @IFERROR, @PAUSE, @EXIT AND @REM",
                ),
            };
            if let Err(reason) = outcome {
                return job.stop_file_with(reason);
            }
        }
        job.lines_without_typing = 0;
        job.state = State::Resting(self.now + REST);
        Feed::Later
    }
}
