//! The summary, as JSON and as text.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::cells::{in_units, label};
use super::model::Model;
use crate::printable::printable;

pub(super) const FORMAT: u32 = 1;
const FAILURES_SHOWN: usize = 10;

/// The results of one run, or of each run in a sweep. It serialises as `summary.json`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Summary {
    pub(crate) format: u32,
    pub(crate) seed: u64,
    pub(crate) runs: Vec<RunSummary>,
    /// The model that was fitted, if this is a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) model: Option<Model>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) interrupted: bool,
}

/// The figures of one run. Steps sent during the warm-up are left out of all but the timeline.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunSummary {
    pub(crate) users: u32,
    pub(crate) completed: u32,
    pub(crate) failed: u32,
    pub(crate) interactions: u64,
    pub(crate) seconds: f64,
    pub(crate) per_second: f64,
    pub(crate) response_ms: Times,
    pub(crate) steps: Vec<StepSummary>,
    /// The mean think time for each interaction.
    pub(crate) think_ms: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) echo_ms: Option<Times>,
    /// How far behind its own timetable the simulator fell.
    pub(crate) lateness_ms: Times,
    /// The first hundred users that failed.
    pub(crate) failures: Vec<Failure>,
    /// The steps that were still awaited when the run was cut short.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) unanswered: Vec<Unanswered>,
    #[serde(skip)]
    pub(crate) timeline: Vec<Moment>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StepSummary {
    pub name: String,
    pub count: u64,
    pub response_ms: Times,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Times {
    pub mean: f64,
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub max: f64,
    /// The standard error of the mean.
    pub standard_error: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub user: u32,
    pub seconds: f64,
    pub message: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unanswered {
    pub name: String,
    /// How many users were waiting on it.
    pub count: u32,
    pub longest_ms: f64,
}

impl fmt::Display for Unanswered {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = printable(&self.name);
        let longest = in_units(self.longest_ms);
        match self.count {
            1 => write!(out, "\"{name}\" was left unanswered after {longest}"),
            count => write!(
                out,
                "\"{name}\" was left unanswered for {count} users, after up to {longest}"
            ),
        }
    }
}

/// The response times of one stretch of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub seconds: f64,
    pub p50: f64,
    pub p90: f64,
}

impl Times {
    pub(crate) const NAMES: [&str; 5] = ["mean", "p50", "p90", "p99", "max"];

    pub(crate) fn figures(&self) -> [f64; 5] {
        [self.mean, self.p50, self.p90, self.p99, self.max]
    }
}

/// Fits the model to the lightest run, if the runs make a sweep.
fn fit_model(runs: &[RunSummary]) -> Option<Model> {
    let lightest =
        runs.iter().filter(|run| run.response_ms.mean > 0.0).min_by_key(|run| run.users)?;
    let is_sweep = runs.iter().any(|run| run.users != lightest.users);
    is_sweep.then(|| Model::fit(lightest.users, lightest.response_ms.mean, lightest.think_ms))
}

impl Summary {
    /// Gathers runs, and fits the model if they make a sweep. `interrupted` says that the last was
    /// cut short.
    pub fn new(seed: u64, runs: Vec<RunSummary>, interrupted: bool) -> Self {
        Self { format: FORMAT, seed, model: fit_model(&runs), runs, interrupted }
    }

    /// Whether any user of any run had to give up.
    pub fn any_failed(&self) -> bool {
        self.runs.iter().any(|run| run.failed > 0)
    }
}

impl RunSummary {
    /// A line for each of the first few users that failed.
    pub fn failures(&self) -> Vec<String> {
        let shown = self.failures.iter().take(FAILURES_SHOWN);
        let mut lines: Vec<_> = shown
            .map(|failure| format!("user {} failed: {}", failure.user, failure.message))
            .collect();
        if self.failed as usize > lines.len() {
            lines.push(format!("and {} more failed", self.failed as usize - FAILURES_SHOWN));
        }
        lines
    }

    /// A line for each of the first few steps that a run cut short was still waiting on.
    pub fn unanswered(&self) -> Vec<String> {
        let (shown, rest) = self.unanswered.split_at(self.unanswered.len().min(FAILURES_SHOWN));
        let mut lines: Vec<_> = shown.iter().map(Unanswered::to_string).collect();
        if !rest.is_empty() {
            lines.push(format!("and {} more steps were left unanswered", rest.len()));
        }
        lines
    }

    /// Whether the simulator fell so far behind that the figures say more of it than of the target.
    pub fn ran_late(&self) -> bool {
        self.lateness_ms.p99 > 20.0 && self.lateness_ms.p99 > self.response_ms.p99 / 10.0
    }
}

impl fmt::Display for RunSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { users, completed, failed, interactions, seconds, per_second, .. } = self;
        writeln!(out, "{users} users: {completed} completed, {failed} failed")?;
        writeln!(out, "{interactions} interactions in {seconds:.1} s, {per_second:.2} a second")?;
        if *interactions == 0 {
            return writeln!(
                out,
                "No step was timed: none had its verifiers matched after the warm-up."
            );
        }
        let row = |out: &mut fmt::Formatter, name: &str, count: &str, cells: [String; 5]| {
            writeln!(
                out,
                "  {} {count:>8}{}",
                label(name),
                cells.map(|cell| format!("{cell:>9}")).concat()
            )
        };
        row(out, "response time", "count", Times::NAMES.map(String::from))?;
        for step in &self.steps {
            row(
                out,
                &step.name,
                &step.count.to_string(),
                step.response_ms.figures().map(in_units),
            )?;
        }
        row(
            out,
            "(all steps)",
            &interactions.to_string(),
            self.response_ms.figures().map(in_units),
        )?;
        if let Some(echo) = &self.echo_ms {
            row(out, "(echo of a key)", "", echo.figures().map(in_units))?;
        }
        row(out, "(simulator's lateness)", "", self.lateness_ms.figures().map(in_units))
    }
}

/// The comparison with the model, for a sweep. The runs display by themselves.
impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some(model) = &self.model else { return Ok(()) };
        writeln!(
            out,
            "{:>6} {:>14} {:>10} {:>12} {:>10}",
            "users", "mean response", "model", "per second", "model"
        )?;
        for run in &self.runs {
            let (response, per_second) = model.predict(run.users);
            let measured = in_units(run.response_ms.mean);
            let predicted = in_units(response);
            writeln!(
                out,
                "{:>6} {measured:>14} {predicted:>10} {:>12.3} {per_second:>10.3}",
                run.users, run.per_second
            )?;
        }
        writeln!(out, "{model}")
    }
}
