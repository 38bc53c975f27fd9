//! The monitor's part in the Dataway: dialling, distant users, and disc requests that cross a link.

use std::collections::BTreeMap;

use timeshare_distributor::Distributor;
use timeshare_distributor::dataway::{Asker, Dataway, Errand, Event};

use crate::disc::{DiscReply, DiscRequest, DiscResult, Purpose, Ticket, is_account_name};
use crate::job::{Job, State, Then};
use crate::log_on::BEING_REMOVED;
use crate::monitor::{BYTES_FOR_UNIT_OF_EFFORT, Effect, Monitor};
use crate::peer_requests::PeerRequest;

/// Keeps a wrong figure from a task far from filling an account's total.
const MOST_CHARGED: u64 = 1 << 48;
const STALLED: &str = "THE DISC DOES NOT ANSWER";

/// What an entry of the dial table reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Computer {
    Dataway,
    Telnet,
}

/// Requests that are out on a link.
#[derive(Default)]
pub struct Away {
    last_token: u64,
    purposes: BTreeMap<u64, (Ticket, Fits)>,
}

/// Whether a reply is of the kind that its request gets.
type Fits = fn(&DiscReply) -> bool;

fn fits(request: &DiscRequest) -> Fits {
    use DiscRequest::*;
    match request {
        Load { .. } => |reply| matches!(reply, DiscReply::Text(_)),
        Save { .. } | Recover { .. } | LogOff { .. } | Copy { .. } | Erase { .. } => {
            |reply| *reply == DiscReply::Done
        }
        _ => |_| true,
    }
}

fn encode(message: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("requests and replies have only names for keys")
}

impl Monitor {
    /// For whoever owns the sockets.
    pub fn dataway(&mut self) -> (&mut Dataway, &mut Distributor) {
        (&mut self.dataway, &mut self.distributor)
    }

    pub(crate) fn dial(&mut self, job: &mut Job, digit: u8) {
        match self.settings.dial.get(&digit) {
            None => job.output.error(&format!("THERE IS NO COMPUTER {digit} IN THE DIAL TABLE")),
            Some(_) if job.batch.is_some() => job.output.error("A BATCH JOB CANNOT DIAL"),
            Some(&computer) => {
                (job.state, job.asked_at) = (State::Dataway, None);
                self.dataway.dial(
                    job.station,
                    &job.user(),
                    digit,
                    computer == Computer::Telnet,
                    &mut self.distributor,
                );
            }
        }
    }

    pub(crate) fn task_ended(&mut self, job: &mut Job, trouble: Option<String>) {
        job.state = State::Choked(Then::Prompt);
        trouble.into_iter().for_each(|reason| job.output.error(&reason));
        job.output.say("END-TASK");
    }

    /// Puts the job in ACL, if its terminal is on another host. Returns whether it is.
    pub(crate) fn greet_distant(&mut self, job: &mut Job) -> bool {
        let Some(user) = self.dataway.caller(job.station) else { return false };
        (job.user, job.distant) = (is_account_name(user).then(|| user.into()), true);
        self.enter_acl(job);
        true
    }

    pub(crate) fn request(&mut self, purpose: Purpose, request: DiscRequest) {
        self.send_request(Ticket { purpose, held_as: None }, request);
    }

    /// Sends a request to the disc that has the answer: the caller's, the central one, or ours.
    pub(crate) fn send_request(&mut self, ticket: Ticket, request: DiscRequest) {
        use DiscRequest::*;
        let text =
            if let Save { text, .. } = &request { Some(&**text) } else { request.unsaved_text() };
        self.effort += (text.map_or(0, str::len) / BYTES_FOR_UNIT_OF_EFFORT) as u64;
        let distant = if let Purpose::Job(station) = ticket.purpose {
            self.dataway.caller(station).map(|_| station)
        } else {
            None
        };
        let is_batch =
            matches!(request, Submit { .. } | Queue { .. } | Cancel { .. } | Claim | Finish { .. });
        if distant.is_none() && (is_batch || !self.settings.central) {
            return self.effects.push_back(Effect::Disc(ticket, request));
        }
        self.away.last_token += 1;
        self.away.purposes.insert(self.away.last_token, (ticket, fits(&request)));
        let (token, body) = (self.away.last_token, encode(&request));
        match (distant, request) {
            (Some(station), _) => self.dataway.ask_caller(station, token, body),
            (None, LogOn { .. }) => self.dataway.ask_central(Errand::SessionStart, token, body),
            (None, LogOff { .. }) => self.dataway.ask_central(Errand::SessionEnd, token, body),
            (None, _) => self.dataway.ask_central(Errand::Files, token, body),
        }
    }

    /// Returns whether there was anything to do.
    pub(crate) fn tend_dataway(&mut self) -> bool {
        let stepped = self.dataway.step(&mut self.distributor);
        let mut told = false;
        while let Some(request) = self.peer_requests.next_overdue(self.now) {
            self.answer_request(request, Err(STALLED.into()));
        }
        while let Some(event) = self.dataway.next_event() {
            told = true;
            match event {
                // Its account has been removed.
                Event::Request { asker, user: Some(user), .. } if user.is_empty() => {
                    self.answer_peer(asker, Ok(DiscReply::Done))
                }
                Event::Request { asker, user, body } => match self.vet(user, &body) {
                    Ok(request) => self.take_peer_request(asker, request),
                    Err(reason) => self.answer_peer(asker, Err(reason.into())),
                },
                Event::Reply { token, body } => {
                    let Some((ticket, fits)) = self.away.purposes.remove(&token) else { continue };
                    let result = body.and_then(|body| {
                        let result = serde_json::from_slice::<DiscResult>(&body).ok();
                        result.filter(|result| result.as_ref().map_or(true, fits)).unwrap_or_else(
                            || Err("THE OTHER COMPUTER'S ANSWER MAKES NO SENSE".into()),
                        )
                    });
                    self.disc_done(ticket, result);
                }
                Event::Broadcast(text) => self.broadcast_once_a_second(&text),
                event => self.effects.push_back(Effect::Dataway(event)),
            }
        }
        stepped || told
    }

    /// It costs a visit to every station, which a peer must not be able to cause without limit.
    fn broadcast_once_a_second(&mut self, text: &str) {
        if self.last_broadcast.replace(self.now.as_secs()) == Some(self.now.as_secs()) {
            self.statistics.notices_dropped += 1;
            return;
        }
        for station in 1..=self.distributor.highest_station() {
            self.send(station, &format!("BROADCAST: {text}"));
        }
    }

    /// A task may reach only the files of the user who dialled it, whatever name it gives.
    fn vet(&self, caller: Option<String>, body: &[u8]) -> Result<DiscRequest, &'static str> {
        use DiscRequest::*;
        Ok(
            match (serde_json::from_slice(body).map_err(|_| "THE REQUEST MAKES NO SENSE")?, caller)
            {
                (Recover { text, .. } | LogOff { unsaved: Some(text), .. }, Some(_))
                    if text.len() > self.settings.longest_recovered() =>
                {
                    return Err("THAT IS TOO LONG TO BE RECOVERED");
                }
                (Save { name, text, .. }, Some(user)) => Save { user, name, text },
                (Load { name, .. }, user @ Some(_)) => Load { user, name },
                (Recover { text, .. }, Some(user)) => Recover { user, text },
                // The session, its time and its characters are counted here already.
                (LogOff { usage, unsaved, .. }, Some(user)) => LogOff {
                    user,
                    unsaved,
                    usage: crate::Usage {
                        steps: usage.steps.min(MOST_CHARGED),
                        references: usage.references.min(MOST_CHARGED),
                        ..Default::default()
                    },
                },
                (_, Some(_))
                | (Submit { .. } | Queue { .. } | Cancel { .. } | Claim | Finish { .. }, _) => {
                    return Err("THAT MAY NOT BE ASKED OVER THE DATAWAY");
                }
                _ if self.settings.central => {
                    return Err("THAT COMPUTER HAS A CENTRAL COMPUTER OF ITS OWN");
                }
                (LogOn { user, .. }, None) if self.removing.contains(&user) => {
                    return Err(BEING_REMOVED);
                }
                (LogOn { user, password, create }, None) => {
                    LogOn { user, password, create: create && self.settings.open_accounts }
                }
                (request, None) => request,
            },
        )
    }

    /// A log-off is ours to hold from here on, since its task cannot wait for the disc to mend.
    fn take_peer_request(&mut self, asker: Asker, request: DiscRequest) {
        let is_log_off = matches!(request, DiscRequest::LogOff { .. });
        let held_as = if is_log_off { self.unfiled.hold(&request) } else { None };
        let asked = PeerRequest { asker, is_held: held_as.is_some() };
        if self.peer_requests.is_disc_stalled() {
            held_as.into_iter().for_each(|number| self.unfiled.failed(number, self.now));
            return self.answer_request(asked, Err(STALLED.into()));
        }
        let purpose = Purpose::Peer(self.peer_requests.add(asked, self.now));
        self.send_request(Ticket { purpose, held_as }, request);
    }

    pub(crate) fn peer_request_done(&mut self, number: u64, result: DiscResult) {
        if let Some(request) = self.peer_requests.finish(number) {
            self.answer_request(request, result);
        }
    }

    fn answer_request(&mut self, request: PeerRequest, result: DiscResult) {
        self.answer_peer(request.asker, if request.is_held { Ok(DiscReply::Done) } else { result });
    }

    fn answer_peer(&mut self, asker: Asker, result: DiscResult) {
        if !self.dataway.answer(asker, encode(&result)) {
            self.dataway.answer(
                asker,
                encode(&DiscResult::Err("THE DATAWAY HAS NO ROOM FOR THAT FILE".into())),
            );
        }
    }
}
