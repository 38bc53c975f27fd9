//! The monitor's part in the Dataway, the network between hosts: disc requests that cross a link,
//! in either direction.
//!
//! A task is what serves a terminal on the computer that its user has dialled; it reaches files by
//! asking the user's own host. A central computer keeps all the accounts and files of the hosts
//! that name it.

mod vetting;

use std::collections::BTreeMap;
use std::time::Duration;

use timeshare_distributor::dataway::{Asker, Dataway, Errand, Event};

use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::requests::{Ticket, Waiter};
use crate::settings::Settings;

/// Owns the Dataway, and matches its replies to the requests that we have sent over it.
pub(crate) struct Links {
    dataway: Dataway,
    last_token: u64,
    /// Our requests that are out on a link, by their tokens.
    unanswered: BTreeMap<u64, (Ticket, ReplyKind)>,
    /// The second in which a task last broadcast.
    last_broadcast: Option<u64>,
}

/// What has come over the Dataway.
pub(crate) enum LinkNews {
    /// The result of one of our requests.
    Result(Ticket, DiscResult),
    /// Another host's request, which it is allowed to make.
    Request(Asker, DiscRequest),
    /// A task's message for every station.
    Broadcast(String),
    /// A task's message that came too soon after the last.
    BroadcastDropped,
    /// Something for whoever owns the sockets.
    ForHost(Event),
}

/// The kind of reply that a request must get. A peer could send any.
#[derive(Clone, Copy)]
enum ReplyKind {
    Text,
    Done,
    Any,
}

impl Links {
    pub(crate) fn new(secret: Option<String>) -> Self {
        let dataway = Dataway::new(secret);
        Self { dataway, last_token: 0, unanswered: BTreeMap::new(), last_broadcast: None }
    }

    pub(crate) fn dataway(&self) -> &Dataway {
        &self.dataway
    }

    pub(crate) fn dataway_mut(&mut self) -> &mut Dataway {
        &mut self.dataway
    }

    /// Sends a request to a distant user's own host, or to the central computer if we `have_central`.
    /// One that is for our own disc is given back.
    pub(crate) fn forward(
        &mut self,
        ticket: Ticket,
        request: DiscRequest,
        have_central: bool,
    ) -> Option<DiscRequest> {
        let distant_station = match ticket.waiter() {
            Waiter::Job(station) => self.dataway.caller(station).map(|_| station),
            _ => None,
        };
        if distant_station.is_none() && (request.is_for_batch_queue() || !have_central) {
            return Some(request);
        }
        self.last_token += 1;
        self.unanswered.insert(self.last_token, (ticket, ReplyKind::of(&request)));
        let token = self.last_token;
        let body = encode(&request);
        match (distant_station, request) {
            (Some(station), _) => self.dataway.ask_caller(station, token, body),
            (None, DiscRequest::LogOn { .. }) => {
                self.dataway.ask_central(Errand::SessionStart, token, body)
            }
            (None, DiscRequest::LogOff { .. }) => {
                self.dataway.ask_central(Errand::SessionEnd, token, body)
            }
            (None, _) => self.dataway.ask_central(Errand::Files, token, body),
        }
        None
    }

    pub(crate) fn answer(&mut self, asker: Asker, result: &DiscResult) {
        if !self.dataway.answer(asker, encode(result)) {
            let refusal = DiscResult::Err("THE DATAWAY HAS NO ROOM FOR THAT FILE".into());
            self.dataway.answer(asker, encode(&refusal));
        }
    }

    pub(crate) fn next_news(&mut self, now: Duration, settings: &Settings) -> Option<LinkNews> {
        loop {
            let news = match self.dataway.next_event()? {
                Event::Request { asker, user, body } => self.vet(asker, user, &body, settings),
                Event::Reply { token, body } => {
                    self.unanswered.remove(&token).map(|(ticket, kind)| {
                        LinkNews::Result(ticket, body.and_then(|it| kind.read(&it)))
                    })
                }
                // A broadcast visits every station, so peers may cause only one a second.
                Event::Broadcast(_) if self.last_broadcast == Some(now.as_secs()) => {
                    Some(LinkNews::BroadcastDropped)
                }
                Event::Broadcast(text) => {
                    self.last_broadcast = Some(now.as_secs());
                    Some(LinkNews::Broadcast(format!("BROADCAST: {text}")))
                }
                event => Some(LinkNews::ForHost(event)),
            };
            if news.is_some() {
                return news;
            }
        }
    }

    /// Passes on a request that is allowed, and answers any other at once. `caller` is the user who
    /// dialled the task that asks, or None if a host asks us as its central computer.
    fn vet(
        &mut self,
        asker: Asker,
        caller: Option<String>,
        body: &[u8],
        settings: &Settings,
    ) -> Option<LinkNews> {
        let request = serde_json::from_slice(body).map_err(|_| "THE REQUEST MAKES NO SENSE");
        let vetted = match caller {
            // The account has been removed, and its work goes with it.
            Some(user) if user.is_empty() => {
                self.answer(asker, &Ok(DiscReply::Done));
                return None;
            }
            Some(user) => request.and_then(|request| vetting::from_task(request, user, settings)),
            None => request.and_then(|request| vetting::from_host(request, settings)),
        };
        match vetted {
            Ok(request) => Some(LinkNews::Request(asker, request)),
            Err(reason) => {
                self.answer(asker, &Err(reason.into()));
                None
            }
        }
    }
}

impl ReplyKind {
    fn of(request: &DiscRequest) -> Self {
        use DiscRequest::*;
        match request {
            Load { .. } => Self::Text,
            Save { .. } | Recover { .. } | LogOff { .. } | Copy { .. } | Erase { .. } => Self::Done,
            _ => Self::Any,
        }
    }

    fn read(self, body: &[u8]) -> DiscResult {
        match (self, serde_json::from_slice(body)) {
            (Self::Text, Ok(result @ Ok(DiscReply::Text(_))))
            | (Self::Done, Ok(result @ Ok(DiscReply::Done)))
            | (Self::Any, Ok(result))
            | (_, Ok(result @ Err(_))) => result,
            _ => Err("THE OTHER COMPUTER'S ANSWER MAKES NO SENSE".into()),
        }
    }
}

fn encode(message: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("requests and replies have only names for keys")
}
