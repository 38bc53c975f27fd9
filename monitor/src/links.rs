//! The monitor's part in the Dataway: dialling, distant users, and disc requests that cross a link.

use std::collections::BTreeMap;

use timeshare_distributor::Distributor;
use timeshare_distributor::dataway::{Asker, Dataway, Errand, Event};

use crate::disc::{DiscReply, DiscRequest, DiscResult, Purpose, Ticket, is_account_name};
use crate::job::{Job, State, Then};
use crate::monitor::{Effect, Monitor};

/// Keeps a wrong figure from a task far from filling an account's total.
const MOST_CHARGED: u64 = 1 << 48;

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
    purposes: BTreeMap<u64, (Purpose, Fits)>,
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

    /// Sends a request to the disc that has the answer: the caller's, the central one, or ours.
    pub(crate) fn request(&mut self, purpose: Purpose, request: DiscRequest) {
        use DiscRequest::*;
        let distant = if let Purpose::Job(station) = purpose {
            self.dataway.caller(station).map(|_| station)
        } else {
            None
        };
        let is_batch =
            matches!(request, Submit { .. } | Queue { .. } | Cancel { .. } | Claim | Finish { .. });
        if distant.is_none() && (is_batch || !self.settings.central) {
            return self.effects.push_back(Effect::Disc(Ticket(purpose), request));
        }
        self.away.last_token += 1;
        self.away.purposes.insert(self.away.last_token, (purpose, fits(&request)));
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
        while let Some(event) = self.dataway.next_event() {
            told = true;
            match event {
                Event::Request { asker, user, body } => match self.vet(user, &body) {
                    Ok(request) => self.request(Purpose::Peer(asker), request),
                    Err(reason) => self.answer_peer(asker, Err(reason.into())),
                },
                Event::Reply { token, body } => {
                    let Some((purpose, fits)) = self.away.purposes.remove(&token) else { continue };
                    let result = body.and_then(|body| {
                        let result = serde_json::from_slice::<DiscResult>(&body).ok();
                        result.filter(|result| result.as_ref().map_or(true, fits)).unwrap_or_else(
                            || Err("THE OTHER COMPUTER'S ANSWER MAKES NO SENSE".into()),
                        )
                    });
                    self.disc_done(Ticket(purpose), result);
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
                    if text.len() > self.settings.quota.max(8 * self.settings.work_area) =>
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
                (LogOn { user, password, create }, None) => {
                    LogOn { user, password, create: create && self.settings.open_accounts }
                }
                (request, None) => request,
            },
        )
    }

    pub(crate) fn answer_peer(&mut self, asker: Asker, result: DiscResult) {
        if !self.dataway.answer(asker, encode(&result)) {
            self.dataway.answer(
                asker,
                encode(&DiscResult::Err("THE DATAWAY HAS NO ROOM FOR THAT FILE".into())),
            );
        }
    }
}
