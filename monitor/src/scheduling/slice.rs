//! A slice of computing, which can be run on any thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use timeshare_distributor::StationNumber;
use timeshare_interpreter::{Outcome, Print, Subsystem};

/// One job's work area, lent out to be run for so many steps.
pub struct Slice {
    station: StationNumber,
    area: Box<dyn Subsystem>,
    budget: u64,
    time_of_day: Duration,
    cut_short: Arc<AtomicBool>,
    work: Work,
}

/// What some computing came to.
pub(crate) struct Work {
    pub prints: Vec<Print>,
    pub outcome: Outcome,
}

impl Slice {
    pub(crate) fn new(
        station: StationNumber,
        area: Box<dyn Subsystem>,
        budget: u64,
        time_of_day: Duration,
        cut_short: Arc<AtomicBool>,
    ) -> Self {
        let work = Work { prints: Vec::new(), outcome: Outcome::Unfinished };
        Self { station, area, budget, time_of_day, cut_short, work }
    }

    /// Computes until the budget is spent, the job blocks, or the monitor cuts it short.
    pub fn run(&mut self) {
        let Self { budget, time_of_day, cut_short, work, .. } = self;
        work.outcome = self.area.compute_until(*budget, *time_of_day, cut_short, &mut work.prints);
    }

    pub(crate) fn station(&self) -> StationNumber {
        self.station
    }

    pub(crate) fn finish(self) -> (Box<dyn Subsystem>, Work) {
        (self.area, self.work)
    }
}
