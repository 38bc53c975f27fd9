//! The Dataway of P. L. Sanger's report AAEC/E533, sections 3 and 4, as a state machine.
//!
//! Whoever owns the sockets gives it their bytes and takes its own. The end that dialled a link is
//! the passive end of every task on it.

mod active;
mod calls;
mod event;
mod frame;
mod link;
mod passive;
mod receiving;
mod sockets;
mod telnet_call;
mod views;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use crate::distributor::Distributor;
use crate::identity::StationNumber;
use crate::signal::Line;
use active::Active;
pub use event::{Asker, Destination, Errand, Event, LinkId};
use frame::{Address, Frame};
use link::{Link, Purpose};
use passive::Passive;
use telnet_call::TelnetCall;
pub use views::{AddressView, LinkView};

const TIME_BETWEEN_CHECKS: Duration = Duration::from_secs(1);
const CALLERS_DISC_IS_SLOW: &str = "THE DISC OF YOUR OWN HOST DOES NOT ANSWER";

/// Every link of one host, and the tasks on them.
///
/// Call [`advance`](Self::advance) with the time,
/// then [`step`](Self::step) and [`next_event`](Self::next_event) until neither has more to give.
#[derive(Default)]
pub struct Dataway {
    secret: Option<String>,
    now: Duration,
    next_check_at: Option<Duration>,
    last_link: LinkId,
    links: BTreeMap<LinkId, Link>,
    dialled: BTreeMap<Destination, LinkId>,
    /// Our terminals that tasks elsewhere are working.
    passives: BTreeMap<StationNumber, Passive>,
    /// Our stations whose terminals are elsewhere.
    actives: BTreeMap<StationNumber, Active>,
    telnet_calls: BTreeMap<LinkId, TelnetCall>,
    telnet_links: BTreeMap<StationNumber, LinkId>,
    /// Telnet lines that have stopped within a character, and when to stop waiting for its rest.
    split_characters: VecDeque<(Duration, LinkId)>,
    traced: BTreeSet<StationNumber>,
    events: VecDeque<Event>,
}

impl Dataway {
    /// Starts with no links. With a `secret`, both ends of every link must prove it.
    pub fn new(secret: Option<String>) -> Self {
        Self { secret, ..Self::default() }
    }

    /// When there will next be something to do, which may be now.
    pub fn deadline(&self, distributor: &Distributor) -> Option<Duration> {
        if distributor.has_work_for_dataway() || !self.events.is_empty() {
            Some(self.now)
        } else {
            self.next_check_at
                .into_iter()
                .chain(self.split_characters.front().map(|&(at, _)| at))
                .min()
        }
    }

    /// Takes the oldest thing that the owner has yet to be told.
    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Moves the time on, pings quiet links, and gives up on whatever has taken too long.
    pub fn advance(&mut self, now: Duration, distributor: &mut Distributor) {
        self.now = now;
        while let Some((_, link)) = self.split_characters.pop_front_if(|(at, _)| *at <= now) {
            if let Some(call) = self.telnet_calls.get_mut(&link) {
                distributor
                    .with_terminal(call.station, |terminal| call.print_partial(now, terminal));
            }
        }
        if self.next_check_at.take_if(|at| *at <= now).is_none() {
            return;
        }
        for id in self.links.keys().copied().collect::<Vec<_>>() {
            match self.on_link(id, |link| link.check_health(now)) {
                Some(Ok(overdue)) => {
                    for address in overdue {
                        self.give_up(id, address);
                    }
                }
                Some(Err(why)) => self.close(id, why, distributor),
                None => {}
            }
        }
        self.next_check_at = (!self.links.is_empty()).then_some(now + TIME_BETWEEN_CHECKS);
    }

    /// The peer is alive, but slow at this address. Only what waits there fails.
    fn give_up(&mut self, id: LinkId, address: Address) {
        let Some(link) = self.links.get_mut(&id) else { return };
        let (token, reason) = match link.addresses.get(&address) {
            Some(Purpose::Active(station)) => (
                self.actives.get_mut(station).and_then(Active::give_up_request),
                CALLERS_DISC_IS_SLOW,
            ),
            Some(&Purpose::Errand { token }) => {
                link.free(address);
                (Some(token), "THE CENTRAL COMPUTER IS DOWN: IT IS TOO SLOW")
            }
            _ => {
                link.free(address);
                return;
            }
        };
        if let Some(token) = token {
            self.events.push_back(Event::Reply { token, body: Err(reason.into()) });
        }
    }

    /// Attends to one station that has changed. Returns whether there was one.
    pub fn step(&mut self, distributor: &mut Distributor) -> bool {
        let Some(station) = distributor.next_for_dataway() else { return false };
        self.attend(station, distributor);
        true
    }

    /// Does something to a link, and wakes its owner if it now has output.
    fn on_link<T>(&mut self, id: LinkId, act: impl FnOnce(&mut Link) -> T) -> Option<T> {
        let link = self.links.get_mut(&id)?;
        let had_output = link.has_output();
        let result = act(link);
        if link.has_output() && !had_output {
            self.events.push_back(Event::Changed(id));
        }
        Some(result)
    }

    fn await_at(&mut self, link: LinkId, address: Address) {
        if let Some(link) = self.links.get_mut(&link) {
            link.awaited.insert(address, self.now);
        }
    }

    fn add_link(&mut self, destination: Option<Destination>) -> LinkId {
        self.last_link += 1;
        self.links.insert(self.last_link, Link::new(destination, self.now));
        self.next_check_at.get_or_insert(self.now + TIME_BETWEEN_CHECKS);
        self.last_link
    }

    /// Finds a free address on the link to `destination`, which is dialled if it is down.
    fn allocate(
        &mut self,
        destination: Destination,
        purpose: Purpose,
    ) -> Option<(LinkId, Address)> {
        if !self.dialled.contains_key(&destination) {
            let link = self.add_link(Some(destination));
            self.dialled.insert(destination, link);
            self.events.push_back(Event::Connect(link, destination));
        }
        let link = self.dialled[&destination];
        Some((link, self.links.get_mut(&link)?.allocate(purpose, self.now)?))
    }

    fn send(&mut self, link: LinkId, station: Option<StationNumber>, frame: Frame) {
        self.trace(link, station, &frame, true);
        self.on_link(link, |link| link.send(&frame));
    }

    /// Does all that a station's task now calls for.
    fn attend(&mut self, station: StationNumber, distributor: &mut Distributor) {
        while let Some(passive) = self.passives.get_mut(&station)
            && let Some(response) =
                distributor.attend_terminal(station, |terminal| passive.step(terminal)).flatten()
        {
            let link = passive.link;
            for frame in response.frames {
                self.send(link, Some(station), frame);
            }
        }
        if let Some((&link, call)) = self
            .telnet_links
            .get(&station)
            .and_then(|link| Some((link, self.telnet_calls.get_mut(link)?)))
        {
            distributor.attend_terminal(station, |terminal| call.take_keys(terminal));
            self.events.push_back(Event::Changed(link));
        }
        self.attend_active(station, distributor);
    }

    /// Gives keys to a station whose terminal is elsewhere, sends its paper, and ends its task.
    fn attend_active(&mut self, station: StationNumber, distributor: &mut Distributor) {
        let Some(active) = self.actives.get_mut(&station) else { return };
        while distributor.attend_distant(station, |distant| active.give_key(distant)) == Some(true)
        {
        }
        let mut frames = Vec::new();
        // Taking paper may let the station make more.
        for _ in 0..2 {
            frames.extend(
                distributor
                    .attend_distant(station, |distant| active.frames(distant))
                    .into_iter()
                    .flatten(),
            );
        }
        let route = active.route;
        let finished = distributor.is_closed_down(station)
            && active.has_sent_all(distributor.has_paper(station));
        if finished {
            frames.extend(active.end_of_task());
            self.actives.remove(&station);
            distributor.hang_up(station);
        }
        if let Some((link, address)) = route {
            for frame in frames {
                self.send(link, Some(station), frame);
            }
            if finished {
                self.on_link(link, |link| link.free(address));
            }
        }
        if finished && self.traced.remove(&station) {
            self.events.push_back(Event::Trace(station, None));
        }
    }

    /// Ends the link's own tasks, and frees all that they held.
    fn close(&mut self, id: LinkId, why: &str, distributor: &mut Distributor) {
        let Some(link) = self.links.remove(&id) else { return };
        if let Some(destination) = link.destination {
            self.dialled.remove(&destination);
        }
        let reason = match link.destination {
            Some(Destination::Digit(digit)) => {
                format!("THE LINK TO COMPUTER {digit} IS DOWN: {why}")
            }
            Some(Destination::Central) => format!("THE CENTRAL COMPUTER IS DOWN: {why}"),
            None => format!("THE LINK IS DOWN: {why}"),
        };
        self.events
            .extend([Event::Changed(id), Event::Closed { peer: link.peer, why: reason.clone() }]);
        let failure = |token| Event::Reply { token, body: Err(reason.clone()) };
        for purpose in link.addresses.into_values() {
            match purpose {
                Purpose::Passive(station) => {
                    self.passives.remove(&station);
                    end_task(station, Some(reason.clone()), distributor);
                }
                Purpose::Errand { token, .. } => self.events.push_back(failure(token)),
                Purpose::Active(station) => {
                    let active = self
                        .actives
                        .get_mut(&station)
                        .expect("an address and its task end together");
                    active.route = None;
                    active.abort();
                    self.events.extend(active.request.take().map(failure));
                    distributor.cut_off(station);
                }
                Purpose::Draining { .. } | Purpose::Service => {}
            }
        }
    }
}

fn end_task(station: StationNumber, trouble: Option<String>, distributor: &mut Distributor) {
    distributor
        .with_terminal(station, |terminal| terminal.end_task(Some(Line::TaskEnded(trouble))));
}
