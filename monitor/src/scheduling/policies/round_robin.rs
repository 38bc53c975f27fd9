//! Round robin: one queue, and a quantum each in turn.

use crate::scheduling::policy::{Arrival, Policy, Rank};

pub(super) struct RoundRobin;

impl Policy for RoundRobin {
    fn rank_names(&self) -> &'static [&'static str] {
        &["ready"]
    }

    fn next_rank(&self, _: Rank, _: Arrival, _: bool) -> Rank {
        0
    }
}
