//! The signal list: the distributor's only way to speak to the monitor.

use std::collections::VecDeque;
use std::time::Duration;

use crate::identity::StationNumber;

const SIGNALS_REMEMBERED: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Signal {
    /// An input line is complete, and the station is RED.
    Cr(Line),
    /// Transmission over: the last line given to `TL` is out.
    To,
    On,
    /// The station stays disabled until `ENB`.
    Off,
    In(Request),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Line {
    /// `refused` is the first key that the checker turned away, and the byte where it came.
    Text {
        text: String,
        refused: Option<(usize, char)>,
    },
    TooLong,
    /// It had bad characters, shown here as `#`.
    Spoiled(String),
    /// Ctrl-G.
    Restart,
    /// Ctrl-D on an empty line.
    End,
    /// A task on another computer has given the terminal back, with the reason if it failed.
    TaskEnded(Option<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// The station is RED, and its waiting output and look-ahead are gone.
    Interrupt,
    /// Ctrl-P; the station is as for an interrupt.
    Abort,
    /// Ctrl-T; the station is as it was.
    Status,
}

impl Signal {
    pub const NAMES: [&str; 5] = ["CR", "TO", "ON", "OFF", "IN"];

    fn index(&self) -> usize {
        match self {
            Self::Cr(_) => 0,
            Self::To => 1,
            Self::On => 2,
            Self::Off => 3,
            Self::In(_) => 4,
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SignalRecord {
    pub time: Duration,
    pub station: StationNumber,
    kind: u8,
}

impl SignalRecord {
    pub fn name(&self) -> &'static str {
        Signal::NAMES[usize::from(self.kind)]
    }
}

pub struct SignalList {
    waiting: VecDeque<(StationNumber, Signal)>,
    limit: usize,
    pub recent: VecDeque<SignalRecord>,
    pub counts: [u64; 5],
}

impl SignalList {
    pub fn new(limit: usize) -> Self {
        Self {
            waiting: VecDeque::new(),
            limit: limit.max(1),
            recent: VecDeque::new(),
            counts: [0; 5],
        }
    }

    pub fn is_full(&self) -> bool {
        self.waiting.len() >= self.limit
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// C25.50. The memo halts on a full list; here a station takes no step without room.
    pub fn place(
        &mut self,
        station: StationNumber,
        signal: Signal,
        time: Duration,
    ) -> SignalRecord {
        assert!(!self.is_full(), "a station stepped with no room for its signal");
        let record = SignalRecord { time, station, kind: signal.index() as u8 };
        self.counts[signal.index()] += 1;
        remember(&mut self.recent, record, SIGNALS_REMEMBERED);
        self.waiting.push_back((station, signal));
        record
    }

    pub fn take(&mut self) -> Option<(StationNumber, Signal)> {
        self.waiting.pop_front()
    }
}

pub fn remember(records: &mut VecDeque<SignalRecord>, record: SignalRecord, most: usize) {
    if records.len() == most {
        records.pop_front();
    }
    records.push_back(record);
}
