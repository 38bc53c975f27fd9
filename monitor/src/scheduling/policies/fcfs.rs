//! First come, first served: one queue, and each request runs until it blocks.

use crate::scheduling::policy::{Arrival, Policy, Rank};

pub(super) struct FirstComeFirstServed;

impl Policy for FirstComeFirstServed {
    fn rank_names(&self) -> &'static [&'static str] {
        &["ready"]
    }

    fn next_rank(&self, _: Rank, _: Arrival, _: bool) -> Rank {
        0
    }

    fn quantum(&self, _: Rank, _: u64) -> u64 {
        u64::MAX
    }
}
