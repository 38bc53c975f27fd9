//! A line in memory, straight to a station of a host on the same virtual clock.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use timeshare_distributor::{Key, Kind, LineState, Paper};
use timeshare_monitor::Intake;
use timeshare_simulator::{Line, Received, Sent, Target};

use crate::host::{Attachment, Host};

/// Without it, a loop of lines that take no steps would never let the clock move.
const TIME_TO_SEND: Duration = Duration::from_micros(50);

pub struct VirtualLine {
    attachment: Attachment,
    received: VecDeque<Received>,
    input_ended: bool,
}

impl Target for Host {
    type Line = VirtualLine;

    async fn dial(&self) -> io::Result<VirtualLine> {
        self.clock().sleep_until(self.now() + TIME_TO_SEND).await;
        let attachment = Attachment::call(self, Kind::Console, true);
        let mut line = VirtualLine { attachment, received: VecDeque::new(), input_ended: false };
        line.take_paper();
        Ok(line)
    }
}

impl VirtualLine {
    async fn take_time(&self) {
        let host = &self.attachment.host;
        host.clock().sleep_until(host.now() + TIME_TO_SEND).await;
    }

    async fn deliver(&mut self) -> io::Result<()> {
        loop {
            match self.attachment.exchange(false, None).0 {
                Intake::All => return Ok(()),
                Intake::Some => {}
                Intake::Stopped => self.attachment.changed().await,
            }
        }
    }

    fn take_paper(&mut self) {
        let mut paper = Vec::new();
        let (_, state) = self.attachment.exchange(false, Some(&mut paper));
        self.received.extend(
            paper.chunk_by(|a, b| *a != Paper::TurnMark && *b != Paper::TurnMark).map(|run| {
                match run {
                    [Paper::TurnMark] => Received::TurnMark,
                    _ => Received::Text(
                        run.iter().filter_map(|paper| paper.character()).collect::<String>().into(),
                    ),
                }
            }),
        );
        if state == LineState::CutOff || self.input_ended && state == LineState::Waiting {
            self.received.push_back(Received::Closed);
        }
    }
}

impl Line for VirtualLine {
    async fn send(&mut self, sent: Sent<'_>) -> io::Result<()> {
        self.take_time().await;
        match sent {
            Sent::Text(text) => self.attachment.type_bytes(text.as_bytes()),
            Sent::Interrupt => self.attachment.keys.push_back(Key::Interrupt),
            Sent::AskForTurnMarks => {}
            Sent::Abort => {
                self.take_paper();
                self.received.push_back(Received::TimingMark);
                self.attachment.keys.push_back(Key::Abort);
            }
            Sent::End => self.input_ended = true,
        }
        self.deliver().await
    }

    async fn send_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.take_time().await;
        self.attachment.type_bytes(bytes);
        self.deliver().await
    }

    async fn receive(&mut self) -> io::Result<Received> {
        loop {
            if self.received.is_empty() {
                self.take_paper();
            }
            match self.received.pop_front() {
                Some(received) => return Ok(received),
                None => self.attachment.changed().await,
            }
        }
    }

    fn echoes(&self) -> bool {
        true
    }
}
