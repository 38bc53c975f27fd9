//! What the operator may choose about the monitor.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::disc::Password;
use crate::links::Computer;
use crate::scheduler::Scheduler;

/// A few milliseconds on a present-day processor.
const FULL_SPEED_QUANTUM: u64 = 1_000_000;
/// JOSS's quantum was 200 ms.
pub(crate) const QUANTA_PER_SECOND: u64 = 5;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    pub distributor: timeshare_distributor::Settings,
    pub scheduler: Scheduler,
    /// In steps. See [`Self::quantum`] for the default.
    pub quantum: Option<u64>,
    /// Steps a second on each processor; with none, as fast as they will go.
    pub speed: Option<u64>,
    /// See [`Self::processors`] for the default.
    pub processors: Option<usize>,
    /// The real machine's.
    pub cores: usize,
    /// In words.
    pub work_area: usize,
    pub core: usize,
    /// In bytes, for each user.
    pub quota: usize,
    pub open_accounts: bool,
    pub quiet_start: bool,
    pub idle_timeout: Option<Duration>,
    /// How many batch jobs run at once, and how far each may go.
    pub batch_streams: usize,
    pub batch_steps: u64,
    pub batch_time: Duration,
    /// How many callers may wait for a station.
    pub waiting_callers: usize,
    /// The time of day at time zero, from which a bare `SEED` draws.
    pub epoch: Duration,
    /// What each digit at `$ ` reaches.
    pub dial: BTreeMap<u8, Computer>,
    /// Accounts and files are on another host.
    pub central: bool,
    pub dataway_secret: Option<Password>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            distributor: Default::default(),
            scheduler: Scheduler::Joss,
            quantum: None,
            speed: None,
            processors: None,
            cores: 1,
            work_area: 262_144,
            core: 1 << 27,
            quota: 4 << 20,
            open_accounts: true,
            quiet_start: false,
            idle_timeout: None,
            batch_streams: 4,
            batch_steps: 2_000_000_000,
            batch_time: Duration::from_secs(3600),
            waiting_callers: 100,
            epoch: Duration::ZERO,
            dial: BTreeMap::new(),
            central: false,
            dataway_secret: None,
        }
    }
}

impl Settings {
    /// At a set speed, 200 ms worth of steps.
    pub fn quantum(&self) -> u64 {
        let default = self.speed.map_or(FULL_SPEED_QUANTUM, |speed| speed / QUANTA_PER_SECOND);
        self.quantum.unwrap_or(default).max(1)
    }

    /// In bytes: the most that a text or a program can come to.
    pub(crate) fn longest_recovered(&self) -> usize {
        self.quota.max(self.work_area.saturating_mul(8))
    }

    /// One at a set speed; else the cores less one, which is left for typing.
    pub fn processors(&self) -> usize {
        let default = if self.speed.is_some() { 1 } else { self.cores.saturating_sub(1) };
        self.processors.unwrap_or(default).max(1)
    }
}
