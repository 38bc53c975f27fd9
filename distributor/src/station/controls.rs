//! The keys that act at once: interrupt, HOLD and READY, and Ctrl-O.

use super::Station;
use crate::output_buffer::Ink;
use crate::wire::{Code, FromConsole};

impl Station {
    /// Presses the interrupt key, or Ctrl-P if `abort`.
    pub(crate) fn interrupt(&mut self, abort: bool) {
        self.forget_keys();
        self.typing.count_key();
        if !abort && self.interrupt_task() {
            return;
        }
        self.typing.aborting |= abort;
        self.faults.curing = true;
        match &mut self.console {
            Some(console) => console.interrupt(&mut self.wire),
            None => self.wire.extend([FromConsole::In, FromConsole::Ready].map(Code::from)),
        }
    }

    /// The monitor has taken an interrupt. If it prompted meanwhile, that turn is void.
    pub(crate) fn hear_interrupt(&mut self) {
        self.interrupts_unheard -= 1;
        self.register.green = false;
        self.mark_owed = false;
    }

    pub(crate) fn is_held(&self) -> bool {
        self.console.as_ref().map_or(!self.register.ready, |console| console.lamps.hold)
    }

    pub(crate) fn set_hold(&mut self, hold: bool) {
        match &mut self.console {
            Some(console) => console.set_hold(hold, &mut self.wire),
            None => self
                .wire
                .push_back(if hold { FromConsole::Hold } else { FromConsole::Ready }.into()),
        }
    }

    pub(super) fn toggle_discarding(&mut self) {
        self.discarding ^= true;
        if self.discarding {
            self.buffer.drop_characters(|ink| matches!(ink, Ink::Output | Ink::Listing));
        }
    }
}
