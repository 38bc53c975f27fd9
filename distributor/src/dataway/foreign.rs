//! A terminal joined to a host that knows nothing of the Dataway. Keys and output pass raw.

use crate::keyboard::Key;
use crate::station::Station;
use crate::types::StationNumber;

const MOST_UNSENT: usize = 1024;
const MOST_UNPRINTED: usize = 2048;

pub struct Foreign {
    pub station: StationNumber,
    pub peer: String,
    pub output: Vec<u8>,
    /// The host has agreed to echo. If not, we do.
    pub echoes: bool,
    /// Keys wait until the host has answered, or a failed call would lose them.
    pub connected: bool,
    /// The start of a character whose rest is still to come.
    partial: Vec<u8>,
}

impl Foreign {
    pub fn new(station: StationNumber) -> Self {
        Self {
            station,
            peer: String::new(),
            output: Vec::new(),
            echoes: false,
            connected: false,
            partial: Vec::new(),
        }
    }

    pub fn has_room(station: &Station) -> bool {
        station.waiting_output() < MOST_UNPRINTED
    }

    pub fn receive(&mut self, bytes: &[u8], station: &mut Station) {
        self.partial.extend(bytes);
        let unfinished = self.partial.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
        let may_go_on = str::from_utf8(unfinished).is_err_and(|error| error.error_len().is_none());
        let whole = self.partial.len() - if may_go_on { unfinished.len() } else { 0 };
        station.relay_text(&String::from_utf8_lossy(&self.partial[..whole]), false);
        self.partial.drain(..whole);
    }

    pub fn take_keys(&mut self, station: &mut Station) {
        while self.connected
            && self.output.len() < MOST_UNSENT
            && (self.echoes || Self::has_room(station))
            && let Some(key) = station
                .relay
                .as_mut()
                .and_then(|relay| relay.urgent.pop_front())
                .or_else(|| station.flush_key())
        {
            let text = match key {
                Key::Enter => "\r\n".into(),
                Key::Earlier => "\x1b[A".into(),
                Key::Later => "\x1b[B".into(),
                _ => key.as_character().to_string(),
            };
            self.output.extend(text.as_bytes());
            if !self.echoes && station.echo && matches!(key, Key::Enter | Key::Character(_)) {
                station.relay_text(&text, true);
            }
        }
    }
}
