//! Copies a station's paper, or its Dataway sequences, to the operators who are following it.

use std::collections::HashMap;

use timeshare_distributor::StationNumber;
use tokio::sync::mpsc::{self, error::TrySendError};

use super::Machine;

const MOST_FOLLOWERS: usize = 8;
const PIECES_KEPT: usize = 256;

/// What an operator follows: a station's paper (`watch`), or its Dataway traffic (`trace`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Following {
    Paper,
    Sequences,
}

#[derive(Default)]
pub(crate) struct Followers {
    senders: HashMap<(StationNumber, Following), Vec<mpsc::Sender<String>>>,
    /// Pieces that a follower was too slow for.
    pub dropped: u64,
}

impl Followers {
    /// Returns whether anyone is still following.
    pub(crate) fn show(
        &mut self,
        station: StationNumber,
        what: Following,
        text: impl Fn() -> String,
    ) -> bool {
        let Some(senders) = self.senders.get_mut(&(station, what)) else { return false };
        senders.retain(|sender| !sender.is_closed());
        let full = senders
            .iter()
            .filter(|sender| matches!(sender.try_send(text()), Err(TrySendError::Full(_))));
        self.dropped += full.count() as u64;
        !senders.is_empty()
    }

    /// The station's call is over, and the next is somebody else's.
    pub(crate) fn end(&mut self, station: StationNumber) {
        self.senders.remove(&(station, Following::Paper));
        self.senders.remove(&(station, Following::Sequences));
    }
}

impl Machine {
    /// None if the station has too many followers.
    pub(crate) fn follow(
        &mut self,
        station: StationNumber,
        what: Following,
    ) -> Option<mpsc::Receiver<String>> {
        let senders = self.followers.senders.entry((station, what)).or_default();
        senders.retain(|sender| !sender.is_closed());
        let (sender, receiver) =
            Some(mpsc::channel(PIECES_KEPT)).filter(|_| senders.len() < MOST_FOLLOWERS)?;
        if what == Following::Sequences {
            _ = sender.try_send(format!("tracing station {station}\r\n"));
        }
        senders.push(sender);
        match what {
            Following::Paper => {
                _ = self.monitor.send(station, "THE OPERATOR IS WATCHING THIS STATION.")
            }
            Following::Sequences => self.monitor.dataway().0.set_traced(station, true),
        }
        Some(receiver)
    }

    pub(super) fn show_tracers(&mut self, station: StationNumber, line: String) {
        let followed = self.followers.show(station, Following::Sequences, || format!("{line}\r\n"));
        self.monitor.dataway().0.set_traced(station, followed);
    }
}
