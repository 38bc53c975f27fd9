//! What each station counts.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    pub keys: u64,
    pub lines: u64,
    pub printed: u64,
    pub interrupts: u64,
    pub keys_refused: u64,
    pub keys_lost: u64,
    pub lines_too_long: u64,
    pub look_ahead_full: u64,
    pub signal_list_full: u64,
    pub bad_characters: u64,
    pub codes_lost: u64,
    pub status_errors: u64,
}

impl std::ops::AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.keys += other.keys;
        self.lines += other.lines;
        self.printed += other.printed;
        self.interrupts += other.interrupts;
        self.keys_refused += other.keys_refused;
        self.keys_lost += other.keys_lost;
        self.lines_too_long += other.lines_too_long;
        self.look_ahead_full += other.look_ahead_full;
        self.signal_list_full += other.signal_list_full;
        self.bad_characters += other.bad_characters;
        self.codes_lost += other.codes_lost;
        self.status_errors += other.status_errors;
    }
}
