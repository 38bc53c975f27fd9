//! What the monitor asks of the distributor: the signal list, and the memo's calls.

use std::time::Duration;

use super::Distributor;
use crate::identity::StationNumber;
use crate::paper::Style;
use crate::signal::{Request, Signal};
use crate::station::Station;
use crate::turn::Turn;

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
            if let Some(slot) = &mut self.slots[stalled as usize - 1] {
                slot.stalled = false;
            }
            self.wake(stalled);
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
        self.with(station, |station, scanner| station.transmit_line(text, style, scanner));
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
        self.slot(station)?.station.intake().last_key_at()
    }

    /// `BEEP`.
    pub fn beep(&mut self) {
        self.with_each(Station::beep);
    }

    /// `ENB`.
    pub fn enable(&mut self, station: StationNumber) {
        self.with(station, Station::enable);
    }

    /// Ends the call: `OFF` follows, and the line finds itself [cut off](crate::LineState::CutOff).
    pub fn cut_off(&mut self, station: StationNumber) {
        self.with(station, |station, _| station.power_off());
    }
}
