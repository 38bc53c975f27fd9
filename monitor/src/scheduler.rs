//! The four schedulers: where a ready job stands in the queues.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

use timeshare_distributor::StationNumber;

const LINE_RECEIVED: Rank = 0;
const UNCHOKED: Rank = 1;
const COMPUTING: Rank = 2;
/// Under `ctss`. The quantum doubles at each level down.
const LOWEST_LEVEL: Rank = 4;
/// Below every other. A job that has waited this long there gets a quantum in the lowest of them.
pub const BATCH: Rank = 9;
const BATCH_WAIT: Duration = Duration::from_millis(500);
const PROMOTION_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    Joss,
    RoundRobin,
    Fcfs,
    Ctss,
}

/// Lower goes first.
pub type Rank = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub rank: Rank,
    order: i64,
}

/// How a job comes to be ready.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    Line,
    /// From choking, sleep or the disc.
    Woken,
    /// From a processor: it has first claim on its rank, if it has any quantum left.
    CutShort,
    /// From its first few steps, which it took out of turn.
    Started,
}

/// A job's standing with the scheduler.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub rank: Rank,
    /// Of its present quantum.
    pub used: u64,
    pub is_batch: bool,
}

impl Share {
    pub fn make_batch(&mut self) {
        (self.rank, self.is_batch) = (BATCH, true);
    }
}

impl Scheduler {
    pub const NAMES: &[&str] = &["joss", "round-robin", "fcfs", "ctss"];
    const ALL: [Self; 4] = [Self::Joss, Self::RoundRobin, Self::Fcfs, Self::Ctss];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether a new line outranks a job that is computing.
    pub(crate) fn favours_typing(self) -> bool {
        matches!(self, Self::Joss | Self::Ctss)
    }

    pub(crate) fn rank_names(self) -> &'static [&'static str] {
        match self {
            Self::Joss => &["line received", "unchoked", "computing"],
            Self::RoundRobin | Self::Fcfs => &["ready"],
            Self::Ctss => &["level 0", "level 1", "level 2", "level 3", "level 4"],
        }
    }

    pub(crate) fn lowest_rank(self) -> Rank {
        self.rank_names().len() as Rank - 1
    }

    pub(crate) fn quantum_left(self, share: Share, quantum: u64) -> u64 {
        match self {
            _ if share.is_batch => quantum.saturating_sub(share.used),
            Self::Fcfs => u64::MAX,
            Self::Joss | Self::RoundRobin => quantum.saturating_sub(share.used),
            Self::Ctss => {
                quantum.saturating_mul(1 << share.rank.min(LOWEST_LEVEL)).saturating_sub(share.used)
            }
        }
    }

    /// Sets the job's rank, and returns whether it goes to the head of it.
    pub(crate) fn rank(self, share: &mut Share, arrival: Arrival, quantum: u64) -> bool {
        if arrival == Arrival::Line && !share.is_batch {
            (share.rank, share.used) = (LINE_RECEIVED, 0);
        }
        let spent = self.quantum_left(*share, quantum) == 0;
        share.rank = match self {
            _ if share.is_batch && (spent || share.rank == BATCH) => BATCH,
            _ if share.is_batch => self.lowest_rank(),
            Self::RoundRobin | Self::Fcfs => 0,
            Self::Joss if spent => COMPUTING,
            Self::Joss if arrival == Arrival::Woken => UNCHOKED,
            Self::Joss => share.rank.min(COMPUTING),
            Self::Ctss => (share.rank + Rank::from(spent)).min(LOWEST_LEVEL),
        };
        if spent {
            share.used = 0;
        }
        arrival == Arrival::CutShort && !spent
    }
}

impl FromStr for Scheduler {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found =
            Self::ALL.into_iter().find(|scheduler| scheduler.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("the schedulers are {}", Self::NAMES.join(", ")))
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub station: StationNumber,
    pub since: Duration,
}

/// Every rank's queue, in one ordered map, so that a job can leave from anywhere without a search.
#[derive(Default)]
pub struct Queues {
    entries: BTreeMap<Place, Entry>,
    arrivals: i64,
}

impl Queues {
    pub fn add(&mut self, rank: Rank, at_head: bool, entry: Entry) -> Place {
        self.arrivals += 1;
        let place = Place { rank, order: if at_head { -self.arrivals } else { self.arrivals } };
        self.entries.insert(place, entry);
        place
    }

    pub fn remove(&mut self, place: Place) {
        self.entries.remove(&place);
    }

    pub fn first(&self) -> Option<(Place, Entry)> {
        self.entries.first_key_value().map(|(&place, &entry)| (place, entry))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Place, Entry)> {
        self.entries.iter().map(|(&place, &entry)| (place, entry))
    }

    /// A batch job, or under `ctss` a job at the head of its level, that has waited long. None rises
    /// to the top level.
    pub fn due_for_promotion(&self, scheduler: Scheduler, now: Duration) -> Option<(Place, Entry)> {
        let due = |rank, wait| {
            let head = self
                .entries
                .range(Place { rank, order: i64::MIN }..=Place { rank, order: i64::MAX })
                .next();
            head.filter(|(_, entry)| now >= entry.since + wait)
                .map(|(&place, &entry)| (place, entry))
        };
        let levels = (2..=LOWEST_LEVEL).filter(|_| scheduler == Scheduler::Ctss);
        levels
            .into_iter()
            .find_map(|level| due(level, PROMOTION_WAIT))
            .or_else(|| due(BATCH, BATCH_WAIT))
    }
}
