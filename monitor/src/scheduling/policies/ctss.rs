//! A sketch of CTSS's scheduler: a job that spends its quantum drops a level, where the quantum is
//! double.

use std::time::Duration;

use crate::scheduling::policy::{Arrival, Policy, Rank};

const LOWEST_LEVEL: Rank = 4;
const WAIT_FOR_PROMOTION: Duration = Duration::from_secs(10);

pub(super) struct Ctss;

impl Policy for Ctss {
    fn rank_names(&self) -> &'static [&'static str] {
        &["level 0", "level 1", "level 2", "level 3", "level 4"]
    }

    fn next_rank(&self, rank: Rank, _: Arrival, is_spent: bool) -> Rank {
        (rank + Rank::from(is_spent)).min(LOWEST_LEVEL)
    }

    fn quantum(&self, rank: Rank, quantum: u64) -> u64 {
        quantum.saturating_mul(1 << rank.min(LOWEST_LEVEL))
    }

    fn favours_typing(&self) -> bool {
        true
    }

    /// No job is promoted to the top level, which is kept for those whose users have just typed.
    fn wait_for_promotion(&self, rank: Rank) -> Option<Duration> {
        (rank >= 2).then_some(WAIT_FOR_PROMOTION)
    }
}
