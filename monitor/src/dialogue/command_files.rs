//! `DO`: types a file's lines for the user, one at each prompt, in any language or at `$ `.

use std::time::Duration;

use super::command_file::{BYTES_AT_ONCE, CommandFile, Entry};
use crate::output::Output;

pub(super) const DEEPEST_NESTING: usize = 10;
/// After this many lines that type nothing, the file rests, so a loop of them holds up nobody.
const LINES_BETWEEN_RESTS: usize = 100;
const REST: Duration = Duration::from_millis(10);

/// The files that one user is running.
#[derive(Default)]
pub(crate) struct CommandFiles {
    /// The innermost is last.
    running: Vec<Running>,
    lines_without_typing: usize,
}

struct Running {
    file: CommandFile,
    is_paused: bool,
}

/// What the station gets at its turn.
#[derive(Debug, PartialEq)]
pub(crate) enum Feed {
    Line(String),
    /// No file is typing, so the user has the keyboard.
    Nothing,
    /// Something has been printed. Ask again when it has gone.
    AfterOutput,
    /// So many bytes have been read with nothing to type. Let others in, and ask again after this long.
    AfterRest(usize, Duration),
}

impl CommandFiles {
    /// Whether the next line comes from a file, and not from a person.
    pub(crate) fn is_typing(&self) -> bool {
        self.running.last().is_some_and(|it| !it.is_paused)
    }

    pub(super) fn depth(&self) -> usize {
        self.running.len()
    }

    pub(super) fn start(&mut self, file: CommandFile) {
        self.running.push(Running { file, is_paused: false });
    }

    /// Whether `line` is the `PROCEED` that a paused file is waiting for, in which case it goes on.
    pub(super) fn proceeds_at(&mut self, line: &str) -> bool {
        let Some(running) = self.running.last_mut().filter(|it| it.is_paused) else { return false };
        running.is_paused = !line.trim().trim_start_matches('$').eq_ignore_ascii_case("PROCEED");
        !running.is_paused
    }

    pub(super) fn stop_all(&mut self, output: &mut Output) {
        if !std::mem::take(self).running.is_empty() {
            output.say("THE COMMAND FILE IS STOPPED.");
        }
    }

    /// Follows directives until there is a line to type.
    pub(super) fn next_feed(
        &mut self,
        skips_blank_lines: bool,
        may_pause: bool,
        output: &mut Output,
    ) -> Feed {
        let mut bytes_read = 0;
        while self.lines_without_typing < LINES_BETWEEN_RESTS {
            if bytes_read >= BYTES_AT_ONCE {
                return Feed::AfterRest(bytes_read, Duration::ZERO);
            }
            match self.step(skips_blank_lines, may_pause, &mut bytes_read, output) {
                Ok(None) => {}
                Ok(Some(feed)) => {
                    self.lines_without_typing = 0;
                    return feed;
                }
                Err(mistake) => {
                    if let Some(Running { file, .. }) = self.running.pop() {
                        output.error(&format!(
                            "{}, LINE {}: {mistake}",
                            file.name(),
                            file.line_number()
                        ));
                    }
                    return Feed::AfterOutput;
                }
            }
        }
        self.lines_without_typing = 0;
        Feed::AfterRest(bytes_read, REST)
    }

    /// Obeys one line, or searches a little. The error is a mistake in the file, which ends it.
    fn step(
        &mut self,
        skips_blank_lines: bool,
        may_pause: bool,
        bytes_read: &mut usize,
        output: &mut Output,
    ) -> Result<Option<Feed>, String> {
        let Some(Running { file, is_paused: is_paused @ false }) = self.running.last_mut() else {
            return Ok(Some(Feed::Nothing));
        };
        if file.is_searching() {
            return file.search(bytes_read).map(|()| None);
        }
        self.lines_without_typing += 1;
        let last_line = file.line_number();
        let failed = output.had_error();
        match (file.next_entry(bytes_read), failed) {
            (Entry::Nothing, _) | (Entry::IfError(_), false) => {}
            (Entry::Text(line), _) if line.trim().is_empty() && (skips_blank_lines || failed) => {}
            (Entry::IfError(label), true) | (Entry::GoTo(label), false) => {
                output.forget_error();
                file.go_to(label);
            }
            // The error stands, for the file that called this one to catch.
            (_, true) => {
                output.say(format!("{} IS STOPPED AFTER LINE {last_line}.", file.name()));
                self.running.pop();
                return Ok(Some(Feed::AfterOutput));
            }
            (Entry::Text(line), _) => return Ok(Some(Feed::Line(line))),
            (Entry::TooLong, _) => {
                output.error("LINE TOO LONG");
                return Ok(Some(Feed::AfterOutput));
            }
            (Entry::Exit, _) => _ = self.running.pop(),
            (Entry::Pause, _) if !may_pause => return Err("A BATCH JOB CANNOT PAUSE".into()),
            (Entry::Pause, _) => {
                *is_paused = true;
                output.say(format!("{} IS PAUSED. TYPE PROCEED TO GO ON.", file.name()));
                return Ok(Some(Feed::AfterOutput));
            }
            (Entry::UnknownDirective, _) => {
                let directives = "@NAME:, @GOTO, @IFERROR, @PAUSE, @EXIT AND @REM";
                return Err(format!("THE DIRECTIVES, ONE TO A LINE, ARE {directives}"));
            }
        }
        Ok(None)
    }
}
