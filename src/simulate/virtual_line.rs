//! A line in memory, straight to a station of a host on the same virtual clock.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use timeshare_distributor::{Key, Keyboard, Kind, LineState, Paper};
use timeshare_monitor::Intake;
use timeshare_simulator::{Line, Received, Sent, Target};

use crate::host::{Attachment, Host};

/// Without it, a loop of lines that take no steps would never let the clock move.
const TIME_TO_SEND: Duration = Duration::from_micros(50);

pub struct VirtualLine {
    attachment: Attachment,
    keyboard: Keyboard,
    paper: VecDeque<Paper>,
    state: LineState,
}

impl Target for Host {
    type Line = VirtualLine;

    async fn dial(&self) -> io::Result<VirtualLine> {
        self.clock().sleep_until(self.now() + TIME_TO_SEND).await;
        let (attachment, keyboard) =
            (Attachment::call(self, Kind::Console, true), Keyboard::new(Kind::Console));
        let mut line =
            VirtualLine { attachment, keyboard, paper: VecDeque::new(), state: LineState::Busy };
        line.take_paper();
        Ok(line)
    }
}

impl VirtualLine {
    fn take_paper(&mut self) {
        let mut paper = Vec::new();
        self.state = self.attachment.exchange(false, Some(&mut paper)).1;
        self.paper = paper.into();
    }
}

impl Line for VirtualLine {
    async fn send(&mut self, sent: Sent<'_>) -> io::Result<()> {
        let host = &self.attachment.host;
        host.clock().sleep_until(host.now() + TIME_TO_SEND).await;
        match sent {
            Sent::Text(text) => {
                self.keyboard.decode(text.as_bytes(), host.now(), &mut self.attachment.keys)
            }
            Sent::Interrupt => self.attachment.keys.push_back(Key::Interrupt),
        }
        loop {
            match self.attachment.exchange(false, None).0 {
                Intake::All => return Ok(()),
                Intake::Some => {}
                Intake::Stopped => self.attachment.changed().await,
            }
        }
    }

    async fn receive(&mut self) -> io::Result<Received> {
        while self.paper.is_empty() {
            if self.state == LineState::CutOff {
                return Ok(Received::Closed);
            }
            self.take_paper();
            if self.paper.is_empty() && self.state != LineState::CutOff {
                self.attachment.changed().await;
            }
        }
        let text: String = std::iter::from_fn(|| {
            self.paper.pop_front_if(|it| *it != Paper::TurnMark)?.character()
        })
        .collect();
        if text.is_empty() {
            self.paper.pop_front();
            return Ok(Received::TurnMark);
        }
        Ok(Received::Text(text.into()))
    }

    fn echoes(&self) -> bool {
        true
    }
}
