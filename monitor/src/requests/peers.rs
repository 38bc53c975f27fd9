//! Disc requests from other hosts, each of which is answered in time even if our disc stalls.
//!
//! A peer that hears nothing for 7 seconds may close the link, with every task on it.

use std::collections::BTreeMap;
use std::time::Duration;

use timeshare_distributor::dataway::Asker;

const TIME_TO_ANSWER: Duration = Duration::from_secs(6);

#[derive(Default)]
pub(super) struct PeerRequests {
    last_number: u64,
    /// By number, and so in the order of their deadlines.
    unanswered: BTreeMap<u64, (Duration, PeerRequest)>,
    /// How many requests were answered as overdue, and are still at the disc.
    late: usize,
}

#[derive(Clone, Copy)]
pub(super) struct PeerRequest {
    pub asker: Asker,
    /// We will keep offering it to the disc, so the peer may take it as done.
    pub is_held: bool,
}

impl PeerRequests {
    pub(super) fn add(&mut self, request: PeerRequest, now: Duration) -> u64 {
        self.last_number += 1;
        self.unanswered.insert(self.last_number, (now + TIME_TO_ANSWER, request));
        self.last_number
    }

    /// The disc has answered. Returns the request, unless its peer has had an answer already.
    pub(super) fn finish(&mut self, number: u64) -> Option<PeerRequest> {
        let found = self.unanswered.remove(&number);
        self.late -= usize::from(found.is_none());
        found.map(|(_, request)| request)
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.unanswered.first_key_value().map(|(_, &(due, _))| due)
    }

    pub(super) fn next_overdue(&mut self, now: Duration) -> Option<PeerRequest> {
        let (_, request) = self.unanswered.first_entry().filter(|it| it.get().0 <= now)?.remove();
        self.late += 1;
        Some(request)
    }

    /// Whether the disc still has a request that is overdue. While it does, further ones would only
    /// pile up.
    pub(super) fn is_disc_stalled(&self) -> bool {
        self.late > 0
    }
}
