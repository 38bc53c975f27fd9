//! Two machine rooms, each with the other as computer 1, on wires that a test can delay or cut.

use std::collections::VecDeque;
use std::time::Duration;

use timeshare_distributor::dataway::{Event, LinkId};
use timeshare_monitor::{Computer, Settings};

use super::room::Room;

pub(crate) struct Wire {
    /// Each room's name for it.
    links: [LinkId; 2],
    /// What is on its way to each room.
    pub flying: [VecDeque<u8>; 2],
}

pub(crate) struct Network {
    pub rooms: [Room; 2],
    pub wires: Vec<Wire>,
    /// Bytes stay on the wires until the test delivers them.
    pub frozen: bool,
    /// Every byte that each room has been given.
    pub delivered: [Vec<u8>; 2],
    traces: Vec<String>,
}

impl Network {
    pub(crate) fn new(mut change: impl FnMut(usize, &mut Settings)) -> Self {
        let rooms = [0, 1].map(|side| {
            Room::new(|settings| {
                settings.dial.insert(1, Computer::Dataway);
                change(side, settings);
            })
        });
        Self {
            rooms,
            wires: Vec::new(),
            frozen: false,
            delivered: Default::default(),
            traces: Vec::new(),
        }
    }

    /// Ada, on line 0 and station 1 of room 0, at `$ `, and traced.
    pub(crate) fn with_ada(change: impl FnMut(usize, &mut Settings)) -> Self {
        let mut network = Self::new(change);
        network.rooms[0].call();
        network.types("ada\r");
        network.rooms[0].monitor.dataway().0.set_traced(1, true);
        network
    }

    /// On Ada's line.
    pub(crate) fn types(&mut self, text: &str) -> String {
        self.rooms[0].send(0, text);
        self.wait(0);
        self.rooms[0].paper(0)
    }

    /// The codes since it was last asked, with `>` for sent and `<` for received.
    pub(crate) fn trace(&mut self) -> String {
        let short = |line: String| {
            let (way, words) = line.split_once(' ').unwrap();
            let code =
                words.split_whitespace().take_while(|word| !word.contains(char::is_lowercase));
            format!(
                "{}{}",
                if way == "sent" { '>' } else { '<' },
                code.collect::<Vec<_>>().join("+")
            )
        };
        self.traces.drain(..).map(short).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn deliver(&mut self, wire: usize, side: usize, most: usize) -> bool {
        let Wire { links, flying } = &mut self.wires[wire];
        let bytes: Vec<u8> = flying[side].drain(..most.min(flying[side].len())).collect();
        let (dataway, distributor) = self.rooms[side].monitor.dataway();
        dataway.receive(links[side], &bytes, distributor);
        self.delivered[side].extend(&bytes);
        !bytes.is_empty()
    }

    pub(crate) fn cut(&mut self, wire: usize) {
        for (room, link) in self.rooms.iter_mut().zip(self.wires.remove(wire).links) {
            let (dataway, distributor) = room.monitor.dataway();
            dataway.disconnected(link, None, distributor);
        }
    }

    fn join(&mut self, side: usize, link: LinkId) {
        let mut links = [link; 2];
        links[1 - side] = self.rooms[1 - side].monitor.dataway().0.accept();
        for (room, link) in self.rooms.iter_mut().zip(links) {
            let (dataway, distributor) = room.monitor.dataway();
            dataway.connected(link, "the other room".into(), [link as u8; 32], distributor);
        }
        self.wires.push(Wire { links, flying: Default::default() });
    }

    /// Returns whether anything moved.
    pub(crate) fn turn(&mut self) -> bool {
        let mut moved = false;
        for side in [0, 1] {
            moved |= self.rooms[side].turn();
            for event in std::mem::take(&mut self.rooms[side].events) {
                match event {
                    Event::Connect(link, _) => self.join(side, link),
                    Event::Trace(_, line) => self.traces.extend(line),
                    _ => {}
                }
            }
            for wire in (0..self.wires.len()).rev() {
                let (dataway, distributor) = self.rooms[side].monitor.dataway();
                let Some(output) = dataway.take_output(self.wires[wire].links[side], distributor)
                else {
                    self.cut(wire);
                    moved = true;
                    continue;
                };
                self.wires[wire].flying[1 - side].extend(output);
                moved |= !self.frozen && self.deliver(wire, 1 - side, usize::MAX);
            }
        }
        moved
    }

    /// As [`Room::wait`].
    pub(crate) fn wait(&mut self, milliseconds: u64) {
        let end = self.rooms[0].now + Duration::from_millis(milliseconds);
        loop {
            let now = self.rooms[0].now;
            let deadline = |network: &Self| {
                network.rooms.iter().filter_map(|room| room.monitor.deadline()).min()
            };
            let busy = (0..3000).all(|_| self.turn() || deadline(self).is_some_and(|at| at <= now));
            let next = match deadline(self).filter(|&at| at <= end) {
                Some(deadline) if !busy || deadline > now => deadline.max(now),
                _ if now < end => end,
                _ => return,
            };
            self.rooms.iter_mut().for_each(|room| room.now = next);
        }
    }

    /// Addresses, stations of kind `dataway`, and words of core, over both rooms.
    pub(crate) fn held(&mut self) -> [usize; 3] {
        let mut held = [0; 3];
        for monitor in self.rooms.iter_mut().map(|room| &mut room.monitor) {
            held[0] +=
                monitor.dataway().0.views().iter().map(|link| link.addresses.len()).sum::<usize>();
            let stations = 1..=monitor.distributor().highest_station();
            let kinds =
                stations.filter_map(|station| monitor.distributor().snapshot(station)?.kind);
            held[1] += kinds.filter(|kind| *kind == timeshare_distributor::Kind::Dataway).count();
            held[2] += monitor.core_words_used();
        }
        held
    }
}
