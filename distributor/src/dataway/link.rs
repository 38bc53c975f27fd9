//! One link: its greeting, its proof of the secret, its pulse, and its queues.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::event::{CloseReason, Destination};
use super::frame::{Address, Frame, FrameKind, MOST_DATA, flag};
use crate::identity::StationNumber;

const GREETING: &[u8; 8] = b"DATAWAY\x01";
const QUIET_BEFORE_PING: Duration = Duration::from_secs(2);
/// With the second between checks, a dead link is noticed within 10 s.
pub(super) const PATIENCE: Duration = Duration::from_secs(7);
/// Files go a little at a time, so that keys and echoes are not kept waiting behind them.
const FILE_BYTES_AT_ONCE: usize = 16 << 10;
pub(super) const LONGEST_MESSAGE: usize = 32 << 20;
/// The most bytes, in all, of messages that are coming in, being answered and going out.
const MOST_HELD: usize = 128 << 20;
/// No answer is awaited for longer, however busy the link is with other files.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const MOST_UNSENT: usize = 32 << 20;

pub(super) type Nonce = [u8; 32];

/// What an address is being used for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Purpose {
    /// Our terminal, worked from there.
    Passive(StationNumber),
    /// Our terminal has left, but the task may still file its user's work.
    Draining { user: String },
    /// Our request to the central computer.
    Errand { token: u64 },
    /// Their terminal, in our ACL.
    Active(StationNumber),
    /// Their request to us, as the central computer.
    Service,
}

enum Phase {
    Connecting,
    Greeting(Nonce),
    /// Our nonce, and theirs.
    Proving(Nonce, Nonce),
    Open,
}

pub(super) struct Link {
    /// Whom we dialled, or `None` if they called us.
    pub destination: Option<Destination>,
    pub peer: String,
    pub addresses: BTreeMap<Address, Purpose>,
    /// The calls that have not been acknowledged yet, and since when.
    pub unacknowledged: BTreeMap<Address, Duration>,
    /// Where we wait for an answer or for the end of a task, and since when.
    pub awaited: BTreeMap<Address, Duration>,
    file_moved_at: Duration,
    /// Requests of theirs that we have yet to answer, and their lengths.
    asked: BTreeMap<Address, usize>,
    /// The addresses whose messages have all gone into the output.
    pub sent_whole: Vec<Address>,
    pub input: Vec<u8>,
    pub heard_at: Duration,
    phase: Phase,
    output: Vec<u8>,
    /// What was sent before the link was open.
    held: Vec<u8>,
    last_address: Address,
    incoming: BTreeMap<Address, Vec<u8>>,
    bytes_held: usize,
    /// The messages being sent, each with how much of it has gone.
    outgoing: VecDeque<(Address, Vec<u8>, usize)>,
}

impl Link {
    pub(super) fn new(destination: Option<Destination>, now: Duration) -> Self {
        Self {
            destination,
            peer: String::new(),
            addresses: BTreeMap::new(),
            unacknowledged: BTreeMap::new(),
            awaited: BTreeMap::new(),
            file_moved_at: now,
            asked: BTreeMap::new(),
            sent_whole: Vec::new(),
            input: Vec::new(),
            heard_at: now,
            phase: Phase::Connecting,
            output: Vec::new(),
            held: Vec::new(),
            last_address: 0,
            incoming: BTreeMap::new(),
            bytes_held: 0,
            outgoing: VecDeque::new(),
        }
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self.phase, Phase::Open)
    }

    pub(super) fn is_proving(&self) -> bool {
        matches!(self.phase, Phase::Proving(..))
    }

    pub(super) fn connected(&mut self, nonce: Nonce, secret: Option<&str>) {
        let flags = if secret.is_some() { flag::SECRET } else { 0 };
        Frame::new(FrameKind::Hello, 0, 0, flags, [&GREETING[..], &nonce].concat())
            .encode(&mut self.output);
        self.phase = Phase::Greeting(nonce);
    }

    /// Deals with the link's own frames, and gives back any other.
    pub(super) fn receive(
        &mut self,
        frame: Frame,
        secret: Option<&str>,
    ) -> Result<Option<Frame>, CloseReason> {
        let calling = self.destination.is_some();
        match (&self.phase, frame.kind, secret) {
            (&Phase::Greeting(ours), FrameKind::Hello, _) => {
                let theirs =
                    frame.data.strip_prefix(GREETING).and_then(|nonce| Nonce::try_from(nonce).ok());
                let theirs = theirs.ok_or("IT SPEAKS ANOTHER VERSION OF THE DATAWAY")?;
                match (secret, frame.flags & flag::SECRET != 0) {
                    (None, false) => self.open(),
                    (Some(secret), true) => {
                        // The caller goes first, so that a stranger gets nothing to guess against.
                        if calling {
                            self.prove(secret, &ours, &theirs);
                        }
                        self.phase = Phase::Proving(ours, theirs);
                    }
                    _ => return Err("ONLY ONE END HAS A SECRET"),
                }
            }
            (&Phase::Proving(ours, theirs), FrameKind::Proof, Some(secret)) => {
                proof(secret, !calling, &theirs, &ours)
                    .verify_slice(&frame.data)
                    .map_err(|_| "THE SECRETS DIFFER")?;
                if !calling {
                    self.prove(secret, &ours, &theirs);
                }
                self.open();
            }
            (Phase::Open, FrameKind::Ping, _) if frame.code == 0 => {
                self.send(&Frame::new(FrameKind::Ping, 1, 0, 0, []))
            }
            (Phase::Open, FrameKind::Ping, _) => {}
            (Phase::Open, FrameKind::Command | FrameKind::Status | FrameKind::File, _) => {
                return Ok(Some(frame));
            }
            _ => return Err("IT SENT A FRAME OUT OF TURN"),
        }
        Ok(None)
    }

    fn prove(&mut self, secret: &str, ours: &Nonce, theirs: &Nonce) {
        let proof = proof(secret, self.destination.is_some(), ours, theirs).finalize().into_bytes();
        Frame::new(FrameKind::Proof, 0, 0, 0, &proof[..]).encode(&mut self.output);
    }

    fn open(&mut self) {
        self.phase = Phase::Open;
        self.output.append(&mut self.held);
    }

    pub(super) fn send(&mut self, frame: &Frame) {
        frame.encode(if self.is_open() { &mut self.output } else { &mut self.held });
    }

    pub(super) fn has_output(&self) -> bool {
        !self.output.is_empty() || self.is_open() && !self.outgoing.is_empty()
    }

    pub(super) fn take_output(&mut self) -> Vec<u8> {
        while self.is_open()
            && self.output.len() < FILE_BYTES_AT_ONCE
            && let Some((address, message, sent)) = self.outgoing.pop_front()
        {
            let end = message.len().min(sent + MOST_DATA);
            let flags = if end < message.len() { flag::MORE } else { 0 };
            self.send(&Frame::new(FrameKind::File, 0, address, flags, &message[sent..end]));
            if end < message.len() {
                self.outgoing.push_back((address, message, end));
            } else {
                self.bytes_held -= message.len();
                self.sent_whole.push(address);
            }
        }
        std::mem::take(&mut self.output)
    }

    pub(super) fn send_message(&mut self, address: Address, message: Vec<u8>) {
        self.bytes_held += message.len();
        self.outgoing.push_back((address, message, 0));
    }

    /// Returns false if the address has a request out already.
    pub(super) fn note_request(&mut self, address: Address, length: usize) -> bool {
        self.bytes_held += length;
        self.asked.insert(address, length).is_none()
            && self.outgoing.iter().all(|(sending, ..)| *sending != address)
    }

    /// Returns false if there is no room. A short answer always has room.
    pub(super) fn answer(&mut self, address: Address, body: Vec<u8>) -> bool {
        if body.len() > LONGEST_MESSAGE
            || body.len() > MOST_DATA && self.bytes_held + body.len() > MOST_HELD / 2
        {
            return false;
        }
        self.bytes_held -= self.asked.remove(&address).unwrap_or(0);
        if self.addresses.contains_key(&address) {
            self.send_message(address, body);
        }
        true
    }

    /// Returns the message, if this frame completes one.
    pub(super) fn collect(&mut self, frame: Frame) -> Result<Option<Vec<u8>>, CloseReason> {
        let message = self.incoming.entry(frame.address).or_default();
        message.extend(&frame.data);
        self.bytes_held += frame.data.len();
        self.file_moved_at = self.heard_at;
        if message.len() > LONGEST_MESSAGE || self.bytes_held > MOST_HELD {
            return Err("IT SENT TOO LONG A FILE");
        }
        Ok((frame.flags & flag::MORE == 0).then(|| self.take_incoming(frame.address)))
    }

    fn take_incoming(&mut self, address: Address) -> Vec<u8> {
        let message = self.incoming.remove(&address).unwrap_or_default();
        self.bytes_held -= message.len();
        message
    }

    /// Addresses go round, so that one is not used again while frames for it may be on their way.
    pub(super) fn allocate(&mut self, purpose: Purpose, now: Duration) -> Option<Address> {
        let mut candidates = (1..=Address::MAX).map(|step| self.last_address.wrapping_add(step));
        let address = candidates.find(|address| {
            *address != 0
                && !self.addresses.contains_key(address)
                && !self.asked.contains_key(address)
        })?;
        self.last_address = address;
        self.addresses.insert(address, purpose);
        self.unacknowledged.insert(address, now);
        Some(address)
    }

    pub(super) fn free(&mut self, address: Address) -> Option<Purpose> {
        self.unacknowledged.remove(&address);
        self.awaited.remove(&address);
        self.take_incoming(address);
        self.addresses.remove(&address)
    }

    /// Once a second: pings a quiet link, and gives up on a dead one. Returns the addresses at
    /// which we have waited too long.
    pub(super) fn check_health(&mut self, now: Duration) -> Result<Vec<Address>, CloseReason> {
        if !self.outgoing.is_empty() {
            self.file_moved_at = now;
        }
        if now >= self.heard_at + PATIENCE {
            return Err("IT DOES NOT ANSWER");
        }
        if self.unacknowledged.values().any(|&since| now >= since + PATIENCE) {
            return Err("IT IS TOO SLOW");
        }
        if self.is_open() && now >= self.heard_at + QUIET_BEFORE_PING {
            self.send(&Frame::new(FrameKind::Ping, 0, 0, 0, []));
        }
        let is_overdue = |since: Duration| {
            now >= (since + LONGEST_WAIT).min(since.max(self.file_moved_at) + PATIENCE)
        };
        let overdue = self.awaited.extract_if(.., |_, since| is_overdue(*since));
        Ok(overdue.map(|(address, _)| address).collect())
    }

    pub(super) fn check_backlog(&self) -> Result<(), CloseReason> {
        if self.output.len() > MOST_UNSENT { Err("IT DOES NOT READ") } else { Ok(()) }
    }
}

/// The role is in it, so that neither end's proof can be played back as the other's.
fn proof(secret: &str, calling: bool, own: &Nonce, other: &Nonce) -> Hmac<Sha256> {
    let proof = Hmac::new_from_slice(secret.as_bytes()).expect("HMAC takes a key of any length");
    let role: &[u8] = if calling { b"caller" } else { b"answerer" };
    Mac::chain_update(proof, [role, own, other].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_answers_are_refused_while_the_peer_leaves_earlier_ones_unread() {
        let mut link = Link::new(None, Duration::ZERO);
        link.open();
        link.addresses.extend((1..=3).map(|address| (address, Purpose::Service)));
        let long = || vec![0; LONGEST_MESSAGE];
        assert_eq!([1, 2, 3].map(|address| link.answer(address, long())), [true, true, false]);
        assert!(link.answer(3, b"no room".into()));
        while !link.take_output().is_empty() {}
        assert!(link.answer(3, long()));
    }
}
