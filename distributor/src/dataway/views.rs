//! What the operator sees of the Dataway: its links, and traces of its sequences.

use serde::Serialize;

use super::Dataway;
use super::event::{Destination, Event, LinkId};
use super::frame::{Address, Frame, Traced};
use super::link::Purpose;
use crate::identity::StationNumber;

/// One link at one moment.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct LinkView {
    /// The number by which events name it.
    pub link: LinkId,
    /// What this end is: `passive`, `active`, `to central` or `telnet`.
    pub role: &'static str,
    /// The digit that was dialled, at the passive end.
    pub dial: Option<u8>,
    /// Who is at the other end, once it has connected.
    pub peer: String,
    /// Whether the greeting is over, so that tasks can use it.
    pub open: bool,
    /// The conversations that it is carrying.
    pub addresses: Vec<AddressView>,
}

/// One conversation on a link.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct AddressView {
    /// The number that its frames carry.
    pub address: u16,
    /// Our station in it, if it has one.
    pub station: Option<StationNumber>,
}

impl Dataway {
    /// Starts or stops an [`Event::Trace`] for each of a station's frames.
    pub fn set_traced(&mut self, station: StationNumber, traced: bool) {
        if traced {
            self.traced.insert(station);
        } else {
            self.traced.remove(&station);
        }
    }

    /// Shows every link, and then every call to a telnet host.
    pub fn views(&self) -> Vec<LinkView> {
        let address = |(&address, purpose): (&Address, &Purpose)| AddressView {
            address,
            station: if let Purpose::Passive(station) | Purpose::Active(station) = *purpose {
                Some(station)
            } else {
                None
            },
        };
        let links = self.links.iter().map(|(&id, link)| {
            let (role, dial) = match link.destination {
                Some(Destination::Digit(digit)) => ("passive", Some(digit)),
                Some(Destination::Central) => ("to central", None),
                None => ("active", None),
            };
            LinkView {
                link: id,
                role,
                dial,
                peer: link.peer.clone(),
                open: link.is_open(),
                addresses: link.addresses.iter().map(address).collect(),
            }
        });
        let telnet_calls = self.telnet_calls.iter().map(|(&link, call)| LinkView {
            link,
            role: "telnet",
            dial: None,
            peer: call.peer.clone(),
            open: call.connected,
            addresses: vec![AddressView { address: 0, station: Some(call.station) }],
        });
        links.chain(telnet_calls).collect()
    }

    pub(super) fn trace(
        &mut self,
        link: LinkId,
        station: Option<StationNumber>,
        frame: &Frame,
        sent: bool,
    ) {
        if let Some(station) = station.filter(|station| self.traced.contains(station)) {
            let from_passive =
                sent == self.links.get(&link).is_some_and(|link| link.destination.is_some());
            let line = format!(
                "{} {}",
                if sent { "sent    " } else { "received" },
                Traced { frame, from_passive }
            );
            self.events.push_back(Event::Trace(station, Some(line)));
        }
    }
}
