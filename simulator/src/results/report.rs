//! `report.html`: one file, with no scripts and nothing from the network.

use std::io;

use askama::Template;

use super::cells::in_units;
use super::charts;
use super::summary::{RunSummary, Summary, Times};
use crate::printable::printable;

#[derive(Template)]
#[template(path = "report.html")]
struct Report<'a> {
    title: &'a str,
    summary: &'a Summary,
    sweep: Option<String>,
    sections: Vec<Section<'a>>,
}

struct Section<'a> {
    run: &'a RunSummary,
    /// The model's mean response and throughput.
    predicted: Option<(String, f64)>,
    rows: Vec<Row>,
    timeline: Option<String>,
}

struct Row {
    name: String,
    count: String,
    figures: [String; 5],
}

fn section<'a>(summary: &Summary, run: &'a RunSummary) -> io::Result<Section<'a>> {
    let row = |name: &str, count: String, times: &Times| Row {
        name: printable(name),
        count,
        figures: times.figures().map(in_units),
    };
    let mut rows: Vec<_> = run
        .steps
        .iter()
        .map(|step| row(&step.name, step.count.to_string(), &step.response_ms))
        .collect();
    rows.push(row("(all steps)", run.interactions.to_string(), &run.response_ms));
    rows.extend(run.echo_ms.map(|echo| row("(echo of a key)", String::new(), &echo)));
    rows.push(row("(simulator's lateness)", String::new(), &run.lateness_ms));
    Ok(Section {
        run,
        predicted: summary
            .model
            .map(|model| model.predict(run.users))
            .map(|(response, rate)| (in_units(response), rate)),
        rows,
        timeline: (!run.timeline.is_empty()).then(|| charts::timeline(run)).transpose()?,
    })
}

pub(super) fn render(summary: &Summary, title: &str) -> io::Result<String> {
    let sweep = summary.model.map(|model| charts::sweep(&summary.runs, model)).transpose()?;
    let sections =
        summary.runs.iter().map(|run| section(summary, run)).collect::<io::Result<_>>()?;
    Report { title, summary, sweep, sections }.render().map_err(io::Error::other)
}
