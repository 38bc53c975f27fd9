//! Counts words against one user's work area and against the core that all users share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The words that all work areas may use between them. Clones share the count.
#[derive(Clone, Debug)]
pub struct Core {
    used: Arc<AtomicUsize>,
    limit: usize,
}

impl Core {
    /// A core of so many words of 8 bytes, none of them in use.
    pub fn new(words: usize) -> Self {
        Self { used: Arc::default(), limit: words }
    }

    /// A core that is never full.
    pub fn unbounded() -> Self {
        Self::new(usize::MAX)
    }

    /// How many words all work areas and claims have now.
    pub fn words_used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// An empty claim on this core, for a text that is kept outside any work area.
    pub fn claim(&self) -> Claim {
        Claim(Space::new(usize::MAX, self.clone()))
    }
}

/// Words of the [`Core`] that stand for some text. Dropping the claim gives them back.
pub struct Claim(Space);

impl Claim {
    /// Makes the claim cover so many bytes. If the core has no room, it returns false and stays as it is.
    pub fn resize(&mut self, bytes: usize) -> bool {
        self.0.exchange(self.0.used, bytes.div_ceil(8)).is_ok()
    }
}

/// The work area or the core is full.
pub(crate) struct NoRoom;

/// One user's share of the core.
pub(crate) struct Space {
    used: usize,
    limit: usize,
    core: Core,
}

impl Space {
    pub(crate) fn new(limit: usize, core: Core) -> Self {
        Self { used: 0, limit, core }
    }

    pub(crate) fn used(&self) -> usize {
        self.used
    }

    pub(crate) fn take(&mut self, words: usize) -> Result<(), NoRoom> {
        let more = |used: usize| used.checked_add(words).filter(|&sum| sum <= self.core.limit);
        if words > self.limit - self.used
            || self.core.used.fetch_update(Relaxed, Relaxed, more).is_err()
        {
            return Err(NoRoom);
        }
        self.used += words;
        Ok(())
    }

    pub(crate) fn give(&mut self, words: usize) {
        self.used -= words;
        self.core.used.fetch_sub(words, Relaxed);
    }

    /// Trades `old` words for `new`, or changes nothing.
    pub(crate) fn exchange(&mut self, old: usize, new: usize) -> Result<(), NoRoom> {
        self.take(new.saturating_sub(old))?;
        self.give(old.saturating_sub(new));
        Ok(())
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        self.give(self.used);
    }
}

/// What a line or a name costs: its text, and two words to find it by.
pub(crate) fn words_for(text: &str) -> usize {
    2 + text.len().div_ceil(8)
}
