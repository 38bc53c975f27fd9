//! A key arrives from the line. It acts at once, is struck, waits in the look-ahead, or is lost.

use std::time::Duration;

use super::Station;
use crate::editor::Source;
use crate::intake::{Intake, Pace};
use crate::key::Key;
use crate::output_buffer::ECHO_LIMIT;
use crate::scanner::Scanner;

impl Station {
    /// Returns false if the line must keep the key and offer it again. The wire must be clear.
    pub(crate) fn offer_key(&mut self, key: Key, followed: bool, scanner: &mut Scanner) -> bool {
        let pace = self.intake.note_offer(followed, scanner.now);
        if let Key::Echo(echo) = key {
            self.look_ahead.push_echo_change(echo);
            return true;
        }
        self.accept_key(key, pace, scanner)
    }

    /// Does as [`offer_key`](Self::offer_key) does, for a key whose pace is known.
    pub(super) fn accept_key(&mut self, key: Key, pace: Pace, scanner: &mut Scanner) -> bool {
        self.intake.note_key(scanner.now);
        let losing_keys = self.intake.is_losing_keys(scanner.now);
        if self.register.barred || !self.is_live() {
            self.lose_key(key, scanner.now);
            return true;
        }
        self.keep_doubtful_key(scanner);
        let nothing_ahead = self.look_ahead.is_empty() && !losing_keys;
        // In HOLD the bell could not be heard, so no key is refused.
        let alone = pace.alone && !self.is_held();
        match key {
            Key::Status | Key::Discard if self.is_relayed() => self.pass_to_task(key),
            Key::Character('?')
                if self.is_working_here() && nothing_ahead && !pace.within_paste =>
            {
                self.interrupt(false)
            }
            Key::Interrupt | Key::Abort => self.interrupt(key == Key::Abort),
            Key::Hold | Key::Ready => self.set_hold(key == Key::Hold),
            Key::Status => self.typing.status_wanted = true,
            Key::Discard => self.toggle_discarding(),
            _ if losing_keys => self.lose_key(key, scanner.now),
            _ if nothing_ahead && self.typing.fed.is_empty() && self.can_strike() => {
                self.strike(key, if alone { Source::Alone } else { Source::Together }, scanner);
            }
            _ => {
                if !self.queue_key(key, scanner) {
                    return false;
                }
                self.note_queued_key(key, alone && nothing_ahead);
            }
        }
        self.counters.keys += 1;
        true
    }

    /// Puts a key in the look-ahead, or loses it. Returns false if the line is to wait for room.
    fn queue_key(&mut self, key: Key, scanner: &mut Scanner) -> bool {
        let limit = self.look_ahead_limit(&scanner.settings);
        if self.look_ahead.len() < limit {
            self.look_ahead.push(key);
            return true;
        }
        // A full buffer must not keep out the Enter that would end a stare-down.
        self.cure_stare_down(scanner);
        self.counters.look_ahead_full += u64::from(self.intake.note_full(scanner.now));
        if limit > 1 && self.intake.wait_for_room(scanner.now) {
            return false;
        }
        self.lose_key(key, scanner.now);
        self.lose_line(scanner);
        true
    }

    fn lose_key(&mut self, key: Key, now: Duration) {
        self.counters.keys_lost += 1;
        self.typing.count_key();
        self.intake.note_loss(key, now);
    }

    /// Drops what was kept of the line being lost, so that it cannot join up with a later one.
    fn lose_line(&mut self, scanner: &Scanner) {
        self.counters.keys_lost += self.look_ahead.drop_unfinished_line() as u64;
        if self.look_ahead.is_empty() && self.typing.fed.is_empty() {
            self.editor.abandon_line();
            self.offer_to_task(Key::EraseLine);
        }
        if self.buffer.len() < 4 * ECHO_LIMIT {
            self.ring();
            self.remark("ERROR: KEYS WERE LOST. TYPE THAT LINE AGAIN AT THE PROMPT.", scanner);
        }
    }

    /// A barred station loses its keys. When the bar is lifted, the user is told if any were lost.
    pub(crate) fn set_barred(&mut self, barred: bool, scanner: &Scanner) {
        let was_barred = std::mem::replace(&mut self.register.barred, barred);
        if barred && !was_barred {
            self.intake.forget_loss();
        } else if was_barred && !barred && self.intake.has_lost_keys() {
            self.lose_line(scanner);
        }
    }

    /// Drops the waiting keys, for a cause that is not a key. That may come in the middle of a
    /// paste, whose rest must not be typed.
    pub(crate) fn drop_keys(&mut self) {
        self.forget_keys();
        self.typing.count_key();
        self.intake.lose_keys_in_hand();
    }

    /// Forgets every key that has not reached the line being typed.
    pub(super) fn forget_keys(&mut self) {
        self.look_ahead.clear();
        self.typing.feed(None);
        self.editor.forget_doubtful_key();
        self.intake.reset();
    }

    pub(crate) fn intake(&self) -> &Intake {
        &self.intake
    }

    pub(crate) fn intake_mut(&mut self) -> &mut Intake {
        &mut self.intake
    }
}
