//! One job's rank and what it has used of its quantum. The job keeps them while it is out of the
//! queues.

use super::policy::{Arrival, Policy, Rank};

/// Batch jobs wait here, below every rank of every scheduler.
pub(super) const BATCH: Rank = Rank::MAX;

#[derive(Clone, Copy, Default)]
pub(crate) struct Standing {
    rank: Rank,
    /// How many steps of its present quantum it has taken.
    used: u64,
    is_batch: bool,
}

impl Standing {
    pub(crate) fn for_batch() -> Self {
        Self { rank: BATCH, used: 0, is_batch: true }
    }

    pub(crate) fn spend(&mut self, steps: u64) {
        self.used += steps;
    }

    pub(super) fn rank(self) -> Rank {
        self.rank
    }

    pub(super) fn is_batch(self) -> bool {
        self.is_batch
    }

    pub(super) fn quantum_left(self, policy: &dyn Policy, quantum: u64) -> u64 {
        let whole = if self.is_batch { quantum } else { policy.quantum(self.rank, quantum) };
        whole.saturating_sub(self.used)
    }

    /// Takes the rank that the job now deserves, and returns whether it goes to the head of that.
    pub(super) fn arrive(&mut self, arrival: Arrival, policy: &dyn Policy, quantum: u64) -> bool {
        if arrival == Arrival::Line && !self.is_batch {
            *self = Self::default();
        }
        let is_spent = self.quantum_left(policy, quantum) == 0;
        self.rank = if !self.is_batch {
            policy.next_rank(self.rank, arrival, is_spent)
        } else if is_spent || self.rank == BATCH {
            BATCH
        } else {
            lowest_rank(policy)
        };
        if is_spent {
            self.used = 0;
        }
        arrival == Arrival::FromProcessor && !is_spent
    }

    pub(super) fn promote(&mut self, policy: &dyn Policy) {
        self.rank = (self.rank - 1).min(lowest_rank(policy));
        // The quantum may be half as long there, and what was used must not then count as all of it.
        self.used /= 2;
    }
}

fn lowest_rank(policy: &dyn Policy) -> Rank {
    policy.rank_names().len() as Rank - 1
}
