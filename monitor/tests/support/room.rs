//! A machine room in memory: lines, processors, a disc and a clock, all under a test's control.

use std::collections::VecDeque;
use std::time::Duration;

use timeshare_distributor::dataway::Event;
use timeshare_distributor::{Key, Keyboard, Kind, LineState, Paper, StationNumber};
use timeshare_monitor::{DiscRequest, Effect, Monitor, News, Settings, Slice, Ticket};

use super::disc::Disc;

#[derive(Default)]
pub(crate) struct Line {
    pub station: Option<StationNumber>,
    pub keys: VecDeque<Key>,
    /// Returns are left out, and a turn mark shows as `¶`.
    pub paper: String,
    pub marks: Vec<Duration>,
    pub reading: bool,
    pub closed: bool,
}

pub(crate) struct Room {
    pub monitor: Monitor,
    pub now: Duration,
    pub lines: Vec<Line>,
    pub disc: Disc,
    /// Work that is out. Unless the room is `manual`, it comes straight back.
    pub slices: VecDeque<Slice>,
    pub errands: VecDeque<(Ticket, DiscRequest)>,
    pub manual: bool,
    pub events: Vec<Event>,
}

impl Room {
    pub(crate) fn new(change: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::default();
        change(&mut settings);
        Self {
            disc: Disc::new(&settings),
            monitor: Monitor::new(settings),
            now: Duration::ZERO,
            lines: Vec::new(),
            slices: VecDeque::new(),
            errands: VecDeque::new(),
            manual: false,
            events: Vec::new(),
        }
    }

    pub(crate) fn call_as(&mut self, kind: Kind) -> usize {
        self.lines.push(Line { reading: true, ..Line::default() });
        self.monitor.call(self.lines.len() as u64 - 1, kind);
        self.turn();
        self.lines.len() - 1
    }

    pub(crate) fn call(&mut self) -> usize {
        self.call_as(Kind::Console)
    }

    /// A new line, on which `text` has been typed and answered.
    pub(crate) fn user(&mut self, text: &str) -> usize {
        let line = self.call();
        self.types(line, text);
        line
    }

    pub(crate) fn send(&mut self, line: usize, text: &str) {
        Keyboard::new(Kind::Console).decode(text.as_bytes(), self.now, &mut self.lines[line].keys);
    }

    /// Types, lets all that needs no time happen, and returns the paper since it was last taken.
    pub(crate) fn types(&mut self, line: usize, text: &str) -> String {
        self.send(line, text);
        self.wait(0);
        self.paper(line)
    }

    pub(crate) fn paper(&mut self, line: usize) -> String {
        std::mem::take(&mut self.lines[line].paper)
    }

    pub(crate) fn hang_up(&mut self, line: usize) {
        self.lines[line].closed = true;
        match self.lines[line].station.take() {
            Some(station) => self.monitor.distributor().hang_up(station),
            None => self.monitor.give_up(line as u64),
        }
    }

    pub(crate) fn state(&self, line: usize) -> &'static str {
        self.lines[line]
            .station
            .and_then(|station| self.monitor.job_view(station))
            .map_or("gone", |job| job.state)
    }

    pub(crate) fn finish_slice(&mut self) -> bool {
        let Some(mut slice) = self.slices.pop_front() else { return false };
        slice.run();
        self.monitor.slice_done(slice);
        true
    }

    pub(crate) fn finish_errand(&mut self) -> bool {
        let Some((ticket, request)) = self.errands.pop_front() else { return false };
        self.monitor.disc_done(ticket, self.disc.answer(request));
        true
    }

    /// One turn of the machine. Returns whether anything moved.
    pub(crate) fn turn(&mut self) -> bool {
        self.monitor.wake(self.now);
        let mut moved = !self.manual && (self.finish_slice() | self.finish_errand());
        for line in self.lines.iter_mut().filter(|line| !line.keys.is_empty()) {
            let (Some(station), before) = (line.station, line.keys.len()) else { continue };
            self.monitor.keys(station, &mut line.keys, false);
            moved |= line.keys.len() < before;
        }
        moved |= !self.monitor.settle();
        while let Some(effect) = self.monitor.next_effect() {
            moved = true;
            match effect {
                Effect::Compute(slice) => self.slices.push_back(slice),
                Effect::Disc(ticket, request) => self.errands.push_back((ticket, request)),
                Effect::Logged(..) => {}
                Effect::Dataway(event) => self.events.push(event),
                Effect::Caller(caller, news) => self.hear(caller as usize, news),
            }
        }
        while self.monitor.distributor().next_changed().is_some() {}
        moved |= (0..self.lines.len()).filter(|&line| self.read(line)).count() > 0;
        self.monitor.rest(self.now);
        moved
    }

    fn hear(&mut self, line: usize, news: News) {
        let line = &mut self.lines[line];
        line.closed |= matches!(news, News::Refused(_));
        match news {
            News::Wait(text) | News::Refused(text) => line.paper += &(text + "\n"),
            News::Seated(station) if line.closed => self.monitor.distributor().hang_up(station),
            News::Seated(station) => {
                line.station = Some(station);
                self.monitor.distributor().set_echo(station, true);
            }
        }
    }

    fn read(&mut self, index: usize) -> bool {
        let (line, mut paper) = (&mut self.lines[index], Vec::new());
        let Some(station) = line.station.filter(|_| line.reading) else { return false };
        let cut_off = self.monitor.distributor().line_state(station) == LineState::CutOff;
        self.monitor.distributor().take_paper(station, &mut paper);
        for &item in &paper {
            match item {
                Paper::Printed('\r') | Paper::Typed('\r') => {}
                Paper::Printed(character) | Paper::Typed(character) => line.paper.push(character),
                Paper::TurnMark => {
                    line.paper.push('¶');
                    line.marks.push(self.now);
                }
            }
        }
        if cut_off {
            self.hang_up(index);
        }
        cut_off || !paper.is_empty()
    }

    /// Jumps from deadline to deadline. With no set speed, a spinning job is left after a while.
    pub(crate) fn wait(&mut self, milliseconds: u64) {
        let end = self.now + Duration::from_millis(milliseconds);
        loop {
            let busy = (0..200)
                .all(|_| self.turn() || self.monitor.deadline().is_some_and(|at| at <= self.now));
            match self.monitor.deadline().filter(|&at| at <= end) {
                Some(deadline) if !busy || deadline > self.now => self.now = deadline.max(self.now),
                _ if self.now < end => self.now = end,
                _ => return,
            }
        }
    }
}
