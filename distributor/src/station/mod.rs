//! One station: its register, its console, and the loop that stands in for the scanner.

mod calls;
mod editing;
mod input;
mod output;
mod relay;
mod teletype;
mod typing;

use std::collections::VecDeque;
use std::time::Duration;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::buffer::Buffer;
use crate::console::{Console, Lamps, Wire};
use crate::counters::Counters;
use crate::identity::{Kind, StationNumber};
use crate::line::History;
use crate::paper::{LineState, Paper};
use crate::register::Register;
use crate::settings::Settings;
use crate::signal::{Line, Signal, SignalList, SignalRecord, remember};
use crate::snapshot::Snapshot;
use crate::turn::Turn;
use crate::wire::Up;
pub use relay::Relay;
pub use typing::Pace;
use typing::Typing;

const TELETYPE_COLUMNS: usize = 72;
const NARROWEST_PAPER: usize = 10;
/// With this much paper not yet taken by the line, the last character is not "done".
const PAPER_LIMIT: usize = 2048;
/// One write's worth, since Ctrl-O and notices cannot overtake paper.
const PAPER_LIMIT_FOR_A_LINK: usize = 132;
const SIGNALS_REMEMBERED: usize = 8;

/// What all stations share.
pub struct Scanner {
    pub settings: Settings,
    pub signals: SignalList,
    pub now: Duration,
    pub shut: bool,
    pub noise: ChaCha8Rng,
}

impl Scanner {
    fn is_noisy(&mut self) -> bool {
        self.settings.noise > 0.0 && self.noise.random::<f64>() < self.settings.noise
    }
}

#[derive(Default)]
pub struct Faults {
    pub spoil_next: bool,
    pub lose_next: bool,
    /// The user has asked for a cure, and no code is lost until it has worked.
    curing: bool,
}

pub struct Station {
    pub number: StationNumber,
    pub kind: Kind,
    pub register: Register,
    /// None at a teletype.
    pub console: Option<Console>,
    pub wire: Wire,
    /// The terminal is switched on, and the host has not ended the call.
    pub powered: bool,
    pub line_attached: bool,
    pub echo: bool,
    pub faults: Faults,
    pub paper: Vec<Paper>,
    pub counters: Counters,
    pub recent: VecDeque<SignalRecord>,
    pub typing: Typing,
    /// While a task on another computer has the terminal.
    pub relay: Option<Box<Relay>>,
    task_ended: Option<Line>,
    /// At a station of kind `dataway`: an interrupt has dropped output, and the far end must too.
    pub cancelled: bool,
    /// Interrupts that the monitor has yet to take. Until it has, keys wait for the new prompt.
    interrupts_unheard: u32,
    turn: Turn,
    history: History,
    buffer: Buffer,
    /// Lines from `TL` that have not had their `TO`.
    lines_in_transit: u32,
    /// Ctrl-O.
    discarding: bool,
    /// When the last character and its long function will be over.
    line_free_at: Duration,
    echoing: bool,
    mark_owed: bool,
}

impl Station {
    pub fn new(number: StationNumber, kind: Kind, scanner: &Scanner) -> Self {
        let teletype = kind == Kind::Teletype;
        let columns = match kind {
            Kind::Teletype => TELETYPE_COLUMNS,
            Kind::Pseudo => usize::from(u16::MAX),
            _ => scanner.settings.columns,
        };
        Self {
            number,
            kind,
            register: Register::default(),
            console: (!teletype).then(Console::default),
            wire: Wire::from([Up::On.into()]),
            powered: true,
            line_attached: true,
            echo: kind != Kind::Console,
            faults: Faults::default(),
            paper: Vec::new(),
            counters: Counters::default(),
            recent: VecDeque::new(),
            typing: Typing::default(),
            relay: None,
            task_ended: None,
            cancelled: false,
            interrupts_unheard: 0,
            turn: Turn::default(),
            history: History::default(),
            buffer: Buffer::new(teletype, columns),
            lines_in_transit: 0,
            discarding: false,
            line_free_at: Duration::ZERO,
            echoing: false,
            mark_owed: false,
        }
    }

    /// One of kind `dataway`, with paper like its caller's.
    pub fn distant(
        number: StationNumber,
        teletype: bool,
        columns: usize,
        scanner: &Scanner,
    ) -> Self {
        let mut station =
            Self::new(number, if teletype { Kind::Teletype } else { Kind::Console }, scanner);
        if !teletype {
            station.buffer = Buffer::new(false, columns.max(NARROWEST_PAPER));
        }
        Self { kind: Kind::Dataway, ..station }
    }

    /// Takes every interrupt that is due. Returns false if it had to stop for a full signal list.
    pub fn scan(&mut self, scanner: &mut Scanner) -> bool {
        self.typing.keys_running = 0;
        // Each step places one signal at most.
        while !scanner.signals.is_full() {
            if let Some(code) = self.wire.pop_front() {
                self.input_interrupt(code, scanner);
            } else if self.register.awaiting_done
                && self.line_free_at <= scanner.now
                && !self.is_out_of_paper()
            {
                self.output_interrupt(scanner);
            } else if !self.start_output(scanner)
                && !self.report_task_end(scanner)
                && !self.take_key(scanner)
            {
                self.mark_turn(scanner.now);
                return true;
            }
        }
        false
    }

    pub fn deadline(&self, scanner: &Scanner) -> Option<Duration> {
        let done = (self.register.awaiting_done && self.line_free_at > scanner.now)
            .then_some(self.line_free_at);
        [done, self.typing.deadline(scanner.now)].into_iter().flatten().min()
    }

    fn signal(&mut self, signal: Signal, scanner: &mut Scanner) {
        let record = scanner.signals.place(self.number, signal, scanner.now);
        remember(&mut self.recent, record, SIGNALS_REMEMBERED);
    }

    fn mark_turn(&mut self, now: Duration) {
        if self.mark_owed && !self.typing.is_losing_keys(now) && self.is_awaiting_user() {
            self.mark_owed = false;
            self.paper.push(Paper::TurnMark);
        }
    }

    fn is_awaiting_user(&self) -> bool {
        self.line_state() == LineState::Waiting
            && self.register.look_ahead.is_empty()
            && !self.typing.receiving
    }

    /// The line has just asked for turn marks, and should get one if it is the user's turn now.
    pub fn ask_for_mark(&mut self) {
        self.paper.retain(|paper| *paper != Paper::TurnMark);
        self.mark_owed |=
            (self.register.green || self.is_green_elsewhere()) && self.register.line.len() == 0;
    }

    pub fn line_state(&self) -> LineState {
        let sent = self.buffer.len() == 0 && self.wire.is_empty();
        if !self.powered {
            LineState::CutOff
        } else if (self.register.green || self.is_green_elsewhere())
            && sent
            && !self.typing.has_whole_line()
            && self.interrupts_unheard == 0
        {
            LineState::Waiting
        } else {
            LineState::Busy
        }
    }

    pub fn is_out_of_paper(&self) -> bool {
        match self.kind {
            Kind::Pseudo => false,
            Kind::Dataway => self.paper.len() >= PAPER_LIMIT_FOR_A_LINK,
            _ => self.paper.len() >= PAPER_LIMIT,
        }
    }

    pub fn lamps(&self) -> Option<Lamps> {
        self.console.as_ref().map(|console| Lamps {
            green: console.lamps.green || self.is_green_elsewhere(),
            ..console.lamps
        })
    }

    pub fn is_transmitting(&self) -> bool {
        self.lines_in_transit > 0
    }

    pub fn power_off(&mut self) {
        if std::mem::take(&mut self.powered) {
            self.console.iter_mut().for_each(|console| *console = Console::default());
            self.wire.push_back(Up::Off.into());
        }
    }

    /// Whether both the line and the monitor have let go of it.
    pub fn is_finished(&self) -> bool {
        !self.line_attached && self.is_cleaned_up()
    }

    pub fn is_cleaned_up(&self) -> bool {
        self.wire.is_empty() && !self.register.on && !self.register.disabled
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            station: self.number,
            kind: Some(self.kind),
            register: self.register.words(self.number),
            typed: self.register.line.len(),
            look_ahead: self.register.look_ahead.len(),
            console: self.lamps(),
            counters: self.counters,
        }
    }
}
