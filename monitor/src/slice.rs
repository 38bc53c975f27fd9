//! A slice of computing, which can be run on any thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use timeshare_distributor::StationNumber;
use timeshare_interpreter::{Print, Stop, WorkArea};

/// How often a slice looks to see whether it has been cut short.
const STEPS_BETWEEN_LOOKS: u64 = 4096;

pub struct Slice {
    pub(crate) station: StationNumber,
    pub(crate) area: Box<WorkArea>,
    pub(crate) budget: u64,
    pub(crate) cut_short: Arc<AtomicBool>,
    pub(crate) work: Work,
}

/// What a slice came to.
pub struct Work {
    pub prints: Vec<Print>,
    pub stop: Stop,
    /// At a set speed, how much longer the processor must be held for it.
    pub owed: Duration,
}

impl Default for Work {
    fn default() -> Self {
        Self { prints: Vec::new(), stop: Stop::Unfinished, owed: Duration::ZERO }
    }
}

impl Slice {
    /// Computes until the budget is spent, the job blocks, or the monitor cuts it short.
    pub fn run(&mut self) {
        let last_step = self.area.meters().steps + self.budget;
        let mut pieces_with_output = 0;
        loop {
            let (start, prints) = (self.area.meters().steps, self.work.prints.len());
            let piece = STEPS_BETWEEN_LOOKS.min(last_step - start);
            self.work.stop = self.area.run(piece, &mut self.work.prints);
            let steps = self.area.meters().steps;
            pieces_with_output += usize::from(self.work.prints.len() > prints);
            let output_is_full = steps < start + piece || pieces_with_output == 4;
            if self.work.stop != Stop::Unfinished
                || steps == last_step
                || output_is_full
                || self.cut_short.load(Relaxed)
            {
                return;
            }
        }
    }
}
