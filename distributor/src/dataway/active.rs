//! The active role: one of our stations, with its terminal elsewhere (the report's section 4).

use std::collections::VecDeque;

use super::event::{CloseReason, LinkId};
use super::frame::{Address, Frame, FrameKind, KeyReport, WRITE_BYTES, command, flag, status};
use crate::intake::Pace;
use crate::paper::Paper;
use crate::station::DistantStation;

const MOST_KEYS: usize = 64;

/// The task that runs for one caller.
pub(super) struct Active {
    /// The link and address that reach the terminal, until the link has gone.
    pub route: Option<(LinkId, Address)>,
    pub user: String,
    /// The file request that is out. In the report's second stall, this shared one status word with
    /// the writes, and a message overwrote it. Here neither can reach the other's state.
    pub request: Option<u64>,
    /// A request has been given up, and until its answer comes the address can carry no other.
    pub answer_is_late: bool,
    /// The user has typed `END`.
    pub ends_well: bool,
    write: Write,
    paper: VecDeque<Paper>,
    keys: VecDeque<KeyReport>,
    /// The serial of the key that the station has, and its count of keys used before that one.
    in_hand: Option<(u8, u32)>,
    last_serial: Option<u8>,
    /// A key has been used, and its clear is still to send.
    clear_due: Option<u8>,
    /// The next echo is the first for a key, and goes as a single character (section 4.2).
    first_echo: bool,
    started: bool,
    cancel_due: bool,
    said_green: bool,
    aborted: bool,
}

/// A write is kept until it has been taken, since it may have to be given again.
enum Write {
    None,
    /// It waits for its status.
    Sent(Frame),
    /// It was answered BUSY, and waits for device end.
    Busy(Frame),
    /// It met a unit exception, and waits until the look-ahead has been read.
    Fetching(Frame),
    /// It is ready to be given again.
    Again(Frame),
}

impl Active {
    pub(super) fn new(route: (LinkId, Address), user: String) -> Self {
        Self {
            route: Some(route),
            user,
            request: None,
            answer_is_late: false,
            ends_well: false,
            write: Write::None,
            paper: VecDeque::new(),
            keys: VecDeque::new(),
            in_hand: None,
            last_serial: None,
            clear_due: None,
            first_echo: false,
            started: false,
            cancel_due: false,
            said_green: false,
            aborted: false,
        }
    }

    pub(super) fn give_up_request(&mut self) -> Option<u64> {
        self.answer_is_late |= self.request.is_some();
        self.request.take()
    }

    pub(super) fn abort(&mut self) {
        self.aborted = true;
        self.write = Write::None;
    }

    pub(super) fn key(&mut self, report: &[u8]) -> Result<(), CloseReason> {
        if self.keys.len() == MOST_KEYS {
            return Err("IT SENT KEYS WITHOUT WAITING FOR THEM TO BE TAKEN");
        }
        let report = KeyReport::decode(report);
        self.last_serial =
            report.filter(|report| !report.urgent).map(|report| report.serial).or(self.last_serial);
        self.keys.extend(report);
        Ok(())
    }

    pub(super) fn device_end(&mut self) {
        self.write = match std::mem::replace(&mut self.write, Write::None) {
            Write::Busy(write) => Write::Again(write),
            other => other,
        };
    }

    /// Returns the frame to send in answer, if there is one.
    pub(super) fn status(&mut self, frame: &Frame) -> Result<Option<Frame>, CloseReason> {
        let mut answer = None;
        self.write = match (std::mem::replace(&mut self.write, Write::None), frame.code) {
            (Write::Sent(write), command::WRITE) if frame.flags & status::BUSY != 0 => {
                Write::Busy(write)
            }
            (Write::Sent(write), command::WRITE) if frame.flags & status::UNIT_EXCEPTION != 0 => {
                answer = Some(Frame::command(command::READ_LOOK_AHEAD, frame.address));
                Write::Fetching(write)
            }
            (Write::Sent(_), command::WRITE) => Write::None,
            (Write::Fetching(write), command::READ_LOOK_AHEAD) => {
                // An interrupt in between may have put a later key first, which has had its
                // attention.
                let serial = KeyReport::decode(&frame.data).map(|report| report.serial);
                if serial.is_none_or(|serial| serial == 0 || Some(serial) != self.last_serial) {
                    self.key(&frame.data)?;
                }
                Write::Again(write)
            }
            (write, _) => write,
        };
        Ok(answer)
    }

    /// Gives the station the next key, if it can take one. The caller must then let it scan.
    pub(super) fn give_key(&mut self, station: &mut DistantStation) -> bool {
        self.notice_key_used(station);
        let ready = station.can_take_key();
        let Some(report) = self.keys.pop_front_if(|_| ready) else { return false };
        if !report.urgent {
            self.in_hand = Some((report.serial, station.keys_used()));
            self.first_echo = true;
            // It is no longer the user's turn, whatever was about to be said.
            self.paper.retain(|paper| *paper != Paper::TurnMark);
            station.withdraw_turn_marks();
            if let Write::Sent(write)
            | Write::Busy(write)
            | Write::Fetching(write)
            | Write::Again(write) = &mut self.write
            {
                write.flags &= !flag::MARK;
            }
        }
        station.give_key(report.key, Pace { alone: report.alone, within_paste: !report.question });
        true
    }

    fn notice_key_used(&mut self, station: &DistantStation) {
        if let Some((serial, _)) =
            self.in_hand.take_if(|(_, before)| station.keys_used() != *before)
        {
            self.clear_due = Some(serial);
        }
    }

    /// The frames that have come due.
    pub(super) fn frames(&mut self, station: &mut DistantStation) -> Vec<Frame> {
        self.notice_key_used(station);
        if station.take_cancellation() {
            self.paper.clear();
            self.cancel_due = true;
        }
        if self.paper.is_empty() {
            self.paper.extend(station.take_paper());
        }
        let Some((_, address)) = self.route.filter(|_| !self.aborted) else {
            self.paper.clear();
            return Vec::new();
        };
        let is_waiting = |active: &Self| {
            station.is_waiting() && active.paper.is_empty() && active.keys.is_empty()
        };
        let write = match std::mem::replace(&mut self.write, Write::None) {
            Write::None | Write::Busy(_) | Write::Again(_)
                if std::mem::take(&mut self.cancel_due) =>
            {
                Some(Frame::new(FrameKind::Command, command::WRITE, address, flag::CANCEL, []))
            }
            Write::Again(write) => Some(write),
            Write::None => self.next_write(address).or_else(|| {
                (is_waiting(self) && !self.said_green && self.clear_due.is_none())
                    .then(|| Frame::command(command::WRITE, address))
            }),
            waiting => {
                self.write = waiting;
                None
            }
        };
        let green = if is_waiting(self) { flag::GREEN } else { 0 };
        let mut frames = Vec::new();
        if let Some(write) = write {
            frames.push(Frame { flags: write.flags | green, ..write.clone() });
            self.write = Write::Sent(write);
            // After the greeting, a clear starts the input (section 4.1). Serial 0 flushes nothing.
            if !std::mem::replace(&mut self.started, true) {
                self.clear_due.get_or_insert(0);
            }
        }
        frames.extend(self.clear_due.take().map(|serial| {
            Frame::new(FrameKind::Command, command::CLEAR_LOOK_AHEAD, address, green, [serial])
        }));
        if !frames.is_empty() {
            self.said_green = green != 0;
        }
        frames
    }

    fn next_write(&mut self, address: Address) -> Option<Frame> {
        let typed = matches!(self.paper.front()?, Paper::Typed(_));
        let room = if typed && std::mem::take(&mut self.first_echo) { 1 } else { WRITE_BYTES };
        let mut text = String::new();
        let fits = |text: &str, next: &Paper| {
            next.character().is_some_and(|character| {
                text.is_empty() || text.len() + character.len_utf8() <= room
            }) && matches!(next, Paper::Typed(_)) == typed
        };
        while let Some(next) = self.paper.pop_front_if(|next| fits(&text, next)) {
            text.extend(next.character());
        }
        // A mark must not overtake the clear, or the far end would think that a key is still ahead.
        let marked = self
            .paper
            .pop_front_if(|next| *next == Paper::TurnMark && self.clear_due.is_none())
            .is_some();
        let flags = if typed { flag::TYPED } else { 0 } | if marked { flag::MARK } else { 0 };
        (marked || !text.is_empty())
            .then(|| Frame::new(FrameKind::Command, command::WRITE, address, flags, text))
    }

    pub(super) fn end_of_task(&self) -> Option<Frame> {
        let flags = if self.ends_well { 0 } else { flag::CUT_SHORT };
        self.route.map(|(_, address)| {
            Frame::new(FrameKind::Command, command::END_OF_TASK, address, flags, [])
        })
    }

    /// Whether nothing more is to be written, given whether the station still has paper.
    pub(super) fn has_sent_all(&self, paper_left: bool) -> bool {
        self.aborted || self.paper.is_empty() && !paper_left && matches!(self.write, Write::None)
    }
}
