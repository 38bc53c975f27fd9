//! The greeting, names and passwords.

use std::time::Duration;

use crate::accounting::Usage;
use crate::disc::{DiscReply, DiscRequest, DiscResult, Password, is_account_name};
use crate::job::{Deferred, Errand, Job, Stage, State, Then};
use crate::monitor::Monitor;

pub const BEING_REMOVED: &str = "THAT ACCOUNT IS BEING CHANGED. TRY AGAIN";
const MOST_GUESSES: u32 = 3;
/// For the first wrong guess; the second waits twice as long.
const DELAY: Duration = Duration::from_secs(1);

impl Monitor {
    pub(crate) fn greet(&mut self, job: &mut Job) {
        let is_known = self.greet_batch(job) || self.greet_distant(job);
        if self.closing {
            self.break_in(job, Deferred::Dismissal);
        } else if is_known {
            // It is logged on already.
        } else if self.settings.quiet_start {
            job.stage = Stage::Quiet;
        } else {
            job.output.say(format!("TIMESHARE STATION {}", job.station));
            job.output.say(match self.settings.open_accounts {
                true => "LOG ON WITH ANY NAME, OR PRESS CTRL-G FOR ACL.",
                false => "LOG ON WITH THE NAME THAT THE OPERATOR GAVE YOU.",
            });
        }
    }

    /// A line at `ID: ` or at any `PASSWORD: `.
    pub(crate) fn log_on_line(&mut self, job: &mut Job, text: String) {
        let fallback = if job.user.is_some() { Stage::Command } else { Stage::Name };
        match std::mem::replace(&mut job.stage, fallback) {
            Stage::Name => match text.trim() {
                "" => {}
                name if is_account_name(name) => {
                    self.try_log_on(job, name.to_ascii_uppercase(), None)
                }
                _ => job.output.error("A NAME IS 1 TO 16 LETTERS AND DIGITS"),
            },
            Stage::Password(name) => self.try_log_on(job, name, Some(Password(text))),
            // The old one is tried last, or a new one typed ahead would land at `$ ` and show.
            Stage::OldPassword => ask_new_password(job, Some(Password(text))),
            Stage::NewPassword { old } => {
                job.output.say("TYPE IT AGAIN.");
                job.stage = Stage::NewPasswordAgain { old, new: Password(text) };
            }
            Stage::NewPasswordAgain { new, .. } if new.0 != text => {
                job.output.error("THE TWO DIFFER. THE PASSWORD IS UNCHANGED");
            }
            Stage::NewPasswordAgain { .. } if text.is_empty() => {
                job.output.error("A PASSWORD CANNOT BE EMPTY. IT IS UNCHANGED");
            }
            Stage::NewPasswordAgain { old, new } => {
                let request = DiscRequest::SetPassword { user: job.user(), old, new };
                self.ask_disc(job, Errand::SetPassword, request);
            }
            Stage::Quiet | Stage::Command | Stage::Acl | Stage::Create => {}
        }
    }

    fn try_log_on(&mut self, job: &mut Job, user: String, password: Option<Password>) {
        if self.removing.contains(&user) {
            return job.output.error(BEING_REMOVED);
        }
        let create = self.settings.open_accounts;
        self.ask_disc(
            job,
            Errand::LogOn(user.clone()),
            DiscRequest::LogOn { user, password, create },
        );
    }

    pub(crate) fn log_on_answer(&mut self, job: &mut Job, name: String, result: DiscResult) {
        match result {
            Ok(DiscReply::LoggedOn { recovered }) => {
                if self.unfiled.has_work_of(&name) {
                    job.output.say("THE DISC WOULD NOT TAKE A PROGRAM THAT YOU LEFT UNSAVED. THE HOST HOLDS IT, AND WILL FILE IT AS RECOVERED WHEN IT CAN.");
                }
                (job.user, job.stage, job.wrong_guesses) = (Some(name), Stage::Command, 0);
                // What a guest did at this station before is not this user's.
                (job.usage, job.logged_on_at) = (Usage::default(), self.now);
                job.characters_before = self.characters(job);
                if recovered {
                    job.output.say("A PROGRAM THAT YOU LEFT UNSAVED IS FILED AS RECOVERED.");
                }
                self.file_guest_program(job);
            }
            Ok(DiscReply::PasswordNeeded) => job.stage = Stage::Password(name),
            Ok(_) => self.wrong_guess(job),
            Err(reason) => job.output.error(&reason),
        }
    }

    /// What a guest left unsaved goes with them into the account that they log on to.
    pub(crate) fn file_guest_program(&mut self, job: &mut Job) {
        if let Some(text) = job.guest_files.take_oldest() {
            self.owe_disc(
                job,
                Errand::GuestProgram,
                DiscRequest::Recover { user: job.user(), text },
            );
        }
    }

    pub(crate) fn password_answer(&mut self, job: &mut Job, errand: Errand, result: DiscResult) {
        match (errand, result) {
            (_, Err(reason)) => job.output.error(&reason),
            (Errand::HasPassword, Ok(DiscReply::Done)) => ask_new_password(job, None),
            (Errand::HasPassword, Ok(_)) => {
                job.output.say("TYPE THE OLD PASSWORD.");
                job.stage = Stage::OldPassword;
            }
            (_, Ok(DiscReply::Done)) => job.output.say("THE PASSWORD IS SET."),
            (_, Ok(_)) => self.wrong_guess(job),
        }
    }

    fn wrong_guess(&mut self, job: &mut Job) {
        self.statistics.wrong_passwords += 1;
        job.wrong_guesses += 1;
        job.state = State::Delayed(self.now + DELAY * job.wrong_guesses.min(MOST_GUESSES - 1));
    }

    pub(crate) fn end_delay(&mut self, job: &mut Job) {
        job.output.error(if job.user.is_some() {
            "WRONG PASSWORD"
        } else {
            "WRONG NAME OR PASSWORD"
        });
        if job.wrong_guesses >= MOST_GUESSES {
            self.end_session(job);
        } else {
            job.state = State::Choked(Then::Prompt);
            self.act_on_deferred(job, false);
        }
    }

    fn characters(&self, job: &Job) -> u64 {
        self.distributor
            .snapshot(job.station)
            .map_or(0, |it| it.counters.keys + it.counters.printed)
    }

    pub(crate) fn session_usage(&self, job: &Job) -> Usage {
        Usage {
            sessions: 1,
            connect_seconds: (self.now - job.logged_on_at).as_secs_f64().ceil() as u64,
            characters: self.characters(job).saturating_sub(job.characters_before),
            ..job.usage
        }
    }
}

fn ask_new_password(job: &mut Job, old: Option<Password>) {
    job.output.say("TYPE THE NEW PASSWORD.");
    job.stage = Stage::NewPassword { old };
}
