//! Negotiates options by the Q method of RFC 1143.
//!
//! We only ever ask for an option to be turned on, and only once, so of the RFC's states WANTNO
//! and the queue cannot arise.

use super::codec::Event;
use super::codes::{DO, DONT, WILL, WONT};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Us,
    Them,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    No,
    WantYes,
    Yes,
}

pub(crate) struct Options(Vec<(Side, u8, State)>);

impl Options {
    /// Any option but these is refused.
    pub(crate) fn allowing(allowed: &[(Side, u8)]) -> Self {
        Self(allowed.iter().map(|&(side, option)| (side, option, State::No)).collect())
    }

    fn state(&mut self, side: Side, option: u8) -> Option<&mut State> {
        self.0
            .iter_mut()
            .find(|entry| (entry.0, entry.1) == (side, option))
            .map(|entry| &mut entry.2)
    }

    pub(crate) fn ask(&mut self, side: Side, option: u8) -> Event {
        *self.state(side, option).expect("only an allowed option is asked for") = State::WantYes;
        Event::Negotiation(if side == Side::Us { WILL } else { DO }, option)
    }

    pub(crate) fn is_on(&self, side: Side, option: u8) -> bool {
        self.0.contains(&(side, option, State::Yes))
    }

    pub(crate) fn is_off(&self, side: Side, option: u8) -> bool {
        self.0.contains(&(side, option, State::No))
    }

    /// Returns the reply. There is one only if something changes or is refused, so no loop can start.
    pub(crate) fn receive(&mut self, verb: u8, option: u8) -> Option<Event> {
        let (side, agree, refuse) = match verb {
            DO | DONT => (Side::Us, WILL, WONT),
            _ => (Side::Them, DO, DONT),
        };
        let wanted = matches!(verb, DO | WILL);
        let Some(state) = self.state(side, option) else {
            return wanted.then_some(Event::Negotiation(refuse, option));
        };
        match (std::mem::replace(state, if wanted { State::Yes } else { State::No }), wanted) {
            (State::No, true) => Some(Event::Negotiation(agree, option)),
            (State::Yes, false) => Some(Event::Negotiation(refuse, option)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_changes_and_refusals_are_answered() {
        let mut options = Options::allowing(&[(Side::Us, 1)]);
        assert_eq!(options.ask(Side::Us, 1), Event::Negotiation(WILL, 1));
        for (verb, option, reply, on) in [
            (DO, 1, None, true),
            (DO, 1, None, true),
            (DONT, 1, Some(WONT), false),
            (DONT, 1, None, false),
            (DO, 1, Some(WILL), true),
            (WILL, 1, Some(DONT), true),
            (WONT, 1, None, true),
            (DO, 47, Some(WONT), true),
            (DONT, 0, None, true),
        ] {
            assert_eq!(
                options.receive(verb, option),
                reply.map(|reply| Event::Negotiation(reply, option))
            );
            assert_eq!(options.is_on(Side::Us, 1), on);
        }
    }
}
