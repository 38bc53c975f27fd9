//! What the operator can see of the monitor, and do to it.

use serde::Serialize;
use timeshare_distributor::StationNumber;

use crate::accounting::{Statistics, Usage};
use crate::job::{Deferred, Errand, STATE_NAMES, Stage, State};
use crate::monitor::Monitor;
use crate::scheduler::{Arrival, BATCH, Scheduler};
use crate::settings::Settings;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JobView {
    pub station: StationNumber,
    /// None for a guest.
    pub user: Option<String>,
    pub state: &'static str,
    pub task: &'static str,
    /// The program's line.
    pub line: Option<u32>,
    pub steps: u64,
    pub references: u64,
    pub words: usize,
    pub connect_seconds: u64,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueueView {
    pub queue: &'static str,
    pub length: usize,
    /// From the head.
    pub stations: Vec<StationNumber>,
}

impl Monitor {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    pub fn core_words_used(&self) -> usize {
        self.core.words_used()
    }

    pub fn callers_waiting(&self) -> usize {
        self.waiting.len()
    }

    pub fn job_view(&self, station: StationNumber) -> Option<JobView> {
        self.job(station).map(|job| JobView {
            station,
            user: job.user.clone(),
            state: STATE_NAMES[job.state.index()],
            task: match job.stage {
                Stage::Acl => "acl",
                _ if job.is_logging_on() => "log-on",
                _ => "command",
            },
            line: job.current_line(),
            steps: job.usage.steps,
            references: job.usage.references,
            words: job.area.as_ref().map_or(job.words, |area| area.words_used()),
            connect_seconds: (self.now - job.logged_on_at).as_secs(),
        })
    }

    /// The running jobs, then each of the scheduler's queues from the highest.
    pub fn queue_views(&self) -> Vec<QueueView> {
        let view = |queue, stations: Vec<_>| QueueView { queue, length: stations.len(), stations };
        let mut views = vec![view("running", self.processors.stations().collect())];
        for (rank, name) in
            (0..).zip(self.settings.scheduler.rank_names()).chain([(BATCH, &"batch")])
        {
            let entries = self.queues.iter().filter(|(place, _)| place.rank == rank);
            views.push(view(name, entries.map(|(_, entry)| entry.station).collect()));
        }
        views
    }

    /// What a session in progress has used, which the disc has yet to hear of.
    pub fn open_usage(&self, station: StationNumber) -> Option<(String, Usage)> {
        let job = self.job(station).filter(|job| !job.distant && !job.account_removed)?;
        Some((job.user.clone()?, self.session_usage(job)))
    }

    /// Prints a line, and retypes a half-typed one after it. Returns whether there is a job there.
    pub fn send(&mut self, station: StationNumber, text: &str) -> bool {
        self.with_job(station, |monitor, job| monitor.notify(job, text.into()));
        self.job(station).is_some()
    }

    /// Tells the user why, and logs them off.
    pub fn dismiss(&mut self, station: StationNumber, why: &str) {
        if self.job(station).is_none() {
            self.distributor.cut_off(station);
        }
        self.with_job(station, |monitor, job| {
            monitor.notify(job, why.into());
            monitor.break_in(job, Deferred::Dismissal);
        });
    }

    /// Logs everyone off and takes no more callers. It is over when there are no [jobs](Self::has_jobs).
    pub fn close(&mut self, why: &str) {
        self.closing = true;
        self.unfiled.hurry();
        self.turn_callers_away();
        for station in 1..=self.distributor.highest_station() {
            self.dismiss(station, why);
        }
    }

    pub fn has_jobs(&self) -> bool {
        self.statistics.states.iter().any(|&count| count > 0)
    }

    /// Whether the disc has yet to take some session's charges or unsaved work. The monitor keeps
    /// offering them, so a host that is stopping should wait for this too.
    pub fn has_unfiled_work(&self) -> bool {
        !self.unfiled.is_empty()
    }

    /// Log-offs that the disc has turned down, and has yet to take.
    pub fn log_offs_held(&self) -> usize {
        self.unfiled.count_failed()
    }

    /// Call this before removing an account from the disc. Nobody can log on to it until
    /// [`finish_removal`](Self::finish_removal).
    pub fn start_removal(&mut self, user: &str) {
        self.removing.insert(user.into());
    }

    /// If the account was `removed`, ends its sessions and drops all that is held for it, so that
    /// nothing passes to whoever takes the name next.
    pub fn finish_removal(&mut self, user: &str, removed: bool) {
        self.removing.remove(user);
        if !removed {
            return;
        }
        self.unfiled.forget(user);
        self.dataway.disown(user);
        if let Some(station) = self.batch.forget(user) {
            self.distributor.hang_up(station);
        }
        for station in 1..=self.distributor.highest_station() {
            let is_theirs = self.job(station).is_some_and(|job| match &job.state {
                State::Disc(Errand::LogOn(name)) => name == user,
                _ => !job.distant && job.user.as_deref() == Some(user),
            });
            if is_theirs {
                self.with_job(station, |_, job| job.account_removed = true);
                self.dismiss(station, "THE OPERATOR HAS REMOVED YOUR ACCOUNT.");
            }
        }
    }

    pub fn set_speed(&mut self, speed: Option<u64>) {
        self.settings.speed = speed;
    }

    pub fn set_quantum(&mut self, quantum: Option<u64>) {
        self.settings.quantum = quantum;
    }

    /// Ready jobs keep their order.
    pub fn set_scheduler(&mut self, scheduler: Scheduler) {
        self.settings.scheduler = scheduler;
        self.processors.level_ranks();
        for (_, entry) in self.queues.iter().collect::<Vec<_>>() {
            self.with_job(entry.station, |monitor, job| {
                if let State::Ready(place) = job.state {
                    monitor.queues.remove(place);
                    monitor.make_ready(job, Arrival::Started, entry.since);
                }
            });
        }
    }
}
