//! A job in ACL: entering, lines, what a slice ends in, files, and leaving.

use std::time::Duration;

use timeshare_interpreter::{Grammar, Meters, Stop, WorkArea};

use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::job::{Errand, Job, Leaving, Stage, State, Then};
use crate::monitor::Monitor;
use crate::refusal;
use crate::scheduler::Arrival;
use crate::slice::Work;
use crate::texts::{NO_ROOM, Text};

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
        if let Some((at, key)) = refused
            && self.settings.distributor.question_refusals
        {
            let snapshot = self.distributor.snapshot(job.station);
            let has_up_key = snapshot.is_some_and(|station| station.console.is_some());
            let [error, advice] =
                refusal::question(text, at, key, job.area().grammar(), has_up_key);
            job.output.error(&error);
            job.output.say(advice);
            job.questioned = Some(text.into());
            return;
        }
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
            Stop::Load(name) if let Some(file) = job.guest_files.find(&name) => {
                self.leave_acl(job, Leaving::Load(file.into()))
            }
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
            Ok(DiscReply::Text(file)) => self.leave_acl(job, Leaving::Load(file)),
            Ok(_) => {
                job.area().mark_saved();
                job.recovery_failed = false;
                job.output.say("SAVED");
            }
        }
    }

    /// Gives up the program, if there is one, having first filed it if it is unsaved.
    pub(crate) fn leave_acl(&mut self, job: &mut Job, leaving: Leaving) {
        let Some(area) = job.area.as_ref().filter(|area| area.is_unsaved() && job.batch.is_none())
        else {
            return self.give_up_program(job, leaving);
        };
        let text = area.program_text();
        if let Some(user) = job.user.clone() {
            let request = DiscRequest::Recover { user, text };
            if job.recovery_failed {
                // The user will not be stopped a second time, so the host must hold the program.
                return self.owe_disc(job, Errand::Recover(leaving), request);
            }
            return self.ask_disc(job, Errand::Recover(leaving), request);
        }
        let Some(program) = Text::new(text, &self.core) else {
            return self.recovery_answer(job, leaving, Err(NO_ROOM.into()));
        };
        job.guest_files.keep(program);
        job.output.say("YOUR UNSAVED PROGRAM IS KEPT AS RECOVERED UNTIL YOU HANG UP.");
        self.give_up_program(job, leaving);
    }

    fn give_up_program(&mut self, job: &mut Job, leaving: Leaving) {
        job.recovery_failed = false;
        if let Leaving::Load(file) = leaving {
            job.area().load(file);
            return self.make_ready(job, Arrival::Woken, self.now);
        }
        (job.area, job.charged, job.line, job.words) = (None, Meters::default(), None, 0);
        if matches!(job.stage, Stage::Create) {
            job.output.say("THE TEXT IS KEPT. CREATE, WITH NO NAME, FILES IT.");
        }
        job.stage = if job.user.is_some() { Stage::Command } else { Stage::Name };
        match leaving {
            Leaving::End | Leaving::Abort if job.distant => {
                self.dataway.end_well(job.station);
                self.end_session(job);
            }
            Leaving::End | Leaving::Load(_) => {}
            Leaving::Abort => job.output.say("END-TASK"),
            Leaving::Restart => self.enter_acl(job),
        }
    }

    pub(crate) fn recovery_answer(&mut self, job: &mut Job, leaving: Leaving, result: DiscResult) {
        match result {
            Ok(_) => {
                job.output.say("YOUR UNSAVED PROGRAM IS FILED AS RECOVERED.");
                self.give_up_program(job, leaving);
            }
            Err(_) if job.recovery_failed => self.give_up_program(job, leaving),
            Err(reason) => {
                job.recovery_failed = true;
                job.area().interrupt();
                job.output.error(&reason);
                let verb = if matches!(leaving, Leaving::Load(_)) { "LOAD" } else { "LEAVE" };
                job.output.say(format!(
                    "YOUR PROGRAM IS UNSAVED, AND STILL HERE. {verb} AGAIN TO GIVE IT UP."
                ));
            }
        }
    }
}
