//! Runs submitted command files, a few at a time. Each gets a pseudo-station: a station with no
//! line, whose paper goes to a log. The queue itself is on the disc.

mod stream;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use timeshare_distributor::{Distributor, Kind, StationNumber};

use crate::disc::{BatchJob, BatchState, DiscReply, DiscResult};
pub(crate) use stream::{Ending, Stream};

pub(crate) const TIME_BETWEEN_TRIES: Duration = Duration::from_secs(1);

/// Claims waiting jobs from the disc's queue, seats them, and keeps a stream for each until it
/// ends.
pub(crate) struct Batch {
    most_streams: usize,
    streams: BTreeMap<StationNumber, Stream>,
    /// The disc may have a job that could start.
    is_worth_asking: bool,
    claim: Claim,
    /// The stations of jobs that their owners have cancelled, and that have yet to be told.
    cancelled: VecDeque<StationNumber>,
    is_closed: bool,
}

/// How far the next job is from starting.
enum Claim {
    NotAsked,
    Asked,
    /// The disc failed, and is asked again at this time.
    Failed(Duration),
    /// The disc has given this one, which waits for a station.
    Given(BatchJob),
}

/// What [`Batch::step`] has done, or needs done.
#[derive(Debug, PartialEq)]
pub(crate) enum BatchStep {
    /// Ask the disc for a job, and bring the result to [`Batch::take_claim`].
    Claim,
    /// A job has been given a pseudo-station, which will now come on.
    Seated,
    /// Dismiss the job at this station.
    Cancel(StationNumber),
}

impl Batch {
    pub(crate) fn new(most_streams: usize) -> Self {
        Self {
            most_streams,
            streams: BTreeMap::new(),
            is_worth_asking: false,
            claim: Claim::NotAsked,
            cancelled: VecDeque::new(),
            is_closed: false,
        }
    }

    /// The queue on the disc may have changed.
    pub(crate) fn look_again(&mut self) {
        self.is_worth_asking = true;
    }

    /// Starts no more jobs.
    pub(crate) fn close(&mut self) {
        self.is_closed = true;
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        if let Claim::Failed(retry_at) = self.claim { Some(retry_at) } else { None }
    }

    pub(crate) fn step(
        &mut self,
        now: Duration,
        distributor: &mut Distributor,
    ) -> Option<BatchStep> {
        while let Some(station) = self.cancelled.pop_front() {
            if self.streams.get(&station).is_some_and(Stream::is_running) {
                return Some(BatchStep::Cancel(station));
            }
        }
        if self.deadline().is_some_and(|retry_at| retry_at <= now) {
            self.claim = Claim::NotAsked;
        }
        if self.is_closed || distributor.is_shut() {
            return None;
        }
        match &self.claim {
            Claim::Given(entry) => {
                let station = distributor.connect(Kind::Pseudo)?;
                self.streams.insert(station, Stream::new(entry.clone()));
                self.claim = Claim::NotAsked;
                Some(BatchStep::Seated)
            }
            Claim::NotAsked
                if self.is_worth_asking
                    && self.streams.len() < self.most_streams
                    && distributor.stations_in_use() < distributor.settings().stations as usize =>
            {
                self.claim = Claim::Asked;
                self.is_worth_asking = false;
                Some(BatchStep::Claim)
            }
            _ => None,
        }
    }

    pub(crate) fn take_claim(&mut self, result: DiscResult, now: Duration) {
        self.claim = match result {
            Ok(DiscReply::Queue(mut jobs)) => jobs.pop().map_or(Claim::NotAsked, Claim::Given),
            _ => Claim::Failed(now + TIME_BETWEEN_TRIES),
        };
        self.is_worth_asking |= !matches!(self.claim, Claim::NotAsked);
    }

    /// None unless the station is a pseudo-station.
    pub(crate) fn stream(&mut self, station: StationNumber) -> Option<&mut Stream> {
        self.streams.get_mut(&station)
    }

    /// Takes the result of the stream's [`next_request`](Stream::next_request).
    pub(crate) fn take_result(
        &mut self,
        station: StationNumber,
        result: DiscResult,
        now: Duration,
    ) -> Ending {
        let ending = self.stream(station).map_or(Ending::Done, |it| it.take_result(result, now));
        if ending == Ending::Done {
            self.streams.remove(&station);
            self.look_again();
        }
        ending
    }

    /// Returns false if the user has no such job running.
    pub(crate) fn cancel(&mut self, user: &str, number: u64) -> bool {
        let is_it = |stream: &Stream| {
            stream.is_unfinished() && stream.entry().number == number && stream.entry().user == user
        };
        let Some((&station, stream)) = self.streams.iter_mut().find(|(_, stream)| is_it(stream))
        else {
            return false;
        };
        stream.note_outcome(BatchState::Cancelled);
        self.cancelled.push_back(station);
        true
    }

    /// Drops any job that is about to start for an account that is gone.
    pub(crate) fn forget(&mut self, user: &str, distributor: &mut Distributor) {
        if matches!(&self.claim, Claim::Given(entry) if entry.user == user) {
            self.claim = Claim::NotAsked;
        }
        let is_theirs = |stream: &Stream| stream.is_starting() && stream.entry().user == user;
        for (station, _) in self.streams.extract_if(.., |_, stream| is_theirs(stream)) {
            distributor.hang_up(station);
        }
        self.look_again();
    }
}
