//! The Dataway as the owner of the sockets sees it.

use std::time::Duration;

use super::event::{LinkId, Trouble};
use super::foreign::Foreign;
use super::frame::{Frame, command};
use super::link::Use;
use super::{Dataway, end_task};
use crate::distributor::Distributor;

impl Dataway {
    /// Another host has called. [`connected`](Self::connected) must follow.
    pub fn accept(&mut self) -> LinkId {
        self.add_link(None)
    }

    /// `nonce` must be unguessable, and new each time.
    pub fn connected(
        &mut self,
        link: LinkId,
        peer: String,
        nonce: [u8; 32],
        distributor: &mut Distributor,
    ) {
        if let Some(foreign) = self.foreigns.get_mut(&link) {
            (foreign.peer, foreign.connected) = (peer, true);
            let station = foreign.station;
            return self.attend(station, distributor);
        }
        let secret = self.secret.clone();
        self.on_link(link, |link| {
            link.peer = peer;
            link.connected(nonce, secret.as_deref());
        });
    }

    /// The connection has closed, or else failed with `trouble`.
    pub fn disconnected(
        &mut self,
        link: LinkId,
        trouble: Option<&str>,
        distributor: &mut Distributor,
    ) {
        if let Some(mut foreign) = self.foreigns.remove(&link) {
            let station = foreign.station;
            distributor
                .with_terminal(station, |terminal| foreign.print_partial(Duration::MAX, terminal));
            self.foreign_links.remove(&station);
            end_task(
                station,
                trouble.map(|why| format!("THE LINE TO THAT COMPUTER IS DOWN: {why}")),
                distributor,
            );
        }
        let refused = self
            .links
            .get(&link)
            .is_some_and(|link| link.is_proving() && link.destination.is_some());
        self.close(
            link,
            if refused { "IT DID NOT ACCEPT OUR SECRET" } else { trouble.unwrap_or("IT HUNG UP") },
            distributor,
        );
    }

    /// None if the link is closed, and its connection should be too.
    pub fn take_output(&mut self, id: LinkId, distributor: &mut Distributor) -> Option<Vec<u8>> {
        if let Some(foreign) = self.foreigns.get_mut(&id) {
            distributor.attend_terminal(foreign.station, |terminal| foreign.take_keys(terminal));
            return Some(std::mem::take(&mut foreign.output));
        }
        let link = self.links.get_mut(&id)?;
        let mut output = link.take_output();
        // As the central computer, a task ends when the last of its answer has gone.
        for address in std::mem::take(&mut link.sent_whole) {
            if link.addresses.get(&address) == Some(&Use::Service) {
                link.free(address);
                Frame::command(command::END_OF_TASK, address).encode(&mut output);
            }
        }
        Some(output)
    }

    /// None if the link is closed. A telnet host is not read while its terminal is behind.
    pub fn wants_input(&self, link: LinkId, distributor: &Distributor) -> Option<bool> {
        match self.foreigns.get(&link) {
            Some(foreign) => {
                Some(distributor.waiting_output(foreign.station).is_some_and(Foreign::has_room))
            }
            None => self.links.get(&link).map(|_| true),
        }
    }

    /// Says whether a telnet host has agreed to echo.
    pub fn set_echoes(&mut self, link: LinkId, echoes: bool) {
        self.foreigns.get_mut(&link).into_iter().for_each(|foreign| foreign.echoes = echoes);
    }

    /// Anything wrong in the bytes closes this link, and no other.
    pub fn receive(&mut self, link: LinkId, bytes: &[u8], distributor: &mut Distributor) {
        if let Some(foreign) = self.foreigns.get_mut(&link) {
            let due = distributor.with_terminal(foreign.station, |terminal| {
                foreign.receive(bytes, self.now, terminal)
            });
            self.partials.extend(due.flatten().map(|at| (at, link)));
        } else if let Err(why) = self.receive_frames(link, bytes, distributor) {
            self.close(link, why, distributor);
        }
    }

    fn receive_frames(
        &mut self,
        id: LinkId,
        bytes: &[u8],
        distributor: &mut Distributor,
    ) -> Result<(), Trouble> {
        let Some(link) = self.links.get_mut(&id) else { return Ok(()) };
        let input = [&std::mem::take(&mut link.input), bytes].concat();
        let (mut rest, secret, now) = (&input[..], self.secret.clone(), self.now);
        while let Some(frame) = Frame::decode(&mut rest)? {
            let taken = self.on_link(id, |link| {
                link.heard_at = now;
                link.receive(frame, secret.as_deref())
            });
            if let Some(frame) = taken.transpose()?.flatten() {
                self.take_frame(id, frame, distributor)?;
            }
        }
        let Some(link) = self.links.get_mut(&id) else { return Ok(()) };
        link.input = rest.into();
        link.check_backlog()
    }
}
