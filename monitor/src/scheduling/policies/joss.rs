//! JOSS's scheduler: whoever has just typed goes first, and long computations go last.

use crate::scheduling::policy::{Arrival, Policy, Rank};

const UNCHOKED: Rank = 1;
const COMPUTING: Rank = 2;

pub(super) struct Joss;

impl Policy for Joss {
    fn rank_names(&self) -> &'static [&'static str] {
        &["line received", "unchoked", "computing"]
    }

    fn next_rank(&self, rank: Rank, arrival: Arrival, is_spent: bool) -> Rank {
        if is_spent {
            COMPUTING
        } else if arrival == Arrival::Woken {
            UNCHOKED
        } else {
            rank.min(COMPUTING)
        }
    }

    fn favours_typing(&self) -> bool {
        true
    }
}
