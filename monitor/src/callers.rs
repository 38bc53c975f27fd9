//! Callers who are waiting for a station.

use std::collections::VecDeque;

use timeshare_distributor::{Kind, StationNumber};

use crate::monitor::{Effect, Monitor};

/// The host's own name for a line that has no station yet.
pub type Caller = u64;

#[derive(Debug, PartialEq, Eq)]
pub enum News {
    Seated(StationNumber),
    /// Print this line, and keep waiting.
    Wait(String),
    /// Print this line, and hang up.
    Refused(String),
}

#[derive(Default)]
pub struct Waiting(VecDeque<(Caller, Kind)>);

impl Waiting {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl Monitor {
    /// A line has called. [`News`] follows as effects.
    pub fn call(&mut self, caller: Caller, kind: Kind) {
        self.waiting.0.push_back((caller, kind));
        while self.seat_caller() {}
        if self.waiting.len() > self.settings.waiting_callers || self.closing {
            self.statistics.callers_turned_away += 1;
            self.waiting.0.pop_back();
            let reason = if self.closing { "CLOSING DOWN" } else { "FULL" };
            self.tell(
                caller,
                News::Refused(format!("ERROR: THE HOST IS {reason}. TRY AGAIN LATER.")),
            );
        } else {
            self.announce_places(self.waiting.len().saturating_sub(1));
        }
    }

    /// A caller has hung up before being seated.
    pub fn give_up(&mut self, caller: Caller) {
        if let Some(index) = self.waiting.0.iter().position(|&(waiting, _)| waiting == caller) {
            self.waiting.0.remove(index);
            self.announce_places(index);
        }
    }

    pub(crate) fn seat_caller(&mut self) -> bool {
        let Some(&(caller, kind)) = self.waiting.0.front().filter(|_| !self.closing) else {
            return false;
        };
        let Some(station) = self.distributor.connect(kind) else { return false };
        self.waiting.0.pop_front();
        if self.distributor.is_shut() {
            self.tell(
                caller,
                News::Wait("THE HOST IS SHUT. STAY ON THE LINE UNTIL IT OPENS.".into()),
            );
        }
        self.tell(caller, News::Seated(station));
        self.announce_places(0);
        true
    }

    pub(crate) fn turn_callers_away(&mut self) {
        for (caller, kind) in std::mem::take(&mut self.waiting.0) {
            self.call(caller, kind);
        }
    }

    fn announce_places(&mut self, from: usize) {
        for index in from..self.waiting.len() {
            let news = News::Wait(format!("YOU ARE NUMBER {} IN THE QUEUE", index + 1));
            self.tell(self.waiting.0[index].0, news);
        }
    }

    fn tell(&mut self, caller: Caller, news: News) {
        self.effects.push_back(Effect::Caller(caller, news));
    }
}
