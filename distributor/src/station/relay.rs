//! A station whose terminal is being worked from another computer.
//!
//! It stays RED. Its keys wait in the look-ahead buffer until the far end flushes them, so whatever
//! a task that ends well has not used is still there for the next prompt.

use std::collections::VecDeque;

use super::{Scanner, Station};
use crate::buffer::{FEED, Ink, Item, may_command};
use crate::key::Key;
use crate::raw_byte;
use crate::signal::{Line, Signal};

const MOST_URGENT_KEYS: usize = 8;

#[derive(Default)]
pub struct Relay {
    /// Every key but Ctrl-P takes its turn, and output may command the terminal.
    pub raw: bool,
    /// Keys that act at once, and that only the far end can act on.
    pub urgent: VecDeque<Key>,
    /// The far end has been told of the first key in the look-ahead.
    pub offered: bool,
    /// That key came alone.
    pub alone: bool,
    /// The far end says that it is the user's turn.
    pub green: bool,
    /// What a read has collected.
    pub line: Option<Line>,
}

impl Relay {
    pub fn add_urgent(&mut self, key: Key) {
        if self.urgent.len() < MOST_URGENT_KEYS {
            self.urgent.push_back(key);
        }
    }
}

impl Station {
    pub fn is_raw(&self) -> bool {
        self.relay.as_ref().is_some_and(|relay| relay.raw)
    }

    pub(super) fn is_green_elsewhere(&self) -> bool {
        self.relay.as_ref().is_some_and(|relay| relay.green)
    }

    /// The look-ahead has been emptied, and the far end must hear `key` in place of what was in it.
    pub(super) fn offer_instead(&mut self, key: Key) {
        let Some(relay) = self.relay.as_mut().filter(|relay| !relay.raw && !self.register.green)
        else {
            return;
        };
        (relay.offered, relay.alone) = (false, false);
        self.register.look_ahead.push_back(key);
    }

    /// Returns false if no task has the terminal.
    pub(super) fn interrupt_task(&mut self) -> bool {
        let Some(relay) = &mut self.relay else { return false };
        (relay.offered, relay.alone, relay.green, self.mark_owed) = (false, false, false, false);
        relay.add_urgent(Key::Interrupt);
        self.buffer.drop_characters(|ink| ink != Ink::Notice);
        self.set_hold(false);
        true
    }

    /// Prints what the far end has sent, which has been folded there.
    pub fn relay_text(&mut self, text: &str, typed: bool) {
        let ink = if typed { Ink::Echo } else { Ink::Listing };
        for piece in text.split_inclusive(char::is_control) {
            let control = piece.chars().next_back().filter(|last| last.is_control());
            self.buffer.push_text(&piece[..piece.len() - control.map_or(0, char::len_utf8)], ink);
            match control {
                Some('\n') => self.buffer.push(Item::Character(FEED, ink)),
                Some(control @ ('\x07' | '\x08' | '\t' | '\x0c' | '\r')) => {
                    self.buffer.push(Item::Character(control, ink))
                }
                _ => {}
            }
        }
    }

    /// Prints a telnet host's output byte for byte, but for what a teletype has no key for.
    pub fn relay_bytes(&mut self, bytes: &[u8], typed: bool) {
        let ink = if typed { Ink::Echo } else { Ink::Listing };
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                let mut room = [0; 4];
                let text = character.encode_utf8(&mut room);
                if may_command(character) {
                    self.relay_raw(text.as_bytes(), ink);
                } else {
                    self.buffer.push_text(text, ink);
                }
            }
            self.relay_raw(chunk.invalid(), ink);
        }
    }

    fn relay_raw(&mut self, bytes: &[u8], ink: Ink) {
        for &byte in bytes {
            let character = match byte {
                b'\n' => FEED,
                0x80.. if self.console.is_none() => '?',
                _ => raw_byte::to_character(byte),
            };
            self.buffer.push(Item::Character(character, ink));
        }
    }

    /// A key that acts at once, or else the first in the look-ahead.
    pub fn next_relayed_key(&mut self) -> Option<Key> {
        self.relay.as_mut()?.urgent.pop_front().or_else(|| self.flush_key())
    }

    /// The far end has been interrupted, so what it had sent is dropped here too.
    pub fn cancel_output(&mut self) {
        self.buffer.drop_characters(|ink| ink != Ink::Notice);
        self.buffer.push(Item::Margin);
        self.set_hold(false);
    }

    pub fn waiting_output(&self) -> usize {
        self.buffer.len()
    }

    /// The far end waits for the user, unless a key is already on its way.
    pub fn relay_mark(&mut self) {
        self.mark_owed = self.register.look_ahead.is_empty();
    }

    /// Takes the first key out of the look-ahead.
    pub fn flush_key(&mut self) -> Option<Key> {
        self.relay.iter_mut().for_each(|relay| (relay.offered, relay.alone) = (false, false));
        self.mark_owed = false;
        self.pop_look_ahead()
    }

    /// With a `line`, the monitor hears of it.
    pub fn end_relay(&mut self, line: Option<Line>, scanner: &mut Scanner) {
        self.lock_keyboard(scanner);
        // The rest of a paste was meant for the task, and must not be taken as commands.
        if matches!(line, Some(Line::TaskEnded(Some(_)))) {
            self.drop_keys();
        }
        (self.relay, self.task_ended, self.mark_owed) = (None, line, false);
    }

    pub(super) fn report_task_end(&mut self, scanner: &mut Scanner) -> bool {
        let Some(line) = self.task_ended.take().filter(|_| self.is_live()) else { return false };
        self.signal(Signal::Cr(line), scanner);
        true
    }
}
