//! `/metrics`: the figures of `stats`, for Prometheus.

use std::fmt;

use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, NoLabelSet, text};
use prometheus_client::metrics::MetricType::{self, Counter, Gauge, Histogram};
use prometheus_client::registry::Registry;
use serde_json::Value;
use timeshare_monitor::{Spread, Statistics};

use super::site::Site;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";

/// The name, its type, where `stats` has it, the label if that is a group, and the help.
const FIGURES: [(&str, MetricType, &str, &str, &str); 10] = [
    ("stations_in_use", Gauge, "/stations/in_use", "", "Stations with a line attached"),
    (
        "callers_waiting",
        Gauge,
        "/stations/callers_waiting",
        "",
        "Callers in the queue for a station",
    ),
    ("jobs", Gauge, "/users", "state", "Jobs in each state"),
    ("core_words", Gauge, "/core_words/used", "", "Words in all work areas and open texts"),
    ("sessions", Counter, "/sessions", "", "Stations turned on"),
    ("steps", Counter, "/steps", "", "Lines of ACL executed"),
    ("references", Counter, "/references", "", "Variables and elements read and written"),
    ("signals", Counter, "/signals", "signal", "Signals from the distributor"),
    ("host_seconds", Counter, "/seconds", "use", "The host's own time"),
    (
        "events",
        Counter,
        "/counters",
        "event",
        "Keys, lines, faults, and the overflows of each buffer",
    ),
];

#[derive(Debug)]
struct Scrape {
    stats: Value,
    statistics: Statistics,
}

pub async fn scrape(State(site): State<Site>, headers: HeaderMap) -> impl IntoResponse {
    let scrape = site.desk.host.turn(|machine| Scrape {
        stats: crate::operator::statistics(&site.desk.host, machine),
        statistics: machine.monitor.statistics().clone(),
    });
    let (mut registry, mut body) = (Registry::with_prefix("timeshare"), String::new());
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
        for (name, kind, pointer, label, help) in FIGURES {
            let mut metric = encoder.encode_descriptor(name, help, None, kind)?;
            let put = |metric: &mut prometheus_client::encoding::MetricEncoder, value: &Value| {
                let value = value.as_f64().unwrap_or_default();
                match kind {
                    Gauge => metric.encode_gauge(&value),
                    _ => metric.encode_counter::<NoLabelSet, _, u64>(&value, None),
                }
            };
            match self.stats.pointer(pointer).ok_or(fmt::Error)? {
                // A sum over the label would count the elapsed time twice.
                Value::Object(group) => group
                    .iter()
                    .filter(|(part, _)| *part != "elapsed")
                    .try_for_each(|(part, value)| {
                        put(&mut metric.encode_family(&[(label, part.as_str())])?, value)
                    })?,
                value => put(&mut metric, value)?,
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
