//! What each station counts.

use serde::{Deserialize, Serialize};

/// Totals for one station, or summed over many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    /// Keys taken from the line.
    pub keys: u64,
    /// Lines ended by Enter or a page.
    pub lines: u64,
    /// Characters put on paper, the echo included.
    pub printed: u64,
    /// Interrupts acted on, Ctrl-P included.
    pub interrupts: u64,
    /// Keys that the checker turned away.
    pub keys_refused: u64,
    /// Keys dropped because there was no room, or the station was not taking any.
    pub keys_lost: u64,
    /// Lines that ran past [`Settings::line_limit`](crate::Settings::line_limit).
    pub lines_too_long: u64,
    /// Times that a key found no room to wait.
    pub look_ahead_full: u64,
    /// Times that the station had to stop until the monitor took a signal.
    pub signal_list_full: u64,
    /// Codes that came with bad parity, or with no meaning.
    pub bad_characters: u64,
    /// Control codes that noise or an injected fault took off the wire.
    pub codes_lost: u64,
    /// Status reports in which the console disagreed with the register.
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
