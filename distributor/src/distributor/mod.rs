//! The table of stations, and the lists that say which of them need attention.

mod calls;
mod lines;
mod operator;

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::counters::Counters;
use crate::identity::{Kind, StationNumber};
use crate::settings::Settings;
use crate::signal::SignalList;
use crate::station::{Scanner, Station};

/// A station, and which of the distributor's lists it is on.
struct Slot {
    station: Station,
    deadline: Option<Duration>,
    stalled: bool,
    changed: bool,
    for_dataway: bool,
}

/// A call that names a station not in use does nothing.
pub struct Distributor {
    scanner: Scanner,
    /// Station 1 is first. It grows to the most ever in use.
    slots: Vec<Option<Box<Slot>>>,
    free: BTreeSet<StationNumber>,
    barred: BTreeSet<StationNumber>,
    deadlines: BTreeSet<(Duration, StationNumber)>,
    /// Waiting for room in the signal list.
    stalled: VecDeque<StationNumber>,
    changed: VecDeque<StationNumber>,
    for_dataway: VecDeque<StationNumber>,
    /// Of calls that have ended.
    past_counters: Counters,
}

impl Distributor {
    pub fn new(settings: Settings) -> Self {
        let scanner = Scanner {
            signals: SignalList::new(settings.signal_list),
            noise: ChaCha8Rng::seed_from_u64(settings.seed),
            now: Duration::ZERO,
            shut: false,
            settings,
        };
        Self {
            scanner,
            slots: Vec::new(),
            free: BTreeSet::new(),
            barred: BTreeSet::new(),
            deadlines: BTreeSet::new(),
            stalled: VecDeque::new(),
            changed: VecDeque::new(),
            for_dataway: VecDeque::new(),
            past_counters: Counters::default(),
        }
    }

    /// Moves the time on, and does what has come due.
    pub fn advance(&mut self, now: Duration) {
        self.scanner.now = self.scanner.now.max(now);
        while let Some(&(_, number)) = self.deadlines.first().filter(|(at, _)| *at <= now) {
            self.with(number, |_, _| ());
        }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.deadlines.first().map(|&(at, _)| at)
    }
}

/// For the Dataway.
impl Distributor {
    pub(crate) fn connect_distant(
        &mut self,
        teletype: bool,
        columns: usize,
        echo: bool,
    ) -> Option<StationNumber> {
        if self.scanner.shut {
            return None;
        }
        let number =
            self.seat(|number, scanner| Station::distant(number, teletype, columns, scanner))?;
        self.set_echo(number, echo);
        Some(number)
    }

    pub(crate) fn has_work_for_dataway(&self) -> bool {
        !self.for_dataway.is_empty()
    }

    pub(crate) fn next_for_dataway(&mut self) -> Option<StationNumber> {
        let number = self.for_dataway.pop_front()?;
        self.slots[number as usize - 1].iter_mut().for_each(|slot| slot.for_dataway = false);
        Some(number)
    }

    pub(crate) fn station(&self, number: StationNumber) -> Option<&Station> {
        self.slot(number).map(|slot| &slot.station)
    }
}

impl Distributor {
    fn slot(&self, station: StationNumber) -> Option<&Slot> {
        self.slots.get((station as usize).wrapping_sub(1))?.as_deref()
    }

    fn with_each(&mut self, act: fn(&mut Station, &mut Scanner)) {
        for number in 1..=self.highest_station() {
            self.with(number, act);
        }
    }

    /// Acts on a station, lets it do all that follows, and puts it on the lists that it now needs.
    pub(crate) fn with<T>(
        &mut self,
        number: StationNumber,
        act: impl FnOnce(&mut Station, &mut Scanner) -> T,
    ) -> Option<T> {
        let result = self.with_quietly(number, act)?;
        if let Some(slot) = &mut self.slots[number as usize - 1]
            && (slot.station.relay.is_some() || slot.station.kind == Kind::Dataway)
            && !std::mem::replace(&mut slot.for_dataway, true)
        {
            self.for_dataway.push_back(number);
        }
        Some(result)
    }

    /// The same, but the Dataway, which is the caller, is not told.
    pub(crate) fn with_quietly<T>(
        &mut self,
        number: StationNumber,
        act: impl FnOnce(&mut Station, &mut Scanner) -> T,
    ) -> Option<T> {
        let place = self.slots.get_mut((number as usize).wrapping_sub(1))?;
        let (slot, scanner) = (place.as_deref_mut()?, &mut self.scanner);
        let outside = |station: &Station| (station.lamps(), station.line_state());
        let before = outside(&slot.station);
        let result = act(&mut slot.station, scanner);
        if !slot.stalled && !slot.station.scan(scanner) {
            slot.station.counters.signal_list_full += 1;
            slot.stalled = true;
            self.stalled.push_back(number);
        }
        let station = &slot.station;
        let resumes = !slot.stalled && station.typing.may_resume(scanner.now);
        let changed = !station.paper.is_empty() || resumes || outside(station) != before;
        if changed && !std::mem::replace(&mut slot.changed, true) {
            self.changed.push_back(number);
        }
        let finished = station.is_finished() && !slot.stalled;
        let deadline = station.deadline(scanner).filter(|_| !finished);
        if deadline != slot.deadline {
            slot.deadline.map(|at| self.deadlines.remove(&(at, number)));
            self.deadlines.extend(deadline.map(|at| (at, number)));
            slot.deadline = deadline;
        }
        if finished {
            self.past_counters += station.counters;
            self.free.insert(number);
            *place = None;
        }
        Some(result)
    }
}
