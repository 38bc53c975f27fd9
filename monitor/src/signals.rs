//! What each signal does to a job in each state.
//!
//! Logging off, logging on and interrupts take no steps, so they never queue for a processor.

use std::time::Duration;

use timeshare_distributor::{Line, Request, Signal, StationNumber};

use crate::accounting::Usage;
use crate::disc::{BatchState, DiscReply, DiscRequest, DiscResult, Purpose, Ticket, is_failure};
use crate::draft;
use crate::job::{Deferred, Errand, Job, Leaving, STATE_NAMES, Stage, State, Then};
use crate::monitor::Monitor;

/// How long the last words of a session may take to go out.
const FAREWELL: Duration = Duration::from_secs(10);
/// On a slow line, longer by the time for 1,000 characters.
const FAREWELL_AT_ONE_BAUD: Duration = Duration::from_secs(11_000);
const FAREWELL_AT_SHUTDOWN: Duration = Duration::from_secs(1);

impl Monitor {
    pub(crate) fn signal(&mut self, station: StationNumber, signal: Signal) {
        if signal == Signal::On {
            self.new_job(station);
        }
        self.with_job(station, |monitor, job| match (signal, &job.state) {
            (Signal::On, _) => monitor.greet(job),
            // `with_job` sends the next line, and unchokes.
            (Signal::To, _) => {}
            (Signal::Cr(Line::TaskEnded(trouble)), State::Dataway) => {
                monitor.task_ended(job, trouble)
            }
            (Signal::Cr(Line::TaskEnded(_)), _) => {}
            (Signal::Cr(line), State::Typing) => monitor.take_line(job, line),
            // It crossed with the monitor's decision to end the session.
            (Signal::Cr(_), _) => {}
            (Signal::In(Request::Status), _) => monitor.report_status(job),
            (Signal::In(Request::Interrupt), _) => monitor.break_in(job, Deferred::Interrupt),
            (Signal::In(Request::Abort), _) => monitor.break_in(job, Deferred::Abort),
            (Signal::Off, _) => monitor.break_in(job, Deferred::Off),
        });
    }

    fn new_job(&mut self, station: StationNumber) {
        let (index, job) = (station as usize - 1, Job::new(station, self.now));
        self.jobs.resize_with(self.jobs.len().max(index + 1), || None);
        self.statistics.states[job.state.index()] += 1;
        self.statistics.sessions += 1;
        let earlier = self.jobs[index].replace(Box::new(job));
        assert!(earlier.is_none(), "a station is disabled until its last job is gone");
    }

    fn take_line(&mut self, job: &mut Job, line: Line) {
        // The statistics are of people, and a command file does not think.
        if !job.is_being_fed() && job.batch.is_none() {
            self.statistics
                .think_microseconds
                .record((self.now - job.prompted_at).as_micros() as u64);
            job.asked_at = Some(self.now);
        }
        job.request_steps = 0;
        job.output.had_error = false;
        job.usage.lines += 1;
        job.state = State::Choked(Then::Prompt);
        let line = match (line, job.questioned.take()) {
            (Line::Text { text, refused: None }, Some(shown)) if text.trim().is_empty() => {
                Line::Text { text: shown, refused: None }
            }
            (line, _) => line,
        };
        match line {
            Line::TaskEnded(_) => {}
            Line::TooLong => job.output.error("LINE TOO LONG"),
            Line::Spoiled(shown) => {
                job.output.list(shown);
                job.output.say("SORRY. SAY AGAIN:");
            }
            Line::Restart => self.restart_acl(job),
            Line::End if matches!(job.stage, Stage::Acl) => self.leave_acl(job, Leaving::End),
            Line::End if matches!(job.stage, Stage::Create) => self.file_draft(job),
            Line::End => self.end_session(job),
            Line::Text { text, .. } if job.proceeds(&text) => {}
            Line::Text { text, refused } => match job.stage {
                Stage::Acl => self.acl_line(job, &text, refused),
                Stage::Command => self.command(job, &text),
                Stage::Create => self.draft_line(job, &text),
                _ => self.log_on_line(job, text),
            },
        }
    }

    /// Stops whatever the job is doing, now or as soon as it is back in the monitor's hands.
    pub(crate) fn break_in(&mut self, job: &mut Job, cause: Deferred) {
        let leaving = matches!(job.state, State::Choked(Then::HangUp(_)));
        if !leaving || cause == Deferred::Off {
            job.output.drop_waiting();
        }
        job.deferred = job.deferred.max(Some(cause));
        let was_working = match job.state {
            State::Disc(_) | State::Retrying(..) => return,
            // Nothing but a hang-up shortens the wait, or guessing could be hurried.
            State::Delayed(_) if cause < Deferred::Dismissal => return,
            State::Choked(Then::HangUp(_)) if cause != Deferred::Off => return,
            State::Running => match self.take_off_processor(job) {
                true => true,
                false => return,
            },
            State::Ready(place) => {
                self.queues.remove(place);
                true
            }
            State::Dataway => {
                self.dataway.abort(job.station, &mut self.distributor);
                true
            }
            State::Sleeping(_) | State::Choked(Then::Run) => true,
            State::Typing | State::Choked(_) | State::Delayed(_) | State::Resting(_) => false,
        };
        self.act_on_deferred(job, was_working);
    }

    pub(crate) fn act_on_deferred(&mut self, job: &mut Job, was_working: bool) {
        let Some(cause) = job.deferred else { return };
        // The work was done and is charged; only its output and its waiting time are dropped.
        if job.unpaid.take().is_some() {
            self.charge(job);
        }
        (job.state, job.questioned) = (State::Choked(Then::Prompt), None);
        job.deferred = job.deferred.filter(|&cause| cause == Deferred::Off);
        let suspended = job.area.as_mut().and_then(|area| area.interrupt());
        match cause {
            Deferred::Interrupt => match suspended {
                Some(message) => job.output.say(message),
                None if was_working => job.output.say("INTERRUPTED"),
                None if matches!(job.stage, Stage::Create) => {
                    job.output.say("A LINE HOLDING ONLY A DOT ENDS THE TEXT. CTRL-P LEAVES IT.")
                }
                None => {}
            },
            Deferred::Abort => self.leave_acl(job, Leaving::Abort),
            Deferred::Dismissal => {
                job.note_outcome(BatchState::CutShort);
                self.end_session(job);
            }
            Deferred::Off => self.log_off(job),
        }
        if cause < Deferred::Dismissal {
            job.stop_command_files();
            job.note_outcome(BatchState::CutShort);
        }
    }

    pub fn disc_done(&mut self, Ticket { purpose, held_as }: Ticket, result: DiscResult) {
        if let Some(number) = held_as {
            match result {
                Ok(_) => self.unfiled.filed(number),
                Err(_) => self.unfiled.failed(number, self.now),
            }
        }
        match &result {
            Ok(DiscReply::Done | DiscReply::LoggedOn { .. }) => self.unfiled.offer_now(),
            Ok(_) => {}
            Err(reason) => self.statistics.disc_failures += u64::from(is_failure(reason)),
        }
        match purpose {
            Purpose::Job(station) => self.errand_done(station, result, held_as.is_some()),
            Purpose::Unfiled => {}
            Purpose::Batch => self.claim_answer(result),
            Purpose::Peer(number) => self.peer_request_done(number, result),
        }
    }

    /// Says what has become of some unsaved work, which the host holds or not if the disc failed.
    fn report_recovery(&mut self, job: &mut Job, what: &str, result: DiscResult, is_held: bool) {
        match result {
            Ok(_) => job.output.say(format!("{what} IS FILED AS RECOVERED.")),
            Err(_) if is_held => {
                job.output.say(format!("{what} WILL BE FILED AS RECOVERED WHEN THE DISC WORKS."))
            }
            Err(reason) => {
                self.statistics.texts_lost += 1;
                job.output.error(&format!("{reason}. {what} IS LOST"));
            }
        }
    }

    fn errand_done(&mut self, station: StationNumber, result: DiscResult, is_held: bool) {
        self.statistics.disc_refusals += u64::from(result.is_err());
        self.with_job(station, |monitor, job| {
            if !matches!(job.state, State::Disc(_)) {
                return;
            }
            let State::Disc(errand) =
                std::mem::replace(&mut job.state, State::Choked(Then::Prompt))
            else {
                return;
            };
            // The answer is taken first, so that a SAVE which was committed is known to be.
            let deferred = job.deferred.take();
            match errand {
                Errand::BatchEnd(end) => monitor.batch_end_answer(job, end, result),
                _ if job.account_removed => {}
                Errand::LogOn(name) => monitor.log_on_answer(job, name, result),
                Errand::HasPassword | Errand::SetPassword => {
                    monitor.password_answer(job, errand, result)
                }
                Errand::Save | Errand::Load => monitor.program_answer(job, result),
                Errand::Recover(leaving) => monitor.recovery_answer(job, leaving, result),
                Errand::Command(done) => monitor.command_answer(job, done, result),
                Errand::Create => monitor.draft_answer(job, result),
                Errand::Do(name, arguments) => {
                    monitor.command_file_answer(job, name, arguments, result)
                }
                Errand::Submit(name, arguments) => {
                    monitor.submit_answer(job, name, arguments, result)
                }
                Errand::Print(name) => monitor.print_answer(job, &name, result),
                Errand::GuestProgram => {
                    monitor.report_recovery(
                        job,
                        "WHAT YOU LEFT UNSAVED AS A GUEST",
                        result,
                        is_held,
                    );
                    monitor.file_guest_program(job);
                }
                Errand::EarlierDraft => {
                    monitor.report_recovery(job, "THE TEXT THAT WAS KEPT", result, is_held);
                    draft::ask_for_text(job);
                }
                Errand::LogOff { has_text } if result.is_err() && !is_held => {
                    monitor.statistics.log_offs_lost += 1;
                    monitor.statistics.texts_lost += u64::from(has_text);
                }
                Errand::LogOff { .. } => {}
            }
            if let Some(cause) = deferred {
                let answer = job.output.take_if_short();
                monitor.break_in(job, cause);
                job.output.put_back(answer);
            }
        });
    }

    /// Prints the charges, and hangs up once they are out.
    pub(crate) fn end_session(&mut self, job: &mut Job) {
        if !job.is_logging_on() && !job.distant {
            job.output.say(self.session_usage(job).summary());
        }
        job.note_outcome(if job.output.had_error { BatchState::Failed } else { BatchState::Done });
        if !job.distant {
            job.output.say("END-SESSION");
        }
        let grace = match (self.closing, self.settings.distributor.baud) {
            (true, _) => FAREWELL_AT_SHUTDOWN,
            (false, baud) => {
                FAREWELL + baud.map_or(Duration::ZERO, |baud| FAREWELL_AT_ONE_BAUD / baud.max(1))
            }
        };
        self.distributor.set_hold(job.station, false);
        job.state = State::Choked(Then::HangUp(self.now + grace));
        self.distributor.lock_keyboard(job.station);
    }

    /// The cleaning up after `OFF`. `ENB` follows when the disc has answered.
    fn log_off(&mut self, job: &mut Job) {
        if job.batch.is_some() {
            // It files no RECOVERED. This is called again when its log is filed.
            (job.area, job.draft) = (None, None);
            return self.file_log(job);
        }
        if job.distant {
            // A shut host keeps its lines, but a distant terminal has its own host to go back to.
            self.distributor.cut_off(job.station);
        }
        let mut unsaved =
            job.area.take().filter(|area| area.is_unsaved()).map(|area| area.program_text());
        let usage = self.session_usage(job);
        let Some(user) = job.user.take().filter(|_| !job.account_removed) else { return };
        // A log-off carries one text, the newest. Any other goes ahead in one with no charges.
        let guest_programs = std::iter::from_fn(|| job.guest_files.take_oldest());
        let mut texts: Vec<String> = guest_programs.collect();
        texts.extend(job.take_draft());
        unsaved = unsaved.or_else(|| texts.pop());
        for text in texts {
            let (user, usage) = (user.clone(), Usage::default());
            let request = DiscRequest::LogOff { user, usage, unsaved: Some(text) };
            let held_as = self.unfiled.hold(&request);
            self.statistics.texts_lost += u64::from(held_as.is_none());
            if held_as.is_some() {
                self.send_request(Ticket { purpose: Purpose::Unfiled, held_as }, request);
            }
        }
        let errand = Errand::LogOff { has_text: unsaved.is_some() };
        self.owe_disc(job, errand, DiscRequest::LogOff { user, usage, unsaved });
    }

    pub(crate) fn is_over(&self, job: &Job) -> bool {
        job.deferred == Some(Deferred::Off)
            && !matches!(job.state, State::Disc(_) | State::Retrying(..) | State::Running)
    }

    /// Ctrl-T.
    fn report_status(&mut self, job: &mut Job) {
        let state = STATE_NAMES[job.state.index()].to_ascii_uppercase();
        let line = job.current_line().map_or(String::new(), |line| format!(" AT {line}"));
        let (steps, references) = (job.usage.steps, job.usage.references);
        self.notify(job, format!("{state}{line}, {steps} STEPS, {references} REFERENCES"));
    }
}
