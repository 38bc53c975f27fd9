//! The table of stations: what lines, the monitor and the operator may ask of it.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::keyboard::Key;
use crate::register::Register;
use crate::signal::{Request, Signal, SignalList, SignalRecord};
use crate::station::{Scanner, Station};
use crate::types::{
    Counters, Fault, Kind, LineState, Paper, Settings, Snapshot, StationNumber, Style, Turn,
};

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

/// For lines.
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

    /// Attaches a line to the lowest free station, and turns its terminal on.
    pub fn connect(&mut self, kind: Kind) -> Option<StationNumber> {
        self.seat(|number, scanner| Station::new(number, kind, scanner))
    }

    fn seat(
        &mut self,
        make: impl FnOnce(StationNumber, &Scanner) -> Station,
    ) -> Option<StationNumber> {
        let number = loop {
            if let Some(&number) = self.free.difference(&self.barred).next() {
                break number;
            }
            if self.slots.len() >= self.scanner.settings.stations as usize {
                return None;
            }
            self.slots.push(None);
            self.free.insert(self.slots.len() as StationNumber);
        };
        self.free.remove(&number);
        let station = make(number, &self.scanner);
        let slot =
            Slot { station, deadline: None, stalled: false, changed: false, for_dataway: false };
        self.slots[number as usize - 1] = Some(Box::new(slot));
        self.with(number, |_, _| ());
        Some(number)
    }

    /// The line is gone. It must not name this station again.
    pub fn hang_up(&mut self, station: StationNumber) {
        self.with(station, |station, _| {
            station.line_attached = false;
            station.power_off();
        });
    }

    /// Returns false if there is no room: keep the key, and offer it again once the station has
    /// [changed](Self::next_changed). `followed` says that more keys came with it.
    pub fn key(&mut self, station: StationNumber, key: Key, followed: bool) -> bool {
        let stalled = self.slot(station).is_some_and(|slot| slot.stalled);
        let taken = self.with(station, |station, scanner| {
            let waits = stalled || scanner.signals.is_full();
            station.typing.line_stopped |= waits;
            !waits && station.key(key, followed, scanner)
        });
        taken.unwrap_or(true)
    }

    /// Whether a key that was turned back should be offered again now.
    pub fn may_resume(&self, station: StationNumber) -> bool {
        self.slot(station)
            .is_some_and(|slot| !slot.stalled && slot.station.typing.may_resume(self.scanner.now))
    }

    /// Says whether the line has more keys in hand. While it has, no turn mark is sent.
    pub fn set_receiving(&mut self, station: StationNumber, receiving: bool) {
        if self.slot(station).is_some_and(|slot| slot.station.typing.receiving != receiving) {
            self.with(station, |station, _| station.typing.receiving = receiving);
        }
    }

    pub fn set_echo(&mut self, station: StationNumber, echo: bool) {
        self.with(station, |station, _| station.echo = echo);
    }

    /// Sends a turn mark as soon as it is the user's turn with nothing typed, which may be now.
    pub fn ask_for_mark(&mut self, station: StationNumber) {
        self.with(station, |station, _| station.ask_for_mark());
    }

    /// A station that has new paper, lamps or line state, or room for a key that was turned back.
    pub fn next_changed(&mut self) -> Option<StationNumber> {
        let number = self.changed.pop_front()?;
        if let Some(slot) = &mut self.slots[number as usize - 1] {
            slot.changed = false;
        }
        Some(number)
    }

    /// Moves the station's paper to the end of `paper`. Output stops while it is not taken.
    /// Returns whether taking it has let the station go on, so that it should be looked at again.
    pub fn take_paper(&mut self, station: StationNumber, paper: &mut Vec<Paper>) -> bool {
        let Some(Some(slot)) = self.slots.get_mut((station as usize).wrapping_sub(1)) else {
            return false;
        };
        let was_full = slot.station.is_out_of_paper();
        paper.append(&mut slot.station.paper);
        slot.station.paper.shrink_to(32);
        was_full && self.with(station, |_, _| ()).is_some()
    }

    /// Whether the line's [`Keyboard`](crate::Keyboard) should be raw.
    pub fn is_raw(&self, station: StationNumber) -> bool {
        self.station(station).is_some_and(Station::is_raw)
    }

    pub fn line_state(&self, station: StationNumber) -> LineState {
        self.slot(station).map_or(LineState::CutOff, |slot| slot.station.line_state())
    }
}

/// For the monitor: the signal list, and the memo's calls.
impl Distributor {
    pub fn has_signals(&self) -> bool {
        !self.scanner.signals.is_empty()
    }

    pub fn next_signal(&mut self) -> Option<(StationNumber, Signal)> {
        let (number, signal) = self.scanner.signals.take()?;
        if let Signal::In(Request::Interrupt | Request::Abort) = signal
            && let Some(slot) = &mut self.slots[number as usize - 1]
        {
            // No scan here: keys typed since must wait for the monitor's answer.
            slot.station.hear_interrupt();
        }
        while !self.scanner.signals.is_full()
            && let Some(stalled) = self.stalled.pop_front()
        {
            self.slots[stalled as usize - 1].iter_mut().for_each(|slot| slot.stalled = false);
            self.with(stalled, |_, _| ());
        }
        Some((number, signal))
    }

    /// `SHUT`: turns off all consoles. Their lines stay, and wait with new callers for `INIT`.
    pub fn shut(&mut self) {
        self.scanner.shut = true;
        self.with_each(Station::shut);
    }

    /// `INIT`: turns all consoles off, and then on afresh.
    pub fn initialise(&mut self) {
        self.shut();
        self.scanner.shut = false;
        self.with_each(Station::initialise);
    }

    /// `TL`. `TO` follows when the line is out; wait for that before the next.
    pub fn transmit_line(&mut self, station: StationNumber, text: &str, style: Style) {
        self.with(station, |station, _| station.transmit_line(text, style));
    }

    pub fn is_transmitting(&self, station: StationNumber) -> bool {
        self.slot(station).is_some_and(|slot| slot.station.is_transmitting())
    }

    /// `SU`.
    pub fn switch_to_user(&mut self, station: StationNumber, turn: Turn) {
        self.with(station, |station, scanner| station.switch_to_user(turn, scanner));
    }

    /// Takes the turn back from the user, and drops a half-typed line.
    pub fn lock_keyboard(&mut self, station: StationNumber) {
        self.with(station, Station::lock_keyboard);
    }

    pub fn last_key(&self, station: StationNumber) -> Option<Duration> {
        self.slot(station)?.station.typing.last_key
    }

    /// `BEEP`.
    pub fn beep(&mut self) {
        self.with_each(Station::beep);
    }

    /// `ENB`.
    pub fn enable(&mut self, station: StationNumber) {
        self.with(station, Station::enable);
    }

    /// Ends the call: `OFF` follows, and the line finds itself [cut off](LineState::CutOff).
    pub fn cut_off(&mut self, station: StationNumber) {
        self.with(station, |station, _| station.power_off());
    }
}

/// For the operator.
impl Distributor {
    pub fn settings(&self) -> &Settings {
        &self.scanner.settings
    }

    pub fn set_noise(&mut self, rate: f64) {
        self.scanner.settings.noise = rate;
    }

    pub fn is_shut(&self) -> bool {
        self.scanner.shut
    }

    /// Presses the station's interrupt key, even if its look-ahead is full or it is barred.
    pub fn interrupt(&mut self, station: StationNumber) {
        self.with(station, |station, scanner| station.interrupt(false, scanner));
    }

    pub fn set_hold(&mut self, station: StationNumber, hold: bool) {
        self.with(station, |station, _| station.set_hold(hold));
    }

    /// A barred station shows as disabled. It takes no keys, and no new caller.
    pub fn set_barred(&mut self, station: StationNumber, barred: bool) {
        if barred {
            self.barred.insert(station)
        } else {
            self.barred.remove(&station)
        };
        self.with(station, |station, _| station.set_barred(barred));
    }

    /// Returns false if the station has no console to go wrong.
    pub fn inject(&mut self, station: StationNumber, fault: Fault) -> bool {
        let injected = self.with(station, |station, _| {
            let console = station.console.as_mut().filter(|_| station.kind.has_wire())?;
            match fault {
                Fault::Parity => station.faults.spoil_next = true,
                Fault::Lose => station.faults.lose_next = true,
                Fault::Flip => console.lamps.green ^= true,
            }
            Some(())
        });
        injected.flatten().is_some()
    }

    pub fn stations_in_use(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// The highest station that has been in use.
    pub fn highest_station(&self) -> StationNumber {
        self.slots.len() as StationNumber
    }

    /// None if there is no such station.
    pub fn snapshot(&self, station: StationNumber) -> Option<Snapshot> {
        let unused = || Snapshot {
            station,
            kind: None,
            register: Register { barred: self.barred.contains(&station), ..Register::default() }
                .words(station),
            typed: 0,
            look_ahead: 0,
            console: None,
            counters: Counters::default(),
        };
        let exists = (1..=self.scanner.settings.stations).contains(&station);
        exists.then(|| self.slot(station).map_or_else(unused, |slot| slot.station.snapshot()))
    }

    /// The last few signals, oldest first, of one station or of all.
    pub fn recent_signals(&self, station: Option<StationNumber>) -> Vec<SignalRecord> {
        let records = match station {
            Some(station) => self.slot(station).map(|slot| &slot.station.recent),
            None => Some(&self.scanner.signals.recent),
        };
        records.into_iter().flatten().copied().collect()
    }

    /// How many there have been of each of [`Signal::NAMES`].
    pub fn signal_counts(&self) -> [u64; 5] {
        self.scanner.signals.counts
    }

    /// Summed over every call there has been.
    pub fn counters(&self) -> Counters {
        let mut sum = self.past_counters;
        self.slots.iter().flatten().for_each(|slot| sum += slot.station.counters);
        sum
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
