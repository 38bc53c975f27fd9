//! The commands that only look.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Map, Value, json};
use timeshare_distributor::{Signal, SignalRecord, Snapshot, StationNumber};
use timeshare_monitor::{JobView, Monitor, STATE_NAMES, Spread, Usage};

use super::answer::Answer;
use super::command::{HELP, View};
use crate::host::{Host, Machine};

/// A long list is gathered this many stations at a time, with typing let in between.
const STATIONS_AT_ONCE: StationNumber = 256;
const STATION_COLUMNS: &[&str] =
    &["station", "kind", "light", "flow", "in_request", "case", "look_ahead", "user", "steps"];
const USAGE_COLUMNS: &[&str] =
    &["user", "sessions", "steps", "references", "connect_seconds", "lines", "characters"];

#[derive(Serialize)]
struct StationRow {
    #[serde(flatten)]
    snapshot: Snapshot,
    user: Option<String>,
    state: Option<&'static str>,
    steps: u64,
    references: u64,
}

#[derive(Serialize)]
struct UsageRow {
    user: String,
    #[serde(flatten)]
    usage: Usage,
}

pub async fn show(host: &Host, view: View) -> Result<Answer, String> {
    if matches!(view, View::Usage | View::Accounts) {
        require_own_accounts(host)?;
    }
    Ok(match view {
        View::Stations => {
            let in_use = |monitor: &mut Monitor, number| {
                station_row(monitor, number).filter(|row| row.snapshot.kind.is_some())
            };
            Answer::list(each_station(host, in_use).await, STATION_COLUMNS)
        }
        View::Station(number) => {
            Answer::new(host.turn(|machine| station(&mut machine.monitor, number))?)
        }
        View::Lamps => {
            let lamps = each_station(host, |monitor, number| {
                monitor.distributor().snapshot(number).map(lamp)
            });
            Answer::new(json!({ "lamps": String::from_iter(lamps.await).trim_end_matches('.') }))
        }
        View::Signals => {
            let records = host.turn(|machine| machine.monitor.distributor().recent_signals(None));
            Answer::list(signal_rows(&records), &["time", "station", "signal"])
        }
        View::Jobs => {
            let jobs: Vec<JobView> =
                each_station(host, |monitor, number| monitor.job_view(number)).await;
            Answer::list(
                jobs,
                &["station", "user", "state", "task", "line", "steps", "references", "words"],
            )
        }
        View::Queues => Answer::new(host.turn(|machine| machine.monitor.queue_views())),
        View::Links => Answer::list(host.turn(|machine| machine.monitor.dataway().0.views()), &[]),
        View::Stats => Answer::new(host.turn(|machine| statistics(host, machine))),
        View::Usage => Answer::list(usage(host).await?, USAGE_COLUMNS),
        View::Accounts => {
            let accounts = host.disc().accounts().await.map_err(|refusal| refusal.to_string())?;
            let rows = accounts.into_iter().map(|it| json!({"name": it.name, "password": it.password.is_some(), "locked": it.locked}));
            Answer::list(rows.collect::<Vec<_>>(), &["name", "password", "locked"])
        }
        View::Help => Answer::new(
            HELP.iter()
                .map(|(form, what)| json!({"command": form, "what": what}))
                .collect::<Vec<_>>(),
        ),
    })
}

pub fn require_own_accounts(host: &Host) -> Result<(), String> {
    match host.turn(|machine| machine.monitor.settings().central) {
        true => Err("accounts are on the central computer; ask its operator port".into()),
        false => Ok(()),
    }
}

pub async fn each_station<T>(
    host: &Host,
    look: impl Fn(&mut Monitor, StationNumber) -> Option<T>,
) -> Vec<T> {
    let highest = host.turn(|machine| machine.monitor.distributor().highest_station());
    let mut rows = Vec::with_capacity(highest as usize);
    for first in (1..=highest).step_by(STATIONS_AT_ONCE as usize) {
        let numbers = first..=highest.min(first + STATIONS_AT_ONCE - 1);
        host.turn(|machine| {
            rows.extend(numbers.filter_map(|number| look(&mut machine.monitor, number)))
        });
        tokio::task::yield_now().await;
    }
    rows
}

/// The one thing about a station that most deserves a lamp.
fn lamp(Snapshot { kind, register, .. }: Snapshot) -> char {
    match kind {
        _ if !register.is_enabled() => 'X',
        None => '.',
        _ if !register.is_on() => 'O',
        _ if register.has_in_request() => 'I',
        _ if !register.is_ready() => 'H',
        _ if register.is_green() => 'G',
        _ => 'R',
    }
}

fn station_row(monitor: &mut Monitor, number: StationNumber) -> Option<StationRow> {
    let (snapshot, job) = (monitor.distributor().snapshot(number)?, monitor.job_view(number));
    let (state, steps, references) =
        job.as_ref().map_or((None, 0, 0), |job| (Some(job.state), job.steps, job.references));
    Some(StationRow { snapshot, user: job.and_then(|job| job.user), state, steps, references })
}

pub fn no_such_station(monitor: &mut Monitor, number: StationNumber) -> String {
    format!(
        "there is no station {number}; they run from 1 to {}",
        monitor.distributor().settings().stations
    )
}

fn station(monitor: &mut Monitor, number: StationNumber) -> Result<Value, String> {
    let row = station_row(monitor, number).ok_or_else(|| no_such_station(monitor, number))?;
    let mut fields = json!(row);
    fields["console"] = json!(row.snapshot.console);
    fields["counters"] = json!(row.snapshot.counters);
    fields["signals"] = signal_rows(&monitor.distributor().recent_signals(Some(number))).into();
    Ok(fields)
}

fn signal_rows(records: &[SignalRecord]) -> Vec<Value> {
    records
        .iter()
        .map(|it| json!({"time": seconds(it.time), "station": it.station, "signal": it.name()}))
        .collect()
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

async fn usage(host: &Host) -> Result<Vec<UsageRow>, String> {
    let open = each_station(host, |monitor, number| monitor.open_usage(number)).await;
    let accounts = host.disc().accounts().await.map_err(|refusal| refusal.to_string())?;
    let mut totals: BTreeMap<_, _> =
        accounts.into_iter().map(|account| (account.name, account.usage)).collect();
    for (user, usage) in open {
        *totals.entry(user).or_default() += usage;
    }
    Ok(totals.into_iter().map(|(user, usage)| UsageRow { user, usage }).collect())
}

fn spread(spread: &Spread, unit: f64) -> Value {
    let figure = |value: f64| (value / unit * 1000.0).round() / 1000.0;
    let at = |quantile| figure(spread.quantile(quantile) as f64);
    let mean = figure(spread.sum() as f64 / spread.count().max(1) as f64);
    json!({
        "count": spread.count(), "sum": figure(spread.sum() as f64), "mean": mean,
        "p50": at(0.5), "p90": at(0.9), "p99": at(0.99), "max": at(1.0),
    })
}

fn named<T: Serialize>(names: &[&str], values: impl IntoIterator<Item = T>) -> Map<String, Value> {
    names.iter().zip(values).map(|(name, value)| (name.to_string(), json!(value))).collect()
}

pub fn statistics(host: &Host, machine: &mut Machine) -> Value {
    let distributor = machine.monitor.distributor();
    let (in_use, shut, signals) =
        (distributor.stations_in_use(), distributor.is_shut(), distributor.signal_counts());
    let mut counters = json!(distributor.counters());
    let (settings, figures) = (machine.monitor.settings(), machine.monitor.statistics());
    for (name, count) in [
        ("times_choked", figures.times_choked),
        ("notices_dropped", figures.notices_dropped),
        ("callers_turned_away", figures.callers_turned_away),
        ("wrong_passwords", figures.wrong_passwords),
        ("disc_refusals", figures.disc_refusals),
        ("disc_failures", figures.disc_failures),
        ("log_offs_lost", figures.log_offs_lost),
        ("texts_lost", figures.texts_lost),
        ("watched_paper_dropped", machine.followers.dropped),
        ("sockets_refused", host.descriptors().refused()),
        ("log_lines_dropped", crate::logging::lines_dropped()),
    ] {
        counters[name] = count.into();
    }
    let time = figures.time;
    json!({
        "stations": {"in_use": in_use, "limit": settings.distributor.stations, "callers_waiting": machine.monitor.callers_waiting()},
        "shut": shut,
        "scheduler": settings.scheduler.name(),
        "speed": settings.speed,
        "quantum": settings.quantum(),
        "processors": settings.processors(),
        "core_words": {"used": machine.monitor.core_words_used(), "limit": settings.core},
        "seconds": {
            "elapsed": seconds(time.user + time.overhead + time.idle),
            "user": seconds(time.user), "overhead": seconds(time.overhead), "idle": seconds(time.idle),
        },
        "users": named(&STATE_NAMES, figures.states),
        "signals": named(&Signal::NAMES, signals),
        "log_offs_held": machine.monitor.log_offs_held(),
        "sessions": figures.sessions,
        "steps": figures.steps,
        "references": figures.references,
        "response_ms": spread(&figures.response_microseconds, 1000.0),
        "think_ms": spread(&figures.think_microseconds, 1000.0),
        "steps_per_request": spread(&figures.steps_per_request, 1.0),
        "counters": counters,
    })
}
