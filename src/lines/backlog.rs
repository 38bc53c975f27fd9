//! What a telnet line has sent after its station's look-ahead, the buffer for typing ahead, has
//! filled. It is read so that an interrupt behind it can act at once.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::telnet::{self, Event};

/// This is more than a client's kernel buffers, so an interrupt that the client could send is
/// reached.
const MOST_FOR_A_LINE: usize = 8 << 20;
const MOST_FOR_ALL_LINES: usize = 64 << 20;

static HELD_BY_ALL_LINES: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
pub(super) struct Backlog {
    /// Each with whether it starts with an interrupt.
    events: VecDeque<(Event, bool)>,
    interrupts: usize,
    bytes: usize,
}

/// The memory that it takes, near enough.
pub(super) fn size(event: &Event) -> usize {
    size_of::<(Event, bool)>() + if let Event::Data(data) = event { data.len() } else { 0 }
}

impl Backlog {
    pub(super) fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    pub(super) fn has_room(&self) -> bool {
        self.bytes < MOST_FOR_A_LINE && HELD_BY_ALL_LINES.load(Relaxed) < MOST_FOR_ALL_LINES
    }

    /// `interrupts` says whether a byte of data is an interrupt key.
    pub(super) fn push(&mut self, event: Event, interrupts: impl Fn(u8) -> bool) {
        match event {
            Event::Data(mut data) if let Some(at) = data.iter().position(|&it| interrupts(it)) => {
                self.add(Event::Data(data.split_to(at)), false);
                self.add(Event::Data(data), true);
            }
            Event::Command(telnet::INTERRUPT_PROCESS | telnet::BREAK) => self.add(event, true),
            _ => self.add(event, false),
        }
    }

    fn add(&mut self, event: Event, is_interrupt: bool) {
        self.bytes += size(&event);
        HELD_BY_ALL_LINES.fetch_add(size(&event), Relaxed);
        self.interrupts += usize::from(is_interrupt);
        self.events.push_back((event, is_interrupt));
    }

    pub(super) fn pop(&mut self) -> Option<Event> {
        let (event, is_interrupt) = self.events.pop_front()?;
        self.bytes -= size(&event);
        HELD_BY_ALL_LINES.fetch_sub(size(&event), Relaxed);
        self.interrupts -= usize::from(is_interrupt);
        if self.events.is_empty() {
            self.events = VecDeque::new();
        }
        Some(event)
    }

    /// Drops the typing ahead of the first interrupt, as the station would. Returns whether there
    /// is one.
    pub(super) fn skip_to_interrupt(&mut self) -> bool {
        if self.interrupts == 0 {
            return false;
        }
        let mut negotiations = Vec::new();
        while self.events.front().is_some_and(|(_, is_interrupt)| !is_interrupt) {
            negotiations.extend(self.pop().filter(|event| matches!(event, Event::Negotiation(..))));
        }
        let count = negotiations.len();
        for event in negotiations {
            self.add(event, false);
        }
        self.events.rotate_right(count);
        true
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        HELD_BY_ALL_LINES.fetch_sub(self.bytes, Relaxed);
    }
}
