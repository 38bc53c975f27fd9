//! TC25, the teletype input routine. There is no console, so RED and GREEN are only in the register.

use super::{Scanner, Station};
use crate::key::Key;
use crate::line::BAD;
use crate::signal::Signal;
use crate::wire::{Code, Received, Up};

/// The teletype's look-up table.
pub fn code_for(key: Key) -> Code {
    match key {
        Key::Character(character) => Code::Text(character.to_ascii_uppercase()),
        _ => Up::for_key(key).map_or(Code::ILLEGAL, Code::from),
    }
}

impl Station {
    pub(super) fn teletype_input(&mut self, received: Received, scanner: &mut Scanner) {
        match received {
            // ON1
            Received::Signal(Up::On) if !self.register.on && !scanner.shut && self.powered => {
                (self.register.on, self.register.ready) = (true, true);
                self.signal(Signal::On, scanner);
            }
            _ if !self.register.on => {}
            Received::Signal(Up::Off) => self.turned_off(scanner),
            Received::Signal(Up::In) => self.interrupted(scanner),
            Received::Signal(signal @ (Up::Hold | Up::Ready)) => {
                self.register.ready = signal == Up::Ready
            }
            _ if !self.register.green => {}
            // .10
            Received::Text('\t') => self.typed('\t', ' ', scanner),
            Received::Text(character) => self.typed(character, character, scanner),
            Received::Signal(signal) => self.edit(signal, scanner),
            _ => self.typed(BAD, '#', scanner),
        }
    }
}
