//! The monitor's main loop: events in, effects out.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use timeshare_distributor::dataway::{Dataway, Event};
use timeshare_distributor::{Distributor, Key, StationNumber};
use timeshare_interpreter::Core;

use crate::accounting::Statistics;
use crate::batch::Controller;
use crate::callers::{Caller, News, Waiting};
use crate::disc::{DiscRequest, Purpose, Ticket};
use crate::job::{Errand, Job, State};
use crate::links::Away;
use crate::peer_requests::PeerRequests;
use crate::processors::Processors;
use crate::scheduler::Queues;
use crate::settings::Settings;
use crate::slice::Slice;
use crate::texts::OpenFiles;
use crate::unfiled::Unfiled;

/// How much the monitor does before it lets typing in: a signal counts 1, and so do 32 steps.
const EFFORT_AT_ONCE: u64 = 256;
/// Of a text that is copied or searched.
pub(crate) const BYTES_FOR_UNIT_OF_EFFORT: usize = 256;

/// Something for the monitor's host to do.
pub enum Effect {
    /// Run it, off the machine's thread, and bring it back to [`Monitor::slice_done`].
    Compute(Slice),
    /// Bring the result to [`Monitor::disc_done`].
    Disc(Ticket, DiscRequest),
    Caller(Caller, News),
    /// A pseudo-station's paper, for anyone who is watching it; None at its end.
    Logged(StationNumber, Option<String>),
    Dataway(Event),
}

/// How far [`Monitor::keys`] got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intake {
    All,
    /// Let other lines have a turn, then offer the rest.
    Some,
    /// Offer the rest when the station has changed.
    Stopped,
}

pub struct Monitor {
    pub(crate) settings: Settings,
    pub(crate) distributor: Distributor,
    pub(crate) now: Duration,
    /// Station 1's is first. A job is out of its place while it is being dealt with.
    pub(crate) jobs: Vec<Option<Box<Job>>>,
    pub(crate) queues: Queues,
    pub(crate) processors: Processors,
    pub(crate) waiting: Waiting,
    pub(crate) batch: Controller,
    pub(crate) unfiled: Unfiled,
    pub(crate) peer_requests: PeerRequests,
    pub(crate) open_files: OpenFiles,
    /// Accounts that the operator is removing, to which nobody may log on meanwhile.
    pub(crate) removing: BTreeSet<String>,
    pub(crate) dataway: Dataway,
    pub(crate) away: Away,
    /// The second in which a task last broadcast.
    pub(crate) last_broadcast: Option<u64>,
    pub(crate) core: Core,
    pub(crate) statistics: Statistics,
    pub(crate) effects: VecDeque<Effect>,
    pub(crate) effort: u64,
    pub(crate) closing: bool,
    /// When each request that this turn has answered was made. Its response ends with the turn.
    pub(crate) answered: Vec<Duration>,
    timers: BTreeSet<(Duration, StationNumber)>,
    awake: bool,
    unsettled: bool,
}

impl Monitor {
    pub fn new(settings: Settings) -> Self {
        let core = Core::new(settings.core);
        Self {
            distributor: Distributor::new(settings.distributor.clone()),
            now: Duration::ZERO,
            jobs: Vec::new(),
            queues: Queues::default(),
            processors: Processors::default(),
            waiting: Waiting::default(),
            batch: Controller::default(),
            unfiled: Unfiled::new(core.clone()),
            peer_requests: PeerRequests::default(),
            open_files: OpenFiles::default(),
            removing: BTreeSet::new(),
            dataway: Dataway::new(settings.dataway_secret.clone().map(|secret| secret.0)),
            away: Away::default(),
            last_broadcast: None,
            core,
            statistics: Statistics::default(),
            effects: VecDeque::new(),
            effort: 0,
            closing: false,
            answered: Vec::new(),
            timers: BTreeSet::new(),
            awake: false,
            unsettled: false,
            settings,
        }
    }

    pub fn distributor(&mut self) -> &mut Distributor {
        &mut self.distributor
    }

    /// Begins a turn of the machine at `now`, the time since the host started.
    pub fn wake(&mut self, now: Duration) {
        self.count_time(now);
        (self.awake, self.effort) = (true, 0);
        self.distributor.advance(self.now);
        self.dataway.advance(self.now, &mut self.distributor);
    }

    /// Ends a turn. The time since [`wake`](Self::wake) was overhead.
    pub fn rest(&mut self, now: Duration) {
        self.count_time(now);
        self.awake = false;
        for asked_at in self.answered.drain(..) {
            self.statistics.response_microseconds.record((self.now - asked_at).as_micros() as u64);
        }
    }

    /// Does what signals, timers and queues call for, up to a limit for each turn. If some is
    /// left, it returns false and the deadline is now.
    pub fn settle(&mut self) -> bool {
        self.unsettled = loop {
            if self.effort >= EFFORT_AT_ONCE {
                break true;
            }
            // One of each in rotation, so that a flood of one kind cannot starve the others.
            let signalled =
                self.distributor.next_signal().map(|(station, it)| self.signal(station, it));
            if !(self.fire_timer()
                | self.dispatch()
                | self.seat_caller()
                | self.start_batch()
                | self.offer_unfiled()
                | self.tend_dataway())
                && signalled.is_none()
            {
                break false;
            }
            self.effort += 1;
        };
        !self.unsettled
    }

    /// Takes keys from the front of `keys`, and settles. Each whole line is dealt with before the next
    /// key is looked at, so the outcome does not depend on how many arrive at once. `more` says that
    /// the line has yet others in hand.
    pub fn keys(&mut self, station: StationNumber, keys: &mut VecDeque<Key>, more: bool) -> Intake {
        let mut intake = Intake::All;
        if keys.len() > 1 || more {
            self.distributor.set_receiving(station, true);
        }
        while let Some(&key) = keys.front() {
            if !self.distributor.key(station, key, more || keys.len() > 1) {
                intake = Intake::Stopped;
                break;
            }
            keys.pop_front();
            if !keys.is_empty() && self.distributor.has_signals() && !self.settle() {
                intake = Intake::Some;
                break;
            }
        }
        self.distributor.set_receiving(station, more || !keys.is_empty());
        self.settle();
        if intake == Intake::Stopped && self.distributor.may_resume(station) {
            Intake::Some
        } else {
            intake
        }
    }

    /// Has the monitor look for batch jobs that were left waiting on the disc.
    pub fn resume_batch(&mut self) {
        self.batch.worth_asking = true;
    }

    pub fn next_effect(&mut self) -> Option<Effect> {
        self.effects.pop_front()
    }

    /// When the monitor next has something to do, if nothing else happens.
    pub fn deadline(&self) -> Option<Duration> {
        if self.unsettled || self.distributor.has_signals() {
            return Some(self.now);
        }
        [
            self.timers.first().map(|&(at, _)| at),
            self.distributor.deadline(),
            self.unfiled.deadline().map(|at| at.max(self.now)),
            self.peer_requests.deadline(),
            self.batch.ask_at,
            self.dataway.deadline(&self.distributor),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn count_time(&mut self, now: Duration) {
        let time = &mut self.statistics.time;
        let account = match (self.processors.is_idle(), self.awake) {
            (false, _) => &mut time.user,
            (true, true) => &mut time.overhead,
            (true, false) => &mut time.idle,
        };
        *account += now.saturating_sub(self.now);
        self.now = self.now.max(now);
    }

    /// Lends out a job, then sends its output on and sets its timer.
    pub(crate) fn with_job(
        &mut self,
        station: StationNumber,
        act: impl FnOnce(&mut Self, &mut Job),
    ) {
        let index = (station as usize).wrapping_sub(1);
        let Some(mut job) = self.jobs.get_mut(index).and_then(Option::take) else { return };
        self.statistics.states[job.state.index()] -= 1;
        act(self, &mut job);
        self.tend_batch(&mut job);
        if self.is_over(&job) {
            job.timer.map(|at| self.timers.remove(&(at, station)));
            return self.distributor.enable(station);
        }
        self.send_output(&mut job);
        // A timer that is too early stays, to save moving it at every line.
        if let Some(at) = self.job_deadline(&job).filter(|&at| job.timer.is_none_or(|set| at < set))
        {
            job.timer.replace(at).map(|old| self.timers.remove(&(old, station)));
            self.timers.insert((at, station));
        }
        self.statistics.states[job.state.index()] += 1;
        self.jobs[index] = Some(job);
    }

    pub(crate) fn job(&self, station: StationNumber) -> Option<&Job> {
        self.jobs.get((station as usize).wrapping_sub(1))?.as_deref()
    }

    fn fire_timer(&mut self) -> bool {
        let Some(&(at, station)) = self.timers.first().filter(|(at, _)| *at <= self.now) else {
            return false;
        };
        self.timers.remove(&(at, station));
        self.with_job(station, |monitor, job| {
            job.timer = None;
            if let Some(due) = monitor.state_deadline(job).filter(|&due| due <= monitor.now) {
                monitor.time_is_up(job, due);
            }
        });
        true
    }

    pub(crate) fn ask_disc(&mut self, job: &mut Job, errand: Errand, request: DiscRequest) {
        job.state = State::Disc(errand);
        self.request(Purpose::Job(job.station), request);
    }

    /// As `ask_disc`, but the request is held and offered again if it fails. A distant user's is
    /// held by their own host.
    pub(crate) fn owe_disc(&mut self, job: &mut Job, errand: Errand, request: DiscRequest) {
        job.state = State::Disc(errand);
        let held_as = if job.distant { None } else { self.unfiled.hold(&request) };
        self.send_request(Ticket { purpose: Purpose::Job(job.station), held_as }, request);
    }

    fn offer_unfiled(&mut self) -> bool {
        let Some((number, request)) = self.unfiled.next_offer(self.now) else { return false };
        self.send_request(Ticket { purpose: Purpose::Unfiled, held_as: Some(number) }, request);
        true
    }
}
