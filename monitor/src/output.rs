//! A job's waiting output, and the prompt that follows it.

use std::collections::VecDeque;
use std::sync::Arc;

use timeshare_distributor::{Checker, Mode, Style, Turn};
use timeshare_interpreter::{Ending, Grammar, Print};

use crate::command_file::Feed;
use crate::job::{Job, Stage, State, Then};
use crate::monitor::Monitor;
use crate::scheduler::Arrival;
use crate::texts::Text;

/// A job is choked above the first of these, and runs again below the second.
const CHOKE_BYTES: usize = 4096;
const UNCHOKE_BYTES: usize = 1024;
const BYTES_FOR_A_LINE: usize = 8;
const MOST_NOTICES: usize = 16;
/// A longer line of a file goes out in pieces.
const BYTES_AT_ONCE: usize = 1024;

pub enum Piece {
    Own(String),
    File(Arc<Text>),
}

impl Piece {
    fn text(&self) -> &str {
        match self {
            Self::Own(text) => text,
            Self::File(file) => file.as_str(),
        }
    }
}

#[derive(Default)]
pub struct Output {
    /// An entry may hold many lines, as a whole file does.
    entries: VecDeque<(Piece, Style)>,
    /// How much of the first entry has gone.
    sent: usize,
    bytes: usize,
    /// From the operator and the monitor. They go first, and an interrupt does not drop them.
    notices: VecDeque<String>,
    /// The last line typed got an error.
    pub had_error: bool,
}

impl Output {
    fn push(&mut self, text: String, style: Style) {
        self.bytes += text.len() + BYTES_FOR_A_LINE;
        self.entries.push_back((Piece::Own(text), style));
    }

    pub fn list_file(&mut self, file: Arc<Text>) {
        self.bytes += file.as_str().len() + BYTES_FOR_A_LINE;
        self.entries.push_back((Piece::File(file), Style::Line));
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.push(text.into(), Style::Message);
    }

    /// Any number of lines.
    pub fn list(&mut self, text: String) {
        self.push(text, Style::Line);
    }

    pub fn error(&mut self, reason: &str) {
        self.fail(format!("ERROR: {reason}"));
    }

    pub fn fail(&mut self, error: impl ToString) {
        self.had_error = true;
        self.say(error.to_string());
    }

    pub fn print(&mut self, print: Print) {
        match print {
            Print::Text(text, Ending::Open) => self.push(text, Style::Open),
            Print::Text(text, Ending::Line) => self.push(text, Style::Line),
            Print::Text(text, Ending::Overprint) => self.push(text, Style::Overprint),
            Print::Message(text) => self.say(text),
            Print::Listing(text) => self.push(text, Style::Listing),
        }
    }

    pub fn is_choking(&self) -> bool {
        self.bytes > CHOKE_BYTES
    }

    pub fn drop_waiting(&mut self) {
        (self.entries, self.sent, self.bytes) = (VecDeque::new(), 0, 0);
    }

    /// Sets aside a short answer, such as `SAVED`, that an interrupt must not drop.
    pub fn take_if_short(&mut self) -> VecDeque<(Piece, Style)> {
        let entries = if self.bytes < UNCHOKE_BYTES {
            std::mem::take(&mut self.entries)
        } else {
            VecDeque::new()
        };
        self.drop_waiting();
        entries
    }

    pub fn put_back(&mut self, entries: VecDeque<(Piece, Style)>) {
        for (text, style) in entries.into_iter().rev() {
            self.bytes += text.text().len() + BYTES_FOR_A_LINE;
            self.entries.push_front((text, style));
        }
    }

    /// Passes the next line to `transmit`. Returns false if there is none.
    fn next_line(&mut self, transmit: impl FnOnce(&str, Style)) -> bool {
        if let Some(notice) = self.notices.pop_front() {
            transmit(&notice, Style::Notice);
            return true;
        }
        let Some((text, style)) = self.entries.front() else {
            self.entries.shrink_to(4);
            return false;
        };
        let (text, is_file) = (text.text(), matches!(text, Piece::File(_)));
        let end =
            if is_file { text.ceil_char_boundary(self.sent + BYTES_AT_ONCE) } else { text.len() };
        let line = text[self.sent..end].split('\n').next().unwrap_or_default();
        if self.sent + line.len() == end && end < text.len() {
            transmit(line, Style::Open);
            self.sent = end;
            return true;
        }
        transmit(line, *style);
        self.sent += line.len() + 1;
        if self.sent >= text.len() {
            self.bytes -= text.len() + BYTES_FOR_A_LINE;
            self.entries.pop_front();
            self.sent = 0;
        }
        true
    }
}

/// How a keystroke meets ACL's grammar.
struct AclChecker(Grammar);

impl Checker for AclChecker {
    fn accepts(&self, prefix: &str) -> bool {
        self.0.accepts(prefix)
    }

    fn hint(&self, prefix: &str) -> String {
        self.0.hint(prefix)
    }
}

impl Monitor {
    /// Prints a line ahead of the job's own output. If too many wait, the oldest is dropped.
    pub(crate) fn notify(&mut self, job: &mut Job, text: String) {
        if job.output.notices.len() == MOST_NOTICES {
            job.output.notices.pop_front();
            self.statistics.notices_dropped += 1;
        }
        job.output.notices.push_back(text);
    }

    /// Gives the distributor the next line if it wants one, and moves a choked job on.
    pub(crate) fn send_output(&mut self, job: &mut Job) {
        let (station, distributor) = (job.station, &mut self.distributor);
        let drained = !distributor.is_transmitting(station)
            && !job.output.next_line(|text, style| distributor.transmit_line(station, text, style));
        match job.state {
            State::Choked(Then::Run) if job.output.bytes < UNCHOKE_BYTES => {
                self.make_ready(job, Arrival::Woken, self.now);
            }
            State::Choked(Then::Prompt) if drained => self.prompt(job),
            State::Choked(Then::HangUp(_)) if drained => self.distributor.cut_off(station),
            _ => {}
        }
    }

    fn prompt(&mut self, job: &mut Job) {
        let feed = match self.next_feed(job) {
            Feed::Line(line) => Some(line),
            Feed::Later => return self.send_output(job),
            Feed::Nothing => job.batch.as_mut().and_then(|batch| batch.first_line()),
        };
        if feed.is_none() && job.batch.is_some() {
            // Nobody will ever type at it.
            if job.area.as_ref().is_some_and(|area| area.question().is_some()) {
                job.output.error("THE FILE ENDED WHILE THE PROGRAM WANTED INPUT");
            } else if matches!(job.stage, Stage::Create) {
                job.output.error("THE FILE ENDED INSIDE CREATE, SO THAT TEXT IS NOT SAVED");
            }
            self.end_session(job);
            return self.send_output(job);
        }
        let (prompt, mode) = match job.stage {
            Stage::Quiet => ("", Mode::Dormant),
            Stage::Name => ("ID: ", Mode::Plain),
            Stage::Command => ("$ ", Mode::Plain),
            Stage::Create => ("", Mode::Plain),
            Stage::Acl => match job.area().question() {
                Some(question) => (question, Mode::Checked(&AclChecker(Grammar::Answer))),
                None => ("> ", Mode::Checked(&AclChecker(Grammar::Line))),
            },
            Stage::Password(_)
            | Stage::OldPassword
            | Stage::NewPassword { .. }
            | Stage::NewPasswordAgain { .. } => ("PASSWORD: ", Mode::Secret),
        };
        let turn = Turn { prompt: prompt.into(), mode, feed };
        self.distributor.switch_to_user(job.station, turn);
        (job.state, job.prompted_at) = (State::Typing, self.now);
        if let Some(asked_at) = job.asked_at.take() {
            self.answered.push(asked_at);
            self.statistics.steps_per_request.record(job.request_steps);
        }
    }
}
