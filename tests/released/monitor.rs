use std::collections::{BTreeMap, VecDeque};
use std::fmt::Debug;
use std::str::FromStr;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timeshare_distributor::dataway::{Dataway, Event};
use timeshare_distributor::{Distributor, Key, Kind};
use timeshare_monitor::{
    BatchJob, BatchState, Caller, Computer, DiscReply, DiscRequest, DiscResult, Effect, FileEntry,
    HostTime, Intake, JobView, Monitor, News, Password, QueueView, STATE_NAMES, Scheduler,
    Settings, Slice, Spread, Statistics, Ticket, Usage, is_account_name,
};

have!(BatchJob, BatchState, DiscReply, DiscRequest, FileEntry, Password, Usage:
    (Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync + Unpin));
have!(Computer, HostTime, Intake, Scheduler, Usage: (Copy + Debug + Eq + Send + Sync + Unpin));
have!(BatchState, Ticket: (Copy + Debug + PartialEq + Send + Sync));
have!(HostTime, Settings, Spread, Statistics, Usage: (Clone + Debug + Default + Send + Sync));
have!(JobView, QueueView: (Clone + Debug + Serialize + Send + Sync));
have!(Effect, Monitor, Slice: (Send + Unpin));
have!(News: (Debug + Eq + Send + Sync));
have!(Scheduler: (FromStr<Err = String>));
have!(Usage: (std::ops::AddAssign));

const _: fn(Caller, DiscResult) -> (u64, Result<DiscReply, String>) = |it, result| (it, result);
const _: [&str; 7] = STATE_NAMES;

only_fields!(Usage {
    sessions: u64,
    steps: u64,
    references: u64,
    connect_seconds: u64,
    lines: u64,
    characters: u64,
});
only_fields!(FileEntry { name: String, bytes: u64 });
only_fields!(BatchJob {
    number: u64,
    user: String,
    file: String,
    arguments: String,
    state: BatchState,
    note: String,
});
const _: fn(String) -> Password = Password;
fields!(HostTime { user: Duration, overhead: Duration, idle: Duration });
fields!(Statistics {
    time: HostTime,
    states: [usize; 7],
    sessions: u64,
    steps: u64,
    references: u64,
    response_microseconds: Spread,
    think_microseconds: Spread,
    steps_per_request: Spread,
    times_choked: u64,
    notices_dropped: u64,
    callers_turned_away: u64,
    wrong_passwords: u64,
    disc_refusals: u64,
    log_offs_lost: u64,
});
fields!(JobView {
    station: u32,
    user: Option<String>,
    state: &'static str,
    task: &'static str,
    line: Option<u32>,
    steps: u64,
    references: u64,
    words: usize,
    connect_seconds: u64,
});
fields!(QueueView { queue: &'static str, length: usize, stations: Vec<u32> });
fields!(Settings {
    distributor: timeshare_distributor::Settings,
    scheduler: Scheduler,
    quantum: Option<u64>,
    speed: Option<u64>,
    processors: Option<usize>,
    cores: usize,
    work_area: usize,
    core: usize,
    quota: usize,
    open_accounts: bool,
    quiet_start: bool,
    idle_timeout: Option<Duration>,
    batch_streams: usize,
    batch_steps: u64,
    batch_time: Duration,
    waiting_callers: usize,
    epoch: Duration,
    dial: BTreeMap<u8, Computer>,
    central: bool,
    dataway_secret: Option<Password>,
});

only_variants!(Computer: Computer::Dataway | Computer::Telnet);
only_variants!(Intake: Intake::All | Intake::Some | Intake::Stopped);
only_variants!(News: News::Seated(_) | News::Wait(_) | News::Refused(_));
only_variants!(Effect: Effect::Compute(_) | Effect::Disc(..) | Effect::Caller(..)
    | Effect::Logged(..) | Effect::Dataway(_));
only_variants!(DiscRequest: DiscRequest::LogOn { .. } | DiscRequest::LogOff { .. }
    | DiscRequest::HasPassword { .. } | DiscRequest::SetPassword { .. } | DiscRequest::Save { .. }
    | DiscRequest::Load { .. } | DiscRequest::Recover { .. } | DiscRequest::Copy { .. }
    | DiscRequest::Erase { .. } | DiscRequest::Files { .. } | DiscRequest::Usage { .. }
    | DiscRequest::Submit { .. } | DiscRequest::Queue { .. } | DiscRequest::Cancel { .. }
    | DiscRequest::Claim | DiscRequest::Finish { .. });

const _: fn(u32) -> News = News::Seated;
const _: [fn(String) -> News; 2] = [News::Wait, News::Refused];
const _: fn(Slice) -> Effect = Effect::Compute;
const _: fn(Ticket, DiscRequest) -> Effect = Effect::Disc;
const _: fn(u64, News) -> Effect = Effect::Caller;
const _: fn(u32, Option<String>) -> Effect = Effect::Logged;
const _: fn(Event) -> Effect = Effect::Dataway;

const _: fn(fn() -> String, fn() -> Password) -> [DiscRequest; 16] = |text, password| {
    [
        DiscRequest::LogOn { user: text(), password: Some(password()), create: true },
        DiscRequest::LogOff { user: text(), usage: Usage::default(), unsaved: Some(text()) },
        DiscRequest::HasPassword { user: text() },
        DiscRequest::SetPassword { user: text(), old: Some(password()), new: password() },
        DiscRequest::Save { user: text(), name: text(), text: text() },
        DiscRequest::Load { user: Some(text()), name: text() },
        DiscRequest::Recover { user: text(), text: text() },
        DiscRequest::Copy { user: text(), from: text(), to: text() },
        DiscRequest::Erase { user: text(), name: text() },
        DiscRequest::Files { user: text() },
        DiscRequest::Usage { user: text() },
        DiscRequest::Submit { user: text(), file: text(), arguments: text() },
        DiscRequest::Queue { user: text() },
        DiscRequest::Cancel { user: text(), number: 1u64 },
        DiscRequest::Claim,
        DiscRequest::Finish { number: 1u64, state: BatchState::Done, note: text() },
    ]
};
const _: fn() -> [DiscReply; 9] = || {
    [
        DiscReply::Done,
        DiscReply::LoggedOn { recovered: true },
        DiscReply::PasswordNeeded,
        DiscReply::WrongPassword,
        DiscReply::Text(String::new()),
        DiscReply::Files { files: Vec::<FileEntry>::new(), used: 0u64, quota: 0u64 },
        DiscReply::Usage(Usage::default()),
        DiscReply::Submitted(1u64),
        DiscReply::Queue(Vec::<BatchJob>::new()),
    ]
};
const _: [[BatchState; 6]; 2] = [
    BatchState::ALL,
    [
        BatchState::Waiting,
        BatchState::Running,
        BatchState::Done,
        BatchState::Failed,
        BatchState::Cancelled,
        BatchState::CutShort,
    ],
];
const _: [Scheduler; 4] =
    [Scheduler::Joss, Scheduler::RoundRobin, Scheduler::Fcfs, Scheduler::Ctss];
const _: &[&str] = Scheduler::NAMES;

const _: fn(&str) -> bool = is_account_name;
const _: fn(BatchState) -> &'static str = BatchState::name;
const _: fn(Scheduler) -> &'static str = Scheduler::name;
const _: fn(&Settings) -> u64 = Settings::quantum;
const _: fn(&Settings) -> usize = Settings::processors;
const _: fn(&mut Slice) = Slice::run;
const _: [fn(&Spread) -> u64; 2] = [Spread::count, Spread::sum];
const _: fn(&Spread, f64) -> u64 = Spread::quantile;
const _: fn(&Spread, u64) -> u64 = Spread::count_up_to;

const _: fn(Settings) -> Monitor = Monitor::new;
const _: fn(&mut Monitor) -> &mut Distributor = Monitor::distributor;
const _: fn(&mut Monitor) -> (&mut Dataway, &mut Distributor) = Monitor::dataway;
const _: [fn(&mut Monitor, Duration); 2] = [Monitor::wake, Monitor::rest];
const _: fn(&mut Monitor) -> bool = Monitor::settle;
const _: fn(&mut Monitor, u32, &mut VecDeque<Key>, bool) -> Intake = Monitor::keys;
const _: fn(&mut Monitor) = Monitor::resume_batch;
const _: fn(&mut Monitor) -> Option<Effect> = Monitor::next_effect;
const _: fn(&Monitor) -> Option<Duration> = Monitor::deadline;
const _: fn(&mut Monitor, u64, Kind) = Monitor::call;
const _: fn(&mut Monitor, u64) = Monitor::give_up;
const _: fn(&mut Monitor, Slice) = Monitor::slice_done;
const _: fn(&mut Monitor, Ticket, DiscResult) = Monitor::disc_done;
const _: fn(&Monitor) -> &Settings = Monitor::settings;
const _: fn(&Monitor) -> &Statistics = Monitor::statistics;
const _: [fn(&Monitor) -> usize; 3] =
    [Monitor::core_words_used, Monitor::callers_waiting, Monitor::log_offs_held];
const _: fn(&Monitor, u32) -> Option<JobView> = Monitor::job_view;
const _: fn(&Monitor) -> Vec<QueueView> = Monitor::queue_views;
const _: fn(&Monitor, u32) -> Option<(String, Usage)> = Monitor::open_usage;
const _: fn(&mut Monitor, u32, &str) -> bool = Monitor::send;
const _: fn(&mut Monitor, u32, &str) = Monitor::dismiss;
const _: fn(&mut Monitor, &str) = Monitor::close;
const _: fn(&Monitor) -> bool = Monitor::has_jobs;
const _: [fn(&mut Monitor, Option<u64>); 2] = [Monitor::set_speed, Monitor::set_quantum];
const _: fn(&mut Monitor, Scheduler) = Monitor::set_scheduler;
