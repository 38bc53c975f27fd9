//! Acts on each code that comes from a teletype (TC25).
//!
//! There is no console, so RED and GREEN are only in the register.

use super::Station;
use crate::input_buffer::BAD_CHARACTER;
use crate::scanner::Scanner;
use crate::signal::Signal;
use crate::wire::{FromConsole, Received};

impl Station {
    pub(super) fn teletype_input(&mut self, received: Received, scanner: &mut Scanner) {
        match received {
            // A teletype is READY as soon as it is on (ON1).
            Received::Signal(FromConsole::On)
                if !self.register.on && !scanner.shut && self.powered =>
            {
                self.register.on = true;
                self.register.ready = true;
                self.signal(Signal::On, scanner);
            }
            _ if !self.register.on => {}
            Received::Signal(FromConsole::Off) => self.turned_off(scanner),
            Received::Signal(FromConsole::In) => self.interrupted(scanner),
            Received::Signal(signal @ (FromConsole::Hold | FromConsole::Ready)) => {
                self.register.ready = signal == FromConsole::Ready
            }
            _ if !self.register.green => {}
            // It is the user's turn, so the key is stored or obeyed (.10).
            Received::Text('\t') => self.type_character('\t', ' ', scanner),
            Received::Text(character) => self.type_character(character, character, scanner),
            Received::Signal(signal) => self.edit(signal, scanner),
            _ => self.type_character(BAD_CHARACTER, '#', scanner),
        }
    }
}
