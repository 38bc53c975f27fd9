//! One batch job, from when it is given a pseudo-station until the disc has heard of its end.

use std::time::Duration;

use crate::disc::{BatchJob, BatchState, DISC_IS_FULL, DiscRequest, DiscResult, is_failure};
use crate::settings::Settings;

const LONGEST_LOG: usize = 1 << 20;
/// The user's next job waits behind a log, so one that the disc keeps failing on is given up.
const TIME_TO_FILE_LOG: Duration = Duration::from_secs(600);

/// One batch job's log, and how far it has got.
pub(crate) struct Stream {
    /// Its entry in the queue, whose state is `Running` until something gives the job a reason to
    /// end.
    entry: BatchJob,
    stage: Stage,
}

enum Stage {
    /// Its station has yet to come on.
    Starting,
    Running {
        log: String,
        has_begun: bool,
    },
    FilingLog {
        log: String,
        until: Duration,
    },
    /// The log is filed or given up, and the queue's entry is still to be changed.
    Finishing,
}

/// What to do after the disc has answered about a job's end.
#[derive(Debug, PartialEq)]
pub(crate) enum Ending {
    AskNext,
    AskAgainLater,
    Done,
}

impl Stream {
    pub(super) fn new(entry: BatchJob) -> Self {
        Self { entry, stage: Stage::Starting }
    }

    pub(crate) fn entry(&self) -> &BatchJob {
        &self.entry
    }

    pub(super) fn is_starting(&self) -> bool {
        matches!(self.stage, Stage::Starting)
    }

    /// Whether it has a station that prints to its log.
    pub(crate) fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Running { .. })
    }

    /// Whether nothing has yet given it a reason to end.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.is_running() && self.entry.state == BatchState::Running
    }

    pub(crate) fn start(&mut self) {
        self.stage = Stage::Running { log: String::new(), has_begun: false };
    }

    /// The `DO` line that starts the job, or None once that has been given. Its file types the
    /// rest.
    pub(crate) fn first_line(&mut self) -> Option<String> {
        let Stage::Running { has_begun: has_begun @ false, .. } = &mut self.stage else {
            return None;
        };
        *has_begun = true;
        Some(format!("DO {} {}", self.entry.file, self.entry.arguments).trim_end().into())
    }

    pub(crate) fn add_to_log(&mut self, paper: &str) {
        if let Stage::Running { log, .. } = &mut self.stage {
            // A file has no overprinting, so such lines follow one another.
            *log += &paper.replace("\r\n", "\n").replace("\r\r", "\n").replace('\x07', "");
        }
    }

    /// Which limit it has passed, if it is unfinished and has passed one.
    pub(crate) fn limit_passed(
        &self,
        steps: u64,
        time: Duration,
        settings: &Settings,
    ) -> Option<&'static str> {
        let Stage::Running { log, .. } = &self.stage else { return None };
        if !self.is_unfinished() {
            None
        } else if log.len() > LONGEST_LOG.min(settings.quota / 2) {
            Some("LOG")
        } else if steps >= settings.batch_steps {
            Some("STEP")
        } else {
            (time >= settings.batch_time).then_some("TIME")
        }
    }

    /// The first reason for its end is the one that stands.
    pub(crate) fn note_outcome(&mut self, outcome: BatchState) {
        if self.is_unfinished() {
            self.entry.state = outcome;
        }
    }

    /// Its station has gone off.
    pub(crate) fn close_log(&mut self, now: Duration) {
        if let Stage::Running { log, .. } = &mut self.stage {
            self.stage =
                Stage::FilingLog { log: std::mem::take(log), until: now + TIME_TO_FILE_LOG };
        }
    }

    /// Its account has been removed, so there is nowhere to file the log.
    pub(crate) fn drop_log(&mut self) {
        self.stage = Stage::Finishing;
    }

    /// What the disc is to hear next of its end.
    pub(crate) fn next_request(&self) -> DiscRequest {
        let BatchJob { number, user, file, state, note, .. } = self.entry.clone();
        match &self.stage {
            Stage::FilingLog { log, .. } => {
                DiscRequest::Save { user, name: file + ".LOG", text: log.clone() }
            }
            _ => DiscRequest::Finish { number, state, note },
        }
    }

    pub(super) fn take_result(&mut self, result: DiscResult, now: Duration) -> Ending {
        let Stage::FilingLog { until, .. } = self.stage else {
            return if result.is_ok() { Ending::Done } else { Ending::AskAgainLater };
        };
        if let Err(reason) = result {
            if is_failure(&reason) && reason != DISC_IS_FULL && now < until {
                return Ending::AskAgainLater;
            }
            self.entry.note = format!("NO LOG: {reason}");
        }
        self.stage = Stage::Finishing;
        Ending::AskNext
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_offered_again_after_a_fault_but_not_for_ever_and_not_after_a_refusal() {
        for (reason, seconds, ending) in [
            ("THE DISC FAILED", 599, Ending::AskAgainLater),
            ("THE DISC FAILED", 600, Ending::AskNext),
            (DISC_IS_FULL, 0, Ending::AskNext),
            ("OVER QUOTA", 0, Ending::AskNext),
        ] {
            let user = "A".into();
            let file = "F".into();
            let arguments = "".into();
            let note = "".into();
            let state = BatchState::Running;
            let mut stream =
                Stream::new(BatchJob { number: 1, user, file, arguments, state, note });
            stream.start();
            stream.close_log(Duration::ZERO);
            assert_eq!(
                stream.take_result(Err(reason.into()), Duration::from_secs(seconds)),
                ending
            );
            assert_eq!(stream.entry.note.ends_with(reason), ending == Ending::AskNext);
        }
    }
}
