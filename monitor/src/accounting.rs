//! What users are charged, where the host's time goes, and the statistics of requests.
//!
//! Charges are in steps and references, and are never turned into seconds. A KL10 site that did
//! turn its meters into time could not account for a fifth of its machine.

use std::time::Duration;

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Usage {
    pub sessions: u64,
    pub steps: u64,
    pub references: u64,
    pub connect_seconds: u64,
    /// Typed.
    pub lines: u64,
    /// Typed and printed.
    pub characters: u64,
}

impl std::ops::AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        let add = |sum: &mut u64, more| *sum = sum.saturating_add(more);
        add(&mut self.sessions, other.sessions);
        add(&mut self.steps, other.steps);
        add(&mut self.references, other.references);
        add(&mut self.connect_seconds, other.connect_seconds);
        add(&mut self.lines, other.lines);
        add(&mut self.characters, other.characters);
    }
}

impl Usage {
    /// The words stay plural, so that a script can match them.
    pub(crate) fn summary(&self) -> String {
        let minutes = self.connect_seconds.div_ceil(60);
        format!("{minutes} MINUTES, {} STEPS, {} REFERENCES", self.steps, self.references)
    }
}

/// Every moment is counted as one of the three, so they add up to the elapsed time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct HostTime {
    /// Some processor has a job.
    pub user: Duration,
    /// None has, and the machine's thread is at work.
    pub overhead: Duration,
    pub idle: Duration,
}

/// A histogram, to two significant figures.
#[derive(Clone, Debug)]
pub struct Spread {
    histogram: Histogram<u64>,
    sum: u64,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            histogram: Histogram::new_with_max(1 << 44, 2).expect("the bounds are good"),
            sum: 0,
        }
    }
}

impl Spread {
    pub(crate) fn record(&mut self, value: u64) {
        self.histogram.saturating_record(value);
        self.sum = self.sum.saturating_add(value);
    }

    pub fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub fn sum(&self) -> u64 {
        self.sum
    }

    pub fn quantile(&self, quantile: f64) -> u64 {
        self.histogram.value_at_quantile(quantile)
    }

    pub fn count_up_to(&self, value: u64) -> u64 {
        self.histogram.count_between(0, value)
    }
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    pub time: HostTime,
    /// How many jobs are in each of [`STATE_NAMES`](crate::STATE_NAMES).
    pub states: [usize; 7],
    pub sessions: u64,
    pub steps: u64,
    pub references: u64,
    /// From a line to the next prompt.
    pub response_microseconds: Spread,
    /// From a prompt to the next line.
    pub think_microseconds: Spread,
    pub steps_per_request: Spread,
    pub times_choked: u64,
    pub notices_dropped: u64,
    pub callers_turned_away: u64,
    pub wrong_passwords: u64,
    /// Users' requests that the disc turned down for any reason, a missing file included.
    pub disc_refusals: u64,
    /// Requests, the host's own too, that failed because the disc or the way to it was at fault.
    pub disc_failures: u64,
    /// Sessions whose usage and unsaved work the disc would not take, and that could not be held.
    pub log_offs_lost: u64,
    /// Unsaved programs and texts that were lost in that way.
    pub texts_lost: u64,
}
