//! C25, the console input interrupt routine.

use super::Station;
use crate::buffer::Ink;
use crate::editor::Editor;
use crate::input_buffer::BAD;
use crate::register::Register;
use crate::scanner::Scanner;
use crate::signal::{Request, Signal};
use crate::tables::Case;
use crate::wire::{Code, Down, Received, Status, Up};

impl Station {
    pub(super) fn input_interrupt(&mut self, code: Code, scanner: &mut Scanner) {
        let received = code.received();
        if self.register.disabled {
            return self.while_disabled(received);
        }
        if self.console.is_none() {
            return self.teletype_input(received, scanner);
        }
        // .06
        if !self.register.on && !matches!(received, Received::Signal(Up::On) | Received::Status(_))
        {
            return;
        }
        // .03
        match received {
            Received::Text(character) => self.normal(character, character, scanner),
            Received::Key(number) => match self.register.table.character(number) {
                Some(character) => self.normal(character, character, scanner),
                None => self.bad_character(None, scanner),
            },
            Received::BadParity(number) => self.bad_character(number, scanner),
            Received::Illegal => self.bad_character(None, scanner),
            Received::Status(status) => self.check_status(status, scanner),
            Received::Signal(signal) => self.console_signal(signal, scanner),
        }
    }

    /// .90: only power is noted, for `ENB` to act on.
    fn while_disabled(&mut self, received: Received) {
        if let Received::Signal(signal @ (Up::On | Up::Off)) = received {
            (self.register.on, self.register.ready) = (signal == Up::On, signal == Up::On);
        }
    }

    fn console_signal(&mut self, signal: Up, scanner: &mut Scanner) {
        match signal {
            Up::On => self.turned_on(scanner),
            Up::Off => self.turned_off(scanner),
            // .11 and .13; `start_output` then does .14 to .18.
            Up::Hold | Up::Ready => self.register.ready = signal == Up::Ready,
            Up::In => self.interrupted(scanner),
            // .24
            Up::InAndHold => {
                self.register.ready = false;
                self.interrupted(scanner);
            }
            // .35 and .37
            Up::Upshift => self.register.table = Case::Upper,
            Up::Downshift => self.register.table = Case::Lower,
            Up::Space => self.normal(' ', ' ', scanner),
            Up::Tab => self.normal('\t', ' ', scanner),
            // .67 ignores a return from a RED station, and .60 has nothing to erase there.
            _ if !self.register.green => {}
            _ => self.edit(signal, scanner),
        }
    }

    /// `echo` is what the typewriter printed, which differs if the wire spoiled it.
    fn normal(&mut self, character: char, echo: char, scanner: &mut Scanner) {
        match self.register.green {
            true => self.type_character(character, echo, scanner),
            // .05
            false => self.send(Down::NoOperation.into(), scanner),
        }
    }

    /// .78 and .79.
    fn bad_character(&mut self, key: Option<u8>, scanner: &mut Scanner) {
        self.counters.bad_characters += 1;
        let printed = key.and_then(|number| self.register.table.character(number));
        self.normal(BAD, printed.unwrap_or('#'), scanner);
        self.special_send(Down::NoOperation.into(), scanner);
    }

    /// .15, and IN1 for a teletype.
    pub(super) fn interrupted(&mut self, scanner: &mut Scanner) {
        // The memo stops at .23, a status request. We also let the user give up a half-typed line.
        self.lock_keyboard(scanner);
        self.buffer.drop_characters(|ink| ink != Ink::Notice);
        self.discarding = false;
        self.mark_owed = false;
        self.cancel_distant_output();
        let request = self.typing.take_request();
        self.counters.interrupts += 1;
        // .16
        let repeated = std::mem::replace(&mut self.register.in_request, true);
        if self.console.is_some() {
            self.send(Down::LightIn.into(), scanner);
        }
        if !repeated || request == Request::Abort {
            self.interrupts_unheard += 1;
            self.signal(Signal::In(request), scanner);
        }
    }

    /// .19 and .20.
    fn turned_on(&mut self, scanner: &mut Scanner) {
        if scanner.shut || !self.powered {
            return;
        }
        let register = &mut self.register;
        if !std::mem::replace(&mut register.on, true) {
            (register.ready, register.green) = (false, false);
            self.signal(Signal::On, scanner);
        }
        self.special_send(Down::TurnOn.into(), scanner);
    }

    /// .22, and OFF1 for a teletype. Nothing of the session is left for the next to see.
    pub(super) fn turned_off(&mut self, scanner: &mut Scanner) {
        self.register =
            Register { disabled: true, barred: self.register.barred, ..Register::default() };
        self.buffer.clear();
        self.forget_keys();
        self.editor = Editor::default();
        self.lines_in_transit = 0;
        self.discarding = false;
        self.mark_owed = false;
        self.signal(Signal::Off, scanner);
    }

    /// .70: puts the console right, wherever it differs from the register.
    fn check_status(&mut self, status: Status, scanner: &mut Scanner) {
        let Register { on, green, in_request, .. } = self.register;
        if (status.on, status.green, status.in_request) == (on, green, in_request) {
            self.faults.curing &= !green;
            return;
        }
        // It is no error that a console is waiting to be turned on, or for a code in the stack.
        self.counters.status_errors += u64::from(on && self.register.stack.is_none());
        match () {
            // The memo tests this second, but a lost answer to .76 would then leave the station off.
            () if status.on != on => self.turned_on(scanner),
            // .76 and .77
            () if status.green && !green => self.special_send(Down::SwitchRed.into(), scanner),
            () if green && !status.green => self.send(Down::SwitchGreen.into(), scanner),
            () if in_request => self.send(Down::LightIn.into(), scanner),
            // .71A
            () => self.send(Down::ClearIn.into(), scanner),
        }
    }

    /// A special send that a teletype, with no toggles, goes without.
    pub(super) fn order_now(&mut self, order: Down, scanner: &mut Scanner) {
        if self.console.is_some() {
            self.special_send(order.into(), scanner);
        }
    }

    pub(super) fn ring(&mut self) {
        self.buffer.push_raw("\x07", Ink::Prompt);
    }
}
