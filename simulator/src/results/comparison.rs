//! Two runs side by side.

use std::io::{self, Write};
use std::path::Path;

use super::cells::{in_units, label};
use super::folder::read_summary;
use super::summary::{RunSummary, Times};

const STANDARD_ERRORS: f64 = 3.0;
/// Runs on a real machine differ by this much with no cause, however long they are.
const LEAST_SHARE: f64 = 0.02;
const LEAST_MILLISECONDS: f64 = 0.25;
const FEWEST_TIMES: u64 = 3;

/// Prints each step's mean response in both folders, and whether the difference exceeds the noise.
pub fn compare(first: &Path, second: &Path, out: &mut impl Write) -> io::Result<()> {
    let firsts = read_summary(first)?.runs;
    let seconds = read_summary(second)?.runs;
    let pairs: Vec<_> = match (&firsts[..], &seconds[..]) {
        ([a], [b]) => vec![(a, b)],
        _ => firsts
            .iter()
            .filter_map(|a| Some((a, seconds.iter().find(|b| b.users == a.users)?)))
            .collect(),
    };
    if pairs.is_empty() {
        return Err(io::Error::other("the two sweeps have no number of users in common"));
    }
    writeln!(out, "A is {}, and B is {}.", first.display(), second.display())?;
    for (a, b) in pairs {
        compare_runs(a, b, out)?;
    }
    Ok(())
}

fn compare_runs(a: &RunSummary, b: &RunSummary, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\nUsers: {} and {}. Failed: {} and {}.", a.users, b.users, a.failed, b.failed)?;
    writeln!(out, "{}{:>10}{:>10}{:>9}  verdict", label("mean response"), "A", "B", "change")?;
    let find = |run: &RunSummary, name: &str| {
        run.steps.iter().find(|step| step.name == name).map(|step| (step.count, step.response_ms))
    };
    for step in a.steps.iter().chain(b.steps.iter().filter(|step| find(a, &step.name).is_none())) {
        writeln!(out, "{}{}", label(&step.name), row(find(a, &step.name), find(b, &step.name)))?;
    }
    let whole =
        |run: &RunSummary| (run.interactions > 0).then_some((run.interactions, run.response_ms));
    writeln!(out, "{}{}", label("(all steps)"), row(whole(a), whole(b)))
}

fn row(a: Option<(u64, Times)>, b: Option<(u64, Times)>) -> String {
    let mean =
        |side: Option<(u64, Times)>| side.map_or("-".into(), |(_, times)| in_units(times.mean));
    let (change, verdict) = match a.zip(b) {
        None => (String::new(), "not in both"),
        Some(((count_a, a), (count_b, b))) => {
            let difference = b.mean - a.mean;
            let noise = STANDARD_ERRORS * a.standard_error.hypot(b.standard_error);
            let verdict = match difference {
                _ if difference.abs()
                    <= noise.max(LEAST_SHARE * a.mean).max(LEAST_MILLISECONDS) =>
                {
                    "within the noise"
                }
                _ if count_a.min(count_b) < FEWEST_TIMES => "too few to tell",
                0.0.. => "SLOWER: exceeds the noise",
                _ => "FASTER: exceeds the noise",
            };
            (
                if a.mean > 0.0 {
                    format!(" {:+.1}%", difference / a.mean * 100.0)
                } else {
                    String::new()
                },
                verdict,
            )
        }
    };
    format!("{:>10}{:>10}{change:>9}  {verdict}", mean(a), mean(b))
}
