//! Gives ready jobs to processors, and takes them back.
//!
//! At a set speed a slice is computed at once, and its processor is then held for as long as the
//! emulated one would have taken. Only after that does anything of it show.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use timeshare_distributor::StationNumber;

use crate::job::{Job, State};
use crate::monitor::{Effect, Monitor};
use crate::scheduler::{Arrival, Entry, Rank};
use crate::settings::QUANTA_PER_SECOND;
use crate::slice::{Slice, Work};

/// What the machine's own thread may run of a request, as that is quicker than handing it over.
const BRIEF_STEPS: u64 = 2000;
const STEPS_FOR_UNIT_OF_EFFORT: u64 = 32;
/// So that meters and output are never long out of date, whatever the quantum.
const LONGEST_SLICE: u64 = 1 << 22;
/// The most that an emulated processor makes up for, when the real one has fallen behind.
const LATENESS_MADE_UP: Duration = Duration::from_millis(250);

struct Processor {
    station: StationNumber,
    rank: Rank,
    since: Duration,
    /// There while the slice is away on a thread.
    cut_short: Option<Arc<AtomicBool>>,
}

#[derive(Default)]
pub struct Processors {
    busy: Vec<Processor>,
    /// When one last came free. The next slice starts from then, so that timers add no drift.
    freed_at: Duration,
}

impl Processors {
    pub fn is_idle(&self) -> bool {
        self.busy.is_empty()
    }

    pub fn stations(&self) -> impl Iterator<Item = StationNumber> {
        self.busy.iter().map(|processor| processor.station)
    }

    /// One scheduler's ranks mean nothing to the next.
    pub fn level_ranks(&mut self) {
        self.busy.iter_mut().for_each(|processor| processor.rank = 0);
    }

    fn index(&self, job: &Job) -> usize {
        self.stations()
            .position(|station| station == job.station)
            .expect("a running job has a processor")
    }

    /// When the job's processor will have been held for long enough.
    pub fn finishing_time(&self, job: &Job) -> Option<Duration> {
        job.unpaid.as_ref().map(|work| self.busy[self.index(job)].since + work.owed)
    }

    fn release(&mut self, job: &Job, at: Duration) -> Processor {
        self.freed_at = at;
        self.busy.swap_remove(self.index(job))
    }
}

impl Monitor {
    /// A line has given the job something to do.
    pub(crate) fn request_processor(&mut self, job: &mut Job) {
        let scheduler = self.settings.scheduler;
        if self.settings.speed.is_some()
            || !scheduler.favours_typing()
            || job.area().is_heavy()
            || job.share.is_batch
        {
            return self.make_ready(job, Arrival::Line, self.now);
        }
        // Most commands end within these steps, and so wait for nobody.
        scheduler.rank(&mut job.share, Arrival::Line, self.settings.quantum());
        let work = self.run_here(job, BRIEF_STEPS.min(self.settings.quantum()));
        self.deliver(job, work, Arrival::Started, self.now);
    }

    pub(crate) fn make_ready(&mut self, job: &mut Job, arrival: Arrival, since: Duration) {
        let at_head =
            self.settings.scheduler.rank(&mut job.share, arrival, self.settings.quantum());
        let entry = Entry { station: job.station, since };
        job.state = State::Ready(self.queues.add(job.share.rank, at_head, entry));
    }

    /// Starts a job or cuts one short, if either is called for. Returns whether it did.
    pub(crate) fn dispatch(&mut self) -> bool {
        let Some((place, entry)) = self.queues.first() else { return false };
        if self.processors.busy.len() >= self.settings.processors() {
            return self.preempt(place.rank);
        }
        if let Some((place, entry)) =
            self.queues.due_for_promotion(self.settings.scheduler, self.now)
        {
            self.queues.remove(place);
            self.with_job(entry.station, |monitor, job| {
                job.share.rank = (job.share.rank - 1).min(monitor.settings.scheduler.lowest_rank());
                // It has not run, so what it has used must not count as a spent quantum.
                job.share.used /= 2;
                monitor.make_ready(job, Arrival::Started, monitor.now);
            });
            return true;
        }
        self.queues.remove(place);
        let since = entry
            .since
            .max(self.processors.freed_at)
            .max(self.now.saturating_sub(LATENESS_MADE_UP));
        let processor =
            Processor { station: entry.station, rank: place.rank, since, cut_short: None };
        self.processors.busy.push(processor);
        self.with_job(entry.station, Self::start);
        true
    }

    fn preempt(&mut self, rank: Rank) -> bool {
        let lowest = self.processors.busy.iter().max_by_key(|processor| processor.rank);
        let Some(&Processor { station, .. }) = lowest.filter(|processor| processor.rank > rank)
        else {
            return false;
        };
        let mut freed = false;
        self.with_job(station, |monitor, job| {
            // One whose time is already up keeps its processor until its timer has fired.
            let finished =
                monitor.processors.finishing_time(job).is_some_and(|at| at <= monitor.now);
            freed = !finished && monitor.take_off_processor(job);
            if freed {
                monitor.make_ready(job, Arrival::CutShort, monitor.now);
            }
        });
        freed
    }

    /// Returns false if its slice is away on a thread, in which case that will be back soon.
    pub(crate) fn take_off_processor(&mut self, job: &mut Job) -> bool {
        if let Some(flag) = &self.processors.busy[self.processors.index(job)].cut_short {
            flag.store(true, Relaxed);
            return false;
        }
        let held = self.now.saturating_sub(self.processors.release(job, self.now).since);
        job.unpaid.iter_mut().for_each(|work| work.owed = work.owed.saturating_sub(held));
        true
    }

    fn start(&mut self, job: &mut Job) {
        job.state = State::Running;
        if job.unpaid.is_some() {
            return;
        }
        let (quantum, speed) = (self.settings.quantum(), self.settings.speed);
        let longest = speed
            .map_or(LONGEST_SLICE, |speed| (speed / QUANTA_PER_SECOND).clamp(1, LONGEST_SLICE));
        let budget = self.settings.scheduler.quantum_left(job.share, quantum).clamp(1, longest);
        let budget = if job.share.is_batch {
            budget.min(self.settings.batch_steps.saturating_sub(job.usage.steps))
        } else {
            budget
        };
        let brief = job.request_steps < BRIEF_STEPS || speed.is_some() && budget <= BRIEF_STEPS;
        if brief && !job.area().is_heavy() {
            let work = self.run_here(job, budget.min(BRIEF_STEPS));
            return self.computed(job, work);
        }
        let cut_short = Arc::<AtomicBool>::default();
        let index = self.processors.index(job);
        self.processors.busy[index].cut_short = Some(cut_short.clone());
        let mut area = job.area.take().expect("a ready job has its work area");
        area.set_time(self.settings.epoch + self.now);
        let slice = Slice { station: job.station, area, budget, cut_short, work: Work::default() };
        self.effects.push_back(Effect::Compute(slice));
    }

    fn run_here(&mut self, job: &mut Job, budget: u64) -> Work {
        let mut work = Work::default();
        job.area().set_time(self.settings.epoch + self.now);
        work.stop = job.area().run(budget, &mut work.prints);
        self.effort += (job.area().meters().steps - job.charged.steps) / STEPS_FOR_UNIT_OF_EFFORT;
        work
    }

    /// Takes back a slice that has been [run](Slice::run).
    pub fn slice_done(&mut self, slice: Slice) {
        self.with_job(slice.station, |monitor, job| {
            let index = monitor.processors.index(job);
            monitor.processors.busy[index].cut_short = None;
            job.area = Some(slice.area);
            monitor.computed(job, slice.work);
        });
    }

    fn computed(&mut self, job: &mut Job, mut work: Work) {
        let steps = job.area().meters().steps - job.charged.steps;
        match (job.deferred, self.settings.speed) {
            (Some(_), _) => {
                self.processors.release(job, self.now);
                self.charge(job);
                self.act_on_deferred(job, true);
            }
            (None, Some(speed)) => {
                work.owed = Duration::from_nanos(steps * 1_000_000_000 / speed.max(1));
                job.unpaid = Some(Box::new(work));
            }
            (None, None) => self.finish_slice(job, work, self.now),
        }
    }

    pub(crate) fn finish_slice(&mut self, job: &mut Job, work: Work, at: Duration) {
        self.processors.release(job, at);
        self.deliver(job, work, Arrival::CutShort, at);
    }
}
