//! One user's part of the transcript: whole lines, in order, each with the time at which it came.

use std::rc::Rc;
use std::time::Duration;

use crate::results::Direction;
use crate::secrets::{Masker, Secrets};
use crate::shared::Shared;

const LONGEST_LINE: usize = 1 << 16;
/// A line that stops for this long is written in two entries, so that each has its own time.
const LONG_PAUSE: Duration = Duration::from_secs(1);

pub(crate) struct Transcript {
    shared: Rc<Shared>,
    user: u32,
    /// The line being received, and when the last of it came.
    unfinished: Masker,
    came_at: Duration,
    /// While a line is typed key by key, its echo is kept in one piece however slow it is.
    typing: bool,
    /// A line whose keys have been echoed. It goes before the echo if that is ever finished.
    typed: Option<(Duration, String)>,
}

impl Transcript {
    pub(crate) fn new(shared: Rc<Shared>, user: u32) -> Self {
        Self {
            shared,
            user,
            unfinished: Masker::default(),
            came_at: Duration::ZERO,
            typing: false,
            typed: None,
        }
    }

    pub(crate) fn received(&mut self, text: &str) {
        if !self.shared.keeps_transcript() || text.is_empty() {
            return;
        }
        let now = self.shared.clock.now();
        if self.typed.is_some() {
            self.write_typed();
            self.came_at = now;
        }
        if !self.typing && now >= self.came_at + LONG_PAUSE && !text.starts_with('\n') {
            self.write_received(Masker::take_settled);
        }
        for piece in text.split_inclusive('\n') {
            // A line end that comes late does not change when the text before it came.
            if piece != "\n" || self.unfinished.waiting() == 0 {
                self.came_at = now;
            }
            self.unfinished.push(piece.as_bytes());
            if piece.ends_with('\n') || self.unfinished.waiting() > LONGEST_LINE {
                self.write_received(Masker::take_settled);
            }
        }
    }

    pub(crate) fn sent(&mut self, text: &str) {
        if !self.shared.keeps_transcript() {
            return;
        }
        let now = self.shared.clock.now();
        if std::mem::take(&mut self.typing) && self.unfinished.waiting() > 0 {
            self.typed = Some((now, text.into()));
        } else {
            self.flush();
            self.shared.log(self.user, now, Direction::Sent, text);
        }
    }

    /// A line is about to be typed key by key. [`Self::sent`] follows at its Enter.
    pub(crate) fn start_typing(&mut self) {
        self.flush();
        self.typing = true;
    }

    fn flush(&mut self) {
        self.write_received(Masker::take_all);
        self.write_typed();
    }

    fn write_typed(&mut self) {
        if let Some((time, text)) = self.typed.take() {
            self.shared.log(self.user, time, Direction::Sent, &text);
        }
    }

    fn write_received(&mut self, take: fn(&mut Masker, &Secrets) -> Vec<u8>) {
        let bytes = take(&mut self.unfinished, &self.shared.secrets.borrow());
        if !bytes.is_empty() {
            let text = String::from_utf8_lossy(&bytes);
            self.shared.log(
                self.user,
                self.came_at,
                Direction::Received,
                text.trim_end_matches('\n'),
            );
        }
    }
}

impl Drop for Transcript {
    fn drop(&mut self) {
        self.flush();
    }
}
