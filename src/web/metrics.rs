//! `/metrics`: the figures of `stats`, for Prometheus.

use std::fmt;

use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, MetricEncoder, NoLabelSet, text};
use prometheus_client::metrics::MetricType::{self, Counter, Gauge, Histogram};
use prometheus_client::registry::Registry;
use timeshare_monitor::{Spread, Statistics};

use super::site::Site;
use crate::operator::figures::{Stats, members};
use Reading::{Group, One};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";

enum Reading {
    One(f64),
    /// The label, and the figure for each of its values.
    Group(&'static str, Vec<(String, f64)>),
}

/// The name, the type, the help, and where `stats` has it.
type Figure = (&'static str, MetricType, &'static str, fn(&Stats) -> Reading);

#[rustfmt::skip]
const FIGURES: [Figure; 10] = [
    ("stations_in_use", Gauge, "Stations with a line attached", |stats| One(stats.stations.in_use as f64)),
    ("callers_waiting", Gauge, "Callers in the queue for a station", |stats| One(stats.stations.callers_waiting as f64)),
    ("jobs", Gauge, "Jobs in each state", |stats| Group("state", members(&stats.users))),
    ("core_words", Gauge, "Words in all work areas and open texts", |stats| One(stats.core_words.used as f64)),
    ("sessions", Counter, "Stations turned on", |stats| One(stats.sessions as f64)),
    ("steps", Counter, "Lines of ACL executed", |stats| One(stats.steps as f64)),
    ("references", Counter, "Variables and elements read and written", |stats| One(stats.references as f64)),
    ("signals", Counter, "Signals from the distributor", |stats| Group("signal", members(&stats.signals))),
    ("host_seconds", Counter, "The host's own time", |stats| Group("use", members(&stats.seconds.uses))),
    ("events", Counter, "Keys, lines, faults, and the overflows of each buffer", |stats| Group("event", members(&stats.counters))),
];

#[derive(Debug)]
struct Scrape {
    stats: Stats,
    statistics: Statistics,
}

pub(super) async fn scrape(State(site): State<Site>, headers: HeaderMap) -> impl IntoResponse {
    let scrape = site.desk.host.turn(|machine| Scrape {
        stats: Stats::gather(&site.desk.host, machine),
        statistics: machine.monitor.statistics().clone(),
    });
    let mut registry = Registry::with_prefix("timeshare");
    let mut body = String::new();
    registry.register_collector(Box::new(scrape));
    text::encode(&mut body, &registry).expect("writing to memory cannot fail");
    let accepted = headers.get(header::ACCEPT).and_then(|list| list.to_str().ok());
    if accepted.is_some_and(|list| list.contains("application/openmetrics-text")) {
        return ([(header::CONTENT_TYPE, OPEN_METRICS)], body);
    }
    ([(header::CONTENT_TYPE, PROMETHEUS_TEXT)], in_prometheus_text(body))
}

/// The two formats differ, for our figures, only in whether a counter's own name has `_total`.
fn in_prometheus_text(mut body: String) -> String {
    for (name, ..) in FIGURES.iter().filter(|(_, kind, ..)| matches!(kind, Counter)) {
        for heading in [format!("# HELP timeshare_{name}"), format!("# TYPE timeshare_{name}")] {
            body = body.replace(&format!("{heading} "), &format!("{heading}_total "));
        }
    }
    body
}

impl Collector for Scrape {
    fn encode(&self, mut encoder: DescriptorEncoder) -> fmt::Result {
        for (name, kind, help, read) in FIGURES {
            let mut metric = encoder.encode_descriptor(name, help, None, kind)?;
            let put = |metric: &mut MetricEncoder, value: f64| match kind {
                Gauge => metric.encode_gauge(&value),
                _ => metric.encode_counter::<NoLabelSet, _, u64>(&value, None),
            };
            match read(&self.stats) {
                One(value) => put(&mut metric, value)?,
                Group(label, members) => {
                    for (member, value) in members {
                        put(&mut metric.encode_family(&[(label, member.as_str())])?, value)?;
                    }
                }
            }
        }
        let figures = &self.statistics;
        histogram(
            &mut encoder,
            "response_seconds",
            "From a line to the next prompt",
            &figures.response_microseconds,
            1e6,
        )?;
        histogram(
            &mut encoder,
            "think_seconds",
            "From a prompt to the next line",
            &figures.think_microseconds,
            1e6,
        )?;
        histogram(
            &mut encoder,
            "request_steps",
            "Steps in a request",
            &figures.steps_per_request,
            1.0,
        )
    }
}

fn histogram(
    encoder: &mut DescriptorEncoder,
    name: &str,
    help: &str,
    spread: &Spread,
    unit: f64,
) -> fmt::Result {
    let bounds = (0..9).flat_map(|power| [1, 3].map(|digit| digit * 10u64.pow(power)));
    let totals = bounds
        .map(|bound| (bound as f64 / unit, spread.count_up_to(bound)))
        .chain([(f64::INFINITY, spread.count())]);
    let buckets: Vec<_> = totals
        .scan(0, |below, (bound, total)| Some((bound, total - std::mem::replace(below, total))))
        .collect();
    let mut metric = encoder.encode_descriptor(name, help, None, Histogram)?;
    metric.encode_histogram::<NoLabelSet>(
        spread.sum() as f64 / unit,
        spread.count(),
        &buckets,
        None,
    )
}
