//! When each job next needs the monitor, and what happens then.

use std::time::Duration;

use crate::job::{Deferred, Job, State, Then};
use crate::monitor::Monitor;

const TIME_TO_LOG_ON: Duration = Duration::from_secs(300);
const LONGEST_WARNING: Duration = Duration::from_secs(60);

impl Monitor {
    pub(crate) fn job_deadline(&self, job: &Job) -> Option<Duration> {
        let batch_limit =
            job.is_unfinished_batch().then(|| job.logged_on_at + self.settings.batch_time);
        [self.state_deadline(job), batch_limit].into_iter().flatten().min()
    }

    pub(crate) fn state_deadline(&self, job: &Job) -> Option<Duration> {
        match job.state {
            State::Running => self.processors.finishing_time(job),
            State::Sleeping(until)
            | State::Delayed(until)
            | State::Resting(until)
            | State::Retrying(until, _)
            | State::Choked(Then::HangUp(until)) => Some(until),
            State::Typing | State::Choked(_) if job.is_logging_on() => {
                Some(self.idle_since(job) + TIME_TO_LOG_ON)
            }
            State::Typing => {
                let (limit, since) = (self.settings.idle_timeout?, self.idle_since(job));
                Some(
                    since
                        + if job.warned_at == Some(since) { limit } else { limit - warning(limit) },
                )
            }
            State::Ready(_) | State::Choked(_) | State::Disc(_) | State::Dataway => None,
        }
    }

    fn idle_since(&self, job: &Job) -> Duration {
        self.distributor.last_key(job.station).unwrap_or_default().max(job.prompted_at)
    }

    pub(crate) fn time_is_up(&mut self, job: &mut Job, due: Duration) {
        let since = self.idle_since(job);
        match (&job.state, self.settings.idle_timeout) {
            (State::Running, _) => {
                let work = job.unpaid.take().expect("only unpaid work has a finishing time");
                self.finish_slice(job, *work, due);
            }
            (State::Sleeping(_), _) => self.end_sleep(job, due),
            (State::Resting(_), _) => job.state = State::Choked(Then::Prompt),
            (State::Retrying(..), _) => self.retry_batch_end(job),
            (State::Delayed(_), _) => self.end_delay(job),
            (State::Choked(Then::HangUp(_)), _) => {
                job.state = State::Choked(Then::HangUp(Duration::MAX));
                self.distributor.cut_off(job.station);
            }
            (_, Some(limit)) if !job.is_logging_on() && job.warned_at != Some(since) => {
                job.warned_at = Some(since);
                let seconds = warning(limit).as_secs_f64().ceil();
                self.notify(
                    job,
                    format!("WARNING: THIS IDLE LINE WILL BE DROPPED IN {seconds} SECONDS."),
                );
            }
            _ => {
                self.notify(job, "THIS LINE WAS IDLE FOR TOO LONG.".into());
                self.break_in(job, Deferred::Dismissal);
            }
        }
    }
}

fn warning(limit: Duration) -> Duration {
    LONGEST_WARNING.min(limit / 2)
}
