//! Measures how much one turn of the machine has done, so that it can stop and let typing in.

const EVENTS_IN_A_TURN: u64 = 256;
/// So many steps, or bytes copied or searched, take about as long as one event.
const STEPS_FOR_AN_EVENT: u64 = 32;
const BYTES_FOR_AN_EVENT: usize = 256;

/// The work done in this turn, counted in events.
#[derive(Default)]
pub(crate) struct Effort {
    events: u64,
}

impl Effort {
    pub(crate) fn add_event(&mut self) {
        self.events += 1;
    }

    pub(crate) fn add_steps(&mut self, steps: u64) {
        self.events += steps / STEPS_FOR_AN_EVENT;
    }

    pub(crate) fn add_bytes(&mut self, bytes: usize) {
        self.events += (bytes / BYTES_FOR_AN_EVENT) as u64;
    }

    pub(crate) fn is_enough_for_a_turn(&self) -> bool {
        self.events >= EVENTS_IN_A_TURN
    }
}
