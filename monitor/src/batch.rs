//! `SUBMIT`: runs command files on pseudo-stations. The queue itself is on the disc.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use timeshare_distributor::{Kind, StationNumber};
use timeshare_interpreter::is_file_name;

use crate::disc::{
    BatchJob, BatchState, DISC_IS_FULL, DiscReply, DiscRequest, DiscResult, Purpose, is_failure,
};
use crate::job::{Deferred, Errand, Job, Stage, State};
use crate::monitor::{Effect, Monitor};

const LONGEST_LOG: usize = 1 << 20;
const TIME_BETWEEN_TRIES: Duration = Duration::from_secs(1);
/// The user's next job waits behind a log, so one that the disc keeps failing on is given up.
const TIME_TO_FILE_LOG: Duration = Duration::from_secs(600);

/// The monitor's side of the queue.
#[derive(Default)]
pub struct Controller {
    /// The disc may have a job that could start.
    pub worth_asking: bool,
    asking: bool,
    /// The disc failed when it was last asked, and is asked again at this time.
    pub ask_at: Option<Duration>,
    /// Given by the disc, and waiting for a station; then at one, waiting for its `ON`.
    claimed: Option<BatchJob>,
    starting: BTreeMap<StationNumber, BatchJob>,
    /// By job number.
    running: BTreeMap<u64, StationNumber>,
}

/// What a batch job has beyond any other.
pub struct Batch {
    entry: BatchJob,
    log: String,
    /// The first reason for its end.
    outcome: Option<BatchState>,
    has_begun: bool,
}

/// What the disc has yet to hear of a batch job that has ended.
pub struct BatchEnd {
    entry: BatchJob,
    /// None once it is filed, or given up.
    log: Option<String>,
    ended_at: Duration,
}

impl Controller {
    /// Drops a job that is about to start for an account that is gone. Returns its pseudo-station.
    pub fn forget(&mut self, user: &str) -> Option<StationNumber> {
        self.worth_asking |= self.claimed.take_if(|entry| entry.user == user).is_some();
        self.starting.extract_if(.., |_, entry| entry.user == user).next().map(|(it, _)| it)
    }
}

impl Batch {
    /// The one line that is typed for the job. Its file types the rest.
    pub fn first_line(&mut self) -> Option<String> {
        let BatchJob { file, arguments, .. } = &self.entry;
        (!std::mem::replace(&mut self.has_begun, true))
            .then(|| format!("DO {file} {arguments}").trim_end().into())
    }
}

impl Job {
    pub(crate) fn note_outcome(&mut self, outcome: BatchState) {
        if let Some(batch) = &mut self.batch {
            batch.outcome.get_or_insert(outcome);
        }
    }

    pub(crate) fn is_unfinished_batch(&self) -> bool {
        self.batch.as_ref().is_some_and(|batch| batch.outcome.is_none())
    }
}

impl Monitor {
    pub(crate) fn submit(&mut self, job: &mut Job, file: String, arguments: Vec<String>) {
        if !is_file_name(&format!("{file}.LOG")) {
            return job.output.error("THAT NAME LEAVES NO ROOM FOR .LOG");
        }
        // Reading it shows that it is there, wherever the files are kept.
        let request = DiscRequest::Load { user: job.user.clone(), name: file.clone() };
        self.ask_disc(job, Errand::Submit(file, arguments), request);
    }

    pub(crate) fn submit_answer(
        &mut self,
        job: &mut Job,
        file: String,
        arguments: Vec<String>,
        result: DiscResult,
    ) {
        match result {
            Ok(_) => {
                let request =
                    DiscRequest::Submit { user: job.user(), file, arguments: arguments.join(" ") };
                self.ask_disc(job, Errand::Command(""), request);
            }
            Err(reason) => job.output.error(&reason),
        }
    }

    pub(crate) fn cancel(&mut self, job: &mut Job, number: u64) {
        let station = self.batch.running.get(&number).copied();
        match station.filter(|&station| {
            self.job(station)
                .is_some_and(|other| other.user == job.user && other.is_unfinished_batch())
        }) {
            Some(station) => {
                self.with_job(station, |monitor, other| {
                    monitor.end_batch(other, BatchState::Cancelled, "CANCELLED")
                });
                job.output.say("CANCELLED");
            }
            None => self.ask_disc(
                job,
                Errand::Command("CANCELLED"),
                DiscRequest::Cancel { user: job.user(), number },
            ),
        }
    }

    pub(crate) fn end_batch(&mut self, job: &mut Job, outcome: BatchState, why: &str) {
        job.note_outcome(outcome);
        self.notify(job, why.into());
        self.break_in(job, Deferred::Dismissal);
    }

    /// Asks for a job or seats one, if there is room. Returns whether it did.
    pub(crate) fn start_batch(&mut self) -> bool {
        let batch = &mut self.batch;
        batch.worth_asking |= batch.ask_at.take_if(|at| *at <= self.now).is_some();
        if !batch.worth_asking && batch.claimed.is_none()
            || self.closing
            || self.distributor.is_shut()
        {
            return false;
        }
        if batch.claimed.is_some() {
            let Some(station) = self.distributor.connect(Kind::Pseudo) else { return false };
            batch.starting.extend(batch.claimed.take().map(|entry| (station, entry)));
            return true;
        }
        let has_station =
            self.distributor.stations_in_use() < self.settings.distributor.stations as usize;
        if batch.asking
            || !has_station
            || batch.starting.len() + batch.running.len() >= self.settings.batch_streams
        {
            return false;
        }
        (batch.asking, batch.worth_asking) = (true, false);
        self.request(Purpose::Batch, DiscRequest::Claim);
        true
    }

    pub(crate) fn claim_answer(&mut self, result: DiscResult) {
        self.batch.asking = false;
        if let Ok(DiscReply::Queue(mut jobs)) = result {
            self.batch.worth_asking |= !jobs.is_empty();
            self.batch.claimed = jobs.pop();
        } else {
            self.batch.ask_at = Some(self.now + TIME_BETWEEN_TRIES);
        }
    }

    /// Logs the job on, if its station is a pseudo-station. Returns whether it is.
    pub(crate) fn greet_batch(&mut self, job: &mut Job) -> bool {
        let Some(entry) = self.batch.starting.remove(&job.station) else { return false };
        self.batch.running.insert(entry.number, job.station);
        (job.user, job.stage) = (Some(entry.user.clone()), Stage::Command);
        job.share.make_batch();
        job.output.say(format!("BATCH JOB {} FOR {}", entry.number, entry.user));
        job.batch =
            Some(Box::new(Batch { entry, log: String::new(), outcome: None, has_begun: false }));
        true
    }

    /// Moves a pseudo-station's paper to its log, and ends a job that has passed a limit.
    pub(crate) fn tend_batch(&mut self, job: &mut Job) {
        let (Some(batch), mut paper) = (&mut job.batch, Vec::new()) else { return };
        self.distributor.take_paper(job.station, &mut paper);
        let text: String = paper.iter().filter_map(|paper| paper.character()).collect();
        // A file has no overprinting, so such lines follow one another.
        batch.log += &text.replace("\r\n", "\n").replace("\r\r", "\n").replace('\x07', "");
        let limit = match () {
            () if batch.log.len() > LONGEST_LOG.min(self.settings.quota / 2) => "LOG",
            () if job.usage.steps >= self.settings.batch_steps => "STEP",
            () if self.now >= job.logged_on_at + self.settings.batch_time => "TIME",
            () => "",
        };
        if !text.is_empty() {
            self.effects.push_back(Effect::Logged(job.station, Some(text)));
        }
        if !limit.is_empty() && job.is_unfinished_batch() {
            self.end_batch(
                job,
                BatchState::Failed,
                &format!("ERROR: THE JOB HAS PASSED ITS {limit} LIMIT"),
            );
        }
    }

    /// The first step of a batch job's cleaning up.
    pub(crate) fn file_log(&mut self, job: &mut Job) {
        job.note_outcome(BatchState::CutShort);
        self.tend_batch(job);
        let Some(batch) = job.batch.take() else { return };
        let Batch { entry, log, outcome, .. } = *batch;
        self.distributor.hang_up(job.station);
        self.effects.push_back(Effect::Logged(job.station, None));
        let entry = BatchJob { state: outcome.unwrap_or(BatchState::CutShort), ..entry };
        self.offer_batch_end(job, Box::new(BatchEnd { entry, log: Some(log), ended_at: self.now }));
    }

    fn offer_batch_end(&mut self, job: &mut Job, end: Box<BatchEnd>) {
        let BatchJob { number, user, file, state, note, .. } = end.entry.clone();
        let request = match end.log.clone().filter(|_| !job.account_removed) {
            Some(text) => DiscRequest::Save { user, name: file + ".LOG", text },
            None => DiscRequest::Finish { number, state, note },
        };
        self.ask_disc(job, Errand::BatchEnd(end), request);
    }

    pub(crate) fn batch_end_answer(
        &mut self,
        job: &mut Job,
        mut end: Box<BatchEnd>,
        result: DiscResult,
    ) {
        let may_succeed = |reason: &str| {
            is_failure(reason)
                && reason != DISC_IS_FULL
                && self.now < end.ended_at + TIME_TO_FILE_LOG
        };
        match (result, end.log.is_some()) {
            (Err(reason), has_log) if !has_log || may_succeed(&reason) => {
                job.state = State::Retrying(self.now + TIME_BETWEEN_TRIES, end);
            }
            (result, true) => {
                end.entry.note = result.err().map(|it| format!("NO LOG: {it}")).unwrap_or_default();
                end.log = None;
                self.offer_batch_end(job, end);
            }
            (_, false) => {
                self.batch.running.remove(&end.entry.number);
                self.batch.worth_asking = true;
            }
        }
    }

    pub(crate) fn retry_batch_end(&mut self, job: &mut Job) {
        if let State::Retrying(_, end) = std::mem::replace(&mut job.state, State::Typing) {
            self.offer_batch_end(job, end);
        }
    }
}

/// The answer to `Q`.
pub fn list(jobs: &[BatchJob]) -> String {
    let mut list = String::from(if jobs.is_empty() {
        "YOU HAVE NO BATCH JOBS."
    } else {
        "  JOB  STATE      COMMAND"
    });
    for BatchJob { number, state, file, arguments, note, .. } in jobs {
        let line = format!("{number:>5}  {:<9}  {file} {arguments}  {note}", state.name());
        let _ = write!(list, "\n{}", line.trim_end());
    }
    list
}
