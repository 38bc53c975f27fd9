//! A job in ACL: entering, lines, what a slice ends in, files, and leaving.

use std::time::Duration;

use timeshare_interpreter::{Grammar, Meters, Stop, WorkArea};

use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::job::{Errand, Job, Leaving, Stage, State, Then};
use crate::monitor::Monitor;
use crate::scheduler::Arrival;
use crate::slice::Work;

impl Job {
    pub(crate) fn current_line(&self) -> Option<u32> {
        self.area.as_ref().map_or(self.line, |area| area.line())
    }
}

impl Monitor {
    /// Ctrl-G.
    pub(crate) fn restart_acl(&mut self, job: &mut Job) {
        if job.user.is_none() && !self.settings.open_accounts && !job.distant {
            job.stage = Stage::Name;
            return job.output.error("THIS HOST HAS NO GUESTS. LOG ON FIRST");
        }
        self.leave_acl(job, Leaving::Restart);
    }

    pub(crate) fn enter_acl(&mut self, job: &mut Job) {
        job.area = Some(Box::new(WorkArea::new(self.settings.work_area, self.core.clone())));
        job.stage = Stage::Acl;
        job.output.say("ACL READY. TYPE HELP, OR ? TO SEE WHAT MAY COME NEXT.");
    }

    pub(crate) fn acl_line(&mut self, job: &mut Job, text: &str, refused: Option<(usize, char)>) {
        // `10*3` typed key by key loses its `*`, and must not then delete line 103.
        let restored = refused.and_then(|(at, key)| {
            let sum = format!("{}{key}{}", text.get(..at)?, text.get(at..)?);
            let deletes = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b' ');
            (deletes && job.area().question().is_none() && Grammar::Answer.accepts(&sum))
                .then_some(sum)
        });
        let area = job.area();
        area.return_carriage();
        match area.enter(restored.as_deref().unwrap_or(text)) {
            Err(error) => job.output.fail(error),
            Ok(()) if area.is_busy() => self.request_processor(job),
            Ok(()) => job.recovery_failed = false,
        }
    }

    /// Adds what the area has done since it was last charged.
    pub(crate) fn charge(&mut self, job: &mut Job) {
        let area = job.area();
        let (meters, line, words) = (area.meters(), area.line(), area.words_used());
        let before = std::mem::replace(&mut job.charged, meters);
        let (steps, references) =
            (meters.steps - before.steps, meters.references - before.references);
        (job.line, job.words) = (line, words);
        job.usage.steps += steps;
        job.usage.references += references;
        job.request_steps += steps;
        job.share.used += steps;
        self.statistics.steps += steps;
        self.statistics.references += references;
    }

    /// The processor finished `work` at the time `at`.
    pub(crate) fn deliver(&mut self, job: &mut Job, work: Work, arrival: Arrival, at: Duration) {
        self.charge(job);
        work.prints.into_iter().for_each(|print| job.output.print(print));
        job.state = State::Choked(Then::Prompt);
        match work.stop {
            Stop::Ready => {}
            Stop::Failed(error) => job.output.fail(error),
            Stop::Sleep(time) => job.state = State::Sleeping(at + time),
            Stop::Unfinished if job.output.is_choking() => self.choke(job),
            Stop::Unfinished => self.make_ready(job, arrival, at),
            Stop::End => self.leave_acl(job, Leaving::End),
            Stop::Load(name) => {
                self.ask_disc(
                    job,
                    Errand::Load,
                    DiscRequest::Load { user: job.user.clone(), name },
                );
            }
            Stop::Save(name) => match job.user.clone() {
                Some(user) => {
                    let text = job.area().program_text();
                    self.ask_disc(job, Errand::Save, DiscRequest::Save { user, name, text });
                }
                None => job
                    .output
                    .error("A GUEST HAS NO FILES. COPY THE PROGRAM FROM A LIST, AND LOG ON"),
            },
        }
    }

    fn choke(&mut self, job: &mut Job) {
        self.statistics.times_choked += 1;
        job.state = State::Choked(Then::Run);
    }

    pub(crate) fn end_sleep(&mut self, job: &mut Job, at: Duration) {
        match job.output.is_choking() {
            true => self.choke(job),
            false => self.make_ready(job, Arrival::Woken, at),
        }
    }

    /// The disc's answer to `SAVE` or `LOAD`.
    pub(crate) fn program_answer(&mut self, job: &mut Job, result: DiscResult) {
        match result {
            Err(reason) => job.output.error(&reason),
            Ok(DiscReply::Text(file)) => {
                job.area().load(file);
                self.make_ready(job, Arrival::Woken, self.now);
            }
            Ok(_) => {
                job.area().mark_saved();
                job.output.say("SAVED");
            }
        }
    }

    /// Frees the work area, if there is one, having first filed what is unsaved.
    pub(crate) fn leave_acl(&mut self, job: &mut Job, leaving: Leaving) {
        let area = job
            .area
            .as_ref()
            .filter(|area| area.is_unsaved() && !job.recovery_failed && job.batch.is_none());
        if let (Some(area), Some(user)) = (area, job.user.clone()) {
            let text = area.program_text();
            return self.ask_disc(
                job,
                Errand::Recover(leaving),
                DiscRequest::Recover { user, text },
            );
        }
        (job.area, job.charged, job.line, job.words) = (None, Meters::default(), None, 0);
        job.recovery_failed = false;
        if matches!(job.stage, Stage::Create) {
            job.output.say("THE TEXT IS KEPT. CREATE, WITH NO NAME, FILES IT.");
        }
        job.stage = if job.user.is_some() { Stage::Command } else { Stage::Name };
        match leaving {
            Leaving::End | Leaving::Abort if job.distant => {
                self.dataway.end_well(job.station);
                self.end_session(job);
            }
            Leaving::End => {}
            Leaving::Abort => job.output.say("END-TASK"),
            Leaving::Restart => self.enter_acl(job),
        }
    }

    pub(crate) fn recovery_answer(&mut self, job: &mut Job, leaving: Leaving, result: DiscResult) {
        match result {
            Ok(_) => {
                job.area().mark_saved();
                job.output.say("YOUR UNSAVED PROGRAM IS FILED AS RECOVERED.");
                self.leave_acl(job, leaving);
            }
            Err(reason) => {
                job.recovery_failed = true;
                job.area().interrupt();
                job.output.error(&reason);
                job.output
                    .say("YOUR PROGRAM IS UNSAVED, AND STILL HERE. LEAVE AGAIN TO GIVE IT UP.");
            }
        }
    }
}
