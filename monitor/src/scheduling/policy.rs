//! What makes one scheduler differ from another.

use std::time::Duration;

/// Which of a scheduler's queues a job is in. Rank 0 is the top, and greater numbers are lower. A
/// job goes before those of lower ranks, and may take a processor from one.
pub(super) type Rank = u8;

/// How a job comes to be ready.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrival {
    /// Its user has typed a line. It starts in rank 0, with a whole quantum.
    Line,
    /// It was choked, asleep or waiting for the disc.
    Woken,
    /// It has come off a processor. If it has any quantum left, it goes to the head of its rank.
    FromProcessor,
    /// It has been computing or ready all along, and only needs a place at the tail of its rank.
    Requeued,
}

/// One scheduler's rules. It holds no state: each job keeps its own rank.
pub(super) trait Policy: Sync {
    /// The names of its queues, from rank 0.
    fn rank_names(&self) -> &'static [&'static str];

    /// The rank for a job that had `rank`, and that has or has not spent its quantum.
    fn next_rank(&self, rank: Rank, arrival: Arrival, is_spent: bool) -> Rank;

    /// The steps that a job of this rank may take in one turn, given the operator's quantum.
    fn quantum(&self, _rank: Rank, quantum: u64) -> u64 {
        quantum
    }

    /// Whether a new line outranks a job that is computing, and so may start without queueing.
    fn favours_typing(&self) -> bool {
        false
    }

    /// How long the job at the head of this rank waits before it is moved up one, if it ever is.
    fn wait_for_promotion(&self, _rank: Rank) -> Option<Duration> {
        None
    }
}
