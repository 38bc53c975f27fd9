//! TC25, the teletype input routine. There is no console, so RED and GREEN are only in the register.

use super::Station;
use crate::input_buffer::BAD;
use crate::scanner::Scanner;
use crate::signal::Signal;
use crate::wire::{Received, Up};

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
            Received::Text('\t') => self.type_character('\t', ' ', scanner),
            Received::Text(character) => self.type_character(character, character, scanner),
            Received::Signal(signal) => self.edit(signal, scanner),
            _ => self.type_character(BAD, '#', scanner),
        }
    }
}
