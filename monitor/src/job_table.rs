//! Every job, by its station, and their timers.

use std::collections::BTreeSet;
use std::time::Duration;

use timeshare_distributor::StationNumber;

use crate::dialogue::Presence;
use crate::job::{Job, Others};

#[derive(Default)]
pub(crate) struct JobTable {
    /// Station 1's is first.
    slots: Vec<Slot>,
    count: usize,
    timers: BTreeSet<(Duration, StationNumber)>,
}

#[derive(Default)]
struct Slot {
    /// A job is out of its slot while it deals with an event.
    job: Option<Box<Job>>,
    /// Its entry among the timers, which may be earlier than it needs.
    timer: Option<Duration>,
}

impl JobTable {
    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(crate) fn get(&self, station: StationNumber) -> Option<&Job> {
        self.slots.get(index(station))?.job.as_deref()
    }

    pub(crate) fn take_out(&mut self, station: StationNumber) -> Option<Box<Job>> {
        let job = self.slots.get_mut(index(station))?.job.take()?;
        self.count -= 1;
        Some(job)
    }

    /// Puts in a job that is new or was taken out, to be looked at by its `deadline`.
    pub(crate) fn put_in(
        &mut self,
        station: StationNumber,
        job: Box<Job>,
        deadline: Option<Duration>,
    ) {
        if self.slots.len() <= index(station) {
            self.slots.resize_with(index(station) + 1, Slot::default);
        }
        let slot = &mut self.slots[index(station)];
        assert!(slot.job.replace(job).is_none(), "a station has one job at a time");
        self.count += 1;
        // A timer is only ever moved earlier. One that fires too soon does no harm, and that is
        // cheaper than moving it at every line.
        if let Some(at) = deadline.filter(|&at| slot.timer.is_none_or(|set| at < set)) {
            self.clear_timer(station);
            self.slots[index(station)].timer = Some(at);
            self.timers.insert((at, station));
        }
    }

    pub(crate) fn clear_timer(&mut self, station: StationNumber) {
        if let Some(at) = self.slots.get_mut(index(station)).and_then(|slot| slot.timer.take()) {
            self.timers.remove(&(at, station));
        }
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        self.timers.first().map(|&(at, _)| at)
    }

    /// A station whose timer has run out, and is now cleared.
    pub(crate) fn next_due(&mut self, now: Duration) -> Option<StationNumber> {
        let &(_, station) = self.timers.first().filter(|(at, _)| *at <= now)?;
        self.clear_timer(station);
        Some(station)
    }
}

impl Others for JobTable {
    fn present(&self, most: usize) -> (Vec<Presence>, usize) {
        let jobs = self.slots.iter().filter_map(|slot| slot.job.as_deref());
        (jobs.take(most).map(Job::presence).collect(), self.count)
    }
}

/// There is no station 0, and its index is past the end of any table.
fn index(station: StationNumber) -> usize {
    (station as usize).wrapping_sub(1)
}
