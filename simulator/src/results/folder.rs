//! The run folder.
//!
//! ```text
//! summary.json       as --json prints it
//! steps.csv          users,user,step,seconds,response_ms; a row for each step timed
//! transcript.jsonl   {"users":1,"user":1,"seconds":0.5,"direction":"sent","text":"RUN"}
//! report.html
//! sweep.svg          the report's first chart by itself, for a sweep
//! ```

use std::borrow::Cow;
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::summary::{FORMAT, Summary};
use super::{charts, report};
use crate::printable::printable;

const SUMMARY: &str = "summary.json";
const TRANSCRIPT: &str = "transcript.jsonl";
const REPORT: &str = "report.html";
const SWEEP: &str = "sweep.svg";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Sent,
    Received,
}

#[derive(Serialize, Deserialize)]
struct Entry<'a> {
    users: u32,
    user: u32,
    seconds: f64,
    direction: Direction,
    text: Cow<'a, str>,
}

/// A directory that is written as a run goes on, and completed at its end.
pub struct Folder {
    path: PathBuf,
    steps: RefCell<csv::Writer<File>>,
    transcript: RefCell<BufWriter<File>>,
    /// The first error in writing. The run goes on, and this is reported at its end.
    trouble: RefCell<io::Result<()>>,
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

impl Folder {
    /// Makes the directory if need be. An earlier run's files are replaced.
    pub fn create(path: &Path) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        for name in [SUMMARY, REPORT, SWEEP] {
            _ = fs::remove_file(path.join(name));
        }
        let mut steps = csv::Writer::from_path(path.join("steps.csv"))?;
        steps.write_record(["users", "user", "step", "seconds", "response_ms"])?;
        let transcript = BufWriter::new(File::create(path.join(TRANSCRIPT))?).into();
        Ok(Self { path: path.into(), steps: steps.into(), transcript, trouble: Ok(()).into() })
    }

    fn note(&self, result: io::Result<()>) {
        if result.is_err() && self.trouble.borrow().is_ok() {
            _ = self.trouble.replace(result);
        }
    }

    pub(crate) fn log(
        &self,
        users: u32,
        user: u32,
        time: Duration,
        direction: Direction,
        text: &str,
    ) {
        let file = &mut *self.transcript.borrow_mut();
        let entry = Entry { users, user, seconds: seconds(time), direction, text: text.into() };
        self.note(
            serde_json::to_writer(&mut *file, &entry)
                .map_err(Into::into)
                .and_then(|()| file.write_all(b"\n")),
        );
    }

    pub(crate) fn step(
        &self,
        users: u32,
        user: u32,
        name: &str,
        sent_at: Duration,
        response: Duration,
    ) {
        // A spreadsheet would run such a name as a formula.
        let quote = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        let row = (
            users,
            user,
            format!("{quote}{}", printable(name)),
            seconds(sent_at),
            response.as_micros() as f64 / 1e3,
        );
        self.note(self.steps.borrow_mut().serialize(row).map_err(Into::into));
    }

    /// Writes the summary and the report. `title` says what was run.
    pub fn finish(&self, summary: &Summary, title: &str) -> io::Result<()> {
        fs::write(self.path.join(SUMMARY), serde_json::to_string(summary)? + "\n")?;
        fs::write(self.path.join(REPORT), report::render(summary, title)?)?;
        if let Some(model) = summary.model {
            fs::write(self.path.join(SWEEP), charts::sweep(&summary.runs, model)?)?;
        }
        self.steps.borrow_mut().flush()?;
        self.transcript.borrow_mut().flush()?;
        self.trouble.replace(Ok(()))
    }
}

fn cannot_read(path: &Path, error: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("cannot read {}: {error}", path.display()))
}

pub(super) fn read_summary(folder: &Path) -> io::Result<Summary> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    let path = folder.join(SUMMARY);
    let text = fs::read_to_string(&path).map_err(|error| cannot_read(&path, error))?;
    match serde_json::from_str(&text).map_err(|error| cannot_read(&path, error))? {
        Version { format: ..=FORMAT } => {
            serde_json::from_str(&text).map_err(|error| cannot_read(&path, error))
        }
        Version { format } => {
            Err(cannot_read(&path, format!("it is format {format}, from a newer Timeshare")))
        }
    }
}

/// Prints one user's conversation, from each run in the folder.
pub fn list(folder: &Path, user: u32, out: &mut impl Write) -> io::Result<()> {
    let path = folder.join(TRANSCRIPT);
    let mut run = None;
    for (number, line) in (1..)
        .zip(BufReader::new(File::open(&path).map_err(|error| cannot_read(&path, error))?).lines())
    {
        let line = line.map_err(|error| cannot_read(&path, error))?;
        let entry: Entry = serde_json::from_str(&line)
            .map_err(|_| cannot_read(&path, format!("line {number} is damaged")))?;
        if entry.user != user {
            continue;
        }
        if run.replace(entry.users) != Some(entry.users) {
            writeln!(out, "User {user} of {}", entry.users)?;
        }
        let direction = if entry.direction == Direction::Sent { "sent" } else { "" };
        writeln!(out, "{:>12.3} {direction:>4} | {}", entry.seconds, printable(&entry.text))?;
    }
    if run.is_none() {
        return Err(io::Error::other(format!("there is no user {user} in {}", path.display())));
    }
    Ok(())
}
