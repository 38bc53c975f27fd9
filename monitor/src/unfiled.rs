//! What the disc could not take at log-off. It is held, and offered again whenever the disc works.

use std::collections::VecDeque;

use crate::disc::{DiscRequest, DiscResult, Purpose};
use crate::monitor::Monitor;

const MOST_HELD: usize = 256;

#[derive(Default)]
pub struct Unfiled {
    requests: VecDeque<DiscRequest>,
    /// How many are still to be tried in this round. While any is, the first is out.
    to_try: usize,
}

impl Unfiled {
    pub fn has_program_of(&self, name: &str) -> bool {
        self.requests.iter().any(
            |it| matches!(it, DiscRequest::LogOff { user, unsaved: Some(_), .. } if user == name),
        )
    }
}

impl Monitor {
    /// Log-offs that the disc has yet to take.
    pub fn log_offs_held(&self) -> usize {
        self.unfiled.requests.len()
    }

    pub(crate) fn hold_unfiled(&mut self, request: DiscRequest) {
        match self.unfiled.requests.len() < MOST_HELD {
            true => self.unfiled.requests.push_back(request),
            false => self.statistics.log_offs_lost += 1,
        }
    }

    pub(crate) fn offer_unfiled(&mut self) {
        if self.unfiled.to_try == 0 {
            self.unfiled.to_try = self.unfiled.requests.len();
            self.offer_first();
        }
    }

    fn offer_first(&mut self) {
        if let Some(request) = self.unfiled.requests.front().filter(|_| self.unfiled.to_try > 0) {
            self.request(Purpose::Unfiled, request.clone());
        }
    }

    pub(crate) fn unfiled_answer(&mut self, result: DiscResult) {
        let request = self.unfiled.requests.pop_front();
        self.unfiled.requests.extend(request.filter(|_| result.is_err()));
        self.unfiled.to_try -= 1;
        self.offer_first();
    }
}
