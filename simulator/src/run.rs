//! One load run: so many users, each on a line of its own, in a closed loop.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;

use crate::awaited::Awaited;
use crate::clock::Clock;
use crate::control::Program;
use crate::line::Target;
use crate::results::{Direction, Failure, Folder, RunSummary, StepSummary};
use crate::script::Script;
use crate::secrets::Secrets;
use crate::statistics::{Sample, Timeline, milliseconds};
use crate::stream::Stream;
use crate::user;

const MOST_FAILURES_KEPT: usize = 100;
/// Steps of further names count in the whole, but get no row of their own.
const MOST_STEP_NAMES: usize = 1000;
/// More calls at once than this could overrun the target's backlog, and cost a second each.
const CALLS_AT_ONCE: usize = 128;
const LONGEST_THINK: Duration = Duration::from_secs(366 * 24 * 3600);

/// What a simulated user does.
#[derive(Clone)]
#[non_exhaustive]
pub enum Behaviour {
    Script(Rc<Script>),
    Program(Rc<Program>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Repeat(u64),
    /// From the start of the run, with the ramp and the warm-up inside it.
    Until(Duration),
}

#[derive(Clone)]
#[non_exhaustive]
pub struct Plan {
    /// Each with its weight.
    pub behaviours: Vec<(Behaviour, u32)>,
    pub seed: u64,
    pub length: Length,
    /// Users start evenly over this time.
    pub ramp: Duration,
    pub warm_up: Duration,
    pub think_scale: f64,
    /// Characters a second, to send key by key.
    pub typing: Option<f64>,
    /// For `{password}`. It is masked in everything that is written.
    pub password: String,
    /// To cut a run short, set this from any thread and then drop [`Run::drive`]. It gets the
    /// run's thread back from Lua users that are busy.
    pub stop: Arc<AtomicBool>,
    /// Writes what Lua programs print.
    pub write: fn(Stream, &[u8]) -> io::Result<()>,
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    pub elapsed: Duration,
    pub interactions: u64,
    pub completed: u32,
    pub failed: u32,
}

/// What the users of one run share.
pub(crate) struct Shared {
    pub clock: Clock,
    length: Length,
    pub key_gap: Option<Duration>,
    pub password: String,
    pub secrets: RefCell<Secrets>,
    pub dialling: Semaphore,
    plan: Plan,
    users: u32,
    start: Duration,
    folder: Option<Rc<Folder>>,
    tally: RefCell<Tally>,
    awaited: RefCell<Awaited>,
}

#[derive(Default)]
struct Tally {
    whole: Sample,
    /// In the order that they were first seen.
    steps: Vec<(String, Sample)>,
    step_numbers: BTreeMap<String, usize>,
    timeline: Timeline,
    thought: Duration,
    echo: Sample,
    lateness: Sample,
    completed: u32,
    failed: u32,
    failures: Vec<Failure>,
}

pub struct Run(pub(crate) Rc<Shared>);

impl Plan {
    pub fn new(behaviours: Vec<(Behaviour, u32)>, seed: u64) -> Self {
        let (ramp, warm_up, password, stop) = Default::default();
        Self {
            behaviours,
            seed,
            length: Length::Repeat(1),
            ramp,
            warm_up,
            think_scale: 1.0,
            typing: None,
            password,
            stop,
            write: Stream::write,
        }
    }

    /// Deals the behaviours out by weight, as evenly as can be at every count of users.
    fn deal(&self) -> impl Iterator<Item = Behaviour> {
        let total: i64 = self.behaviours.iter().map(|&(_, weight)| i64::from(weight)).sum();
        let mut credits = vec![0; self.behaviours.len()];
        std::iter::from_fn(move || {
            credits
                .iter_mut()
                .zip(&self.behaviours)
                .for_each(|(credit, &(_, weight))| *credit += i64::from(weight));
            let chosen = (0..credits.len()).rev().max_by_key(|&index| credits[index])?;
            credits[chosen] -= total;
            Some(self.behaviours[chosen].0.clone())
        })
    }
}

impl Run {
    /// The run starts now. With a `folder`, its steps and transcript are written as they happen.
    pub fn new(plan: &Plan, users: u32, clock: Clock, folder: Option<Rc<Folder>>) -> Self {
        let (start, mut secrets) = (clock.now(), Secrets::default());
        secrets.add(plan.password.as_bytes());
        Self(Rc::new(Shared {
            clock,
            length: match plan.length {
                Length::Until(length) => Length::Until(start + length),
                repeat => repeat,
            },
            key_gap: plan.typing.map(|rate| Duration::from_secs_f64(rate.recip())),
            password: plan.password.clone(),
            secrets: secrets.into(),
            dialling: Semaphore::new(CALLS_AT_ONCE),
            plan: plan.clone(),
            users,
            start,
            folder,
            tally: RefCell::default(),
            awaited: Awaited::new(users).into(),
        }))
    }

    /// Returns when every user has finished. It needs a `LocalSet`. Dropping it ends the users.
    pub async fn drive(&self, target: impl Target) {
        let (target, mut users) = (Rc::new(target), JoinSet::new());
        for (number, behaviour) in (1..=self.0.users).zip(self.0.plan.deal()) {
            let (shared, target) = (self.0.clone(), target.clone());
            users.spawn_local(async move {
                let delay =
                    shared.plan.ramp.mul_f64(f64::from(number - 1) / f64::from(shared.users));
                shared.clock.sleep_until(shared.start + delay).await;
                let outcome = match &behaviour {
                    Behaviour::Program(program) => program.as_user(&target, &shared, number).await,
                    Behaviour::Script(script) => {
                        user::follow(script, &*target, &shared, number).await
                    }
                };
                shared.finish_user(number, outcome);
            });
        }
        users.join_all().await;
    }

    pub fn progress(&self) -> Progress {
        let (tally, elapsed) = (self.0.tally.borrow(), self.0.clock.now() - self.0.start);
        Progress {
            elapsed,
            interactions: tally.whole.count(),
            completed: tally.completed,
            failed: tally.failed,
        }
    }

    /// Of the run so far.
    pub fn summary(&self) -> RunSummary {
        let (tally, progress) = (self.0.tally.borrow(), self.progress());
        let seconds = progress.elapsed.saturating_sub(self.0.plan.warm_up).as_secs_f64();
        let step = |(name, sample): &(String, Sample)| StepSummary {
            name: name.clone(),
            count: sample.count(),
            response_ms: sample.times(),
        };
        let mut unanswered = self.0.awaited.borrow().unanswered(self.0.clock.now());
        unanswered.truncate(MOST_STEP_NAMES);
        for step in &mut unanswered {
            step.name = self.0.mask(&step.name).into();
        }
        RunSummary {
            users: self.0.users,
            completed: tally.completed,
            failed: tally.failed,
            interactions: progress.interactions,
            seconds: (seconds * 1e6).round() / 1e6,
            per_second: if seconds > 0.0 {
                (progress.interactions as f64 / seconds * 1e4).round() / 1e4
            } else {
                0.0
            },
            response_ms: tally.whole.times(),
            steps: tally.steps.iter().filter(|(_, sample)| sample.count() > 0).map(step).collect(),
            think_ms: milliseconds(
                tally.thought.as_secs_f64() / progress.interactions.max(1) as f64,
            ),
            echo_ms: (tally.echo.count() > 0).then(|| tally.echo.times()),
            lateness_ms: tally.lateness.times(),
            failures: tally.failures.clone(),
            unanswered,
            timeline: tally.timeline.moments(),
        }
    }
}

impl Shared {
    pub fn random_stream(&self, user: u32) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.plan.seed);
        random.set_stream(user.into());
        random
    }

    pub fn scale_think_time(&self, time: Duration) -> Duration {
        Duration::try_from_secs_f64(time.as_secs_f64() * self.plan.think_scale)
            .map_or(LONGEST_THINK, |it| it.min(LONGEST_THINK))
    }

    /// When the run ends, if it is to last a set time.
    pub fn end(&self) -> Duration {
        if let Length::Until(end) = self.length { end } else { Duration::MAX }
    }

    pub fn is_over(&self, passes: u64) -> bool {
        match self.length {
            Length::Repeat(times) => passes >= times,
            Length::Until(end) => self.clock.now() >= end,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.plan.stop.load(Ordering::Relaxed)
    }

    pub fn mask<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.secrets.borrow().mask(text)
    }

    pub fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        (self.plan.write)(stream, bytes)
    }

    pub fn keeps_transcript(&self) -> bool {
        self.folder.is_some()
    }

    pub fn log(&self, user: u32, time: Duration, direction: Direction, text: &str) {
        if let Some(folder) = &self.folder {
            folder.log(self.users, user, time - self.start, direction, &self.mask(text));
        }
    }

    fn is_warm(&self, time: Duration) -> bool {
        time >= self.start + self.plan.warm_up
    }

    /// The step counts as unanswered until it is recorded or given up.
    pub fn await_step(&self, user: u32, name: &str, sent_at: Duration) {
        self.awaited.borrow_mut().begin(user, name, sent_at);
    }

    pub fn give_up_step(&self, user: u32) {
        self.awaited.borrow_mut().end(user);
    }

    /// The step's last verifier has just matched.
    pub fn record_step(&self, user: u32, name: &str, sent_at: Duration, thought: Duration) {
        self.awaited.borrow_mut().end(user);
        let (tally, response) = (&mut *self.tally.borrow_mut(), self.clock.now() - sent_at);
        tally.timeline.record(sent_at - self.start, response);
        if !self.is_warm(sent_at) {
            return;
        }
        let name = &*self.mask(name);
        self.folder
            .iter()
            .for_each(|folder| folder.step(self.users, user, name, sent_at - self.start, response));
        tally.whole.record(response);
        tally.thought += thought;
        if !tally.step_numbers.contains_key(name) && tally.steps.len() < MOST_STEP_NAMES {
            tally.step_numbers.insert(name.into(), tally.steps.len());
            tally.steps.push((name.into(), Sample::default()));
        }
        tally.step_numbers.get(name).inspect(|&&number| tally.steps[number].1.record(response));
    }

    pub fn record_echo(&self, sent_at: Duration) {
        if self.is_warm(sent_at) {
            self.tally.borrow_mut().echo.record(self.clock.now() - sent_at);
        }
    }

    /// A user that meant to act at `due` is acting now.
    pub fn record_lateness(&self, due: Duration) {
        self.tally.borrow_mut().lateness.record(self.clock.now().saturating_sub(due));
    }

    fn finish_user(&self, user: u32, outcome: Result<(), String>) {
        self.give_up_step(user);
        let tally = &mut *self.tally.borrow_mut();
        let Err(message) = outcome else { return tally.completed += 1 };
        tally.failed += 1;
        if tally.failures.len() < MOST_FAILURES_KEPT {
            let seconds = (self.clock.now() - self.start).as_micros() as f64 / 1e6;
            tally.failures.push(Failure { user, seconds, message });
        }
    }
}
