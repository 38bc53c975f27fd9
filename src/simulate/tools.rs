//! `timeshare check`, `list` and `compare`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;

use anyhow::Result;
use timeshare_simulator::{Behaviour, Script};

use crate::control::Waiting;
use crate::{output, text_file};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeshare check --strict examples/scripts/thesis.script")]
pub struct Check {
    #[arg(required = true, value_name = "SCRIPT")]
    scripts: Vec<PathBuf>,
    /// Allow only the thesis's own format
    #[arg(long)]
    strict: bool,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeshare list results --user 3")]
pub struct List {
    /// A folder made by simulate --out
    dir: PathBuf,
    #[arg(long, value_name = "N", default_value = "1")]
    user: u32,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeshare compare before after")]
pub struct Compare {
    /// A folder made by simulate --out
    first: PathBuf,
    /// Another
    second: PathBuf,
}

/// Prints every mistake, and gives None if there were any.
pub fn load(path: &Path, strict: bool, waiting: &Waiting) -> Option<Behaviour> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua")) {
        let program = waiting.load(path).inspect_err(output::complain);
        return Some(Behaviour::Program(Rc::new(program.ok()?)));
    }
    let text = text_file::read(path).inspect_err(output::complain).ok()?;
    let script = Script::load(&path.display().to_string(), &text, strict);
    let remarks = match &script {
        Ok(script) => script.warnings(),
        Err(mistakes) => mistakes,
    };
    for remark in remarks {
        output::remark(remark);
    }
    Some(Behaviour::Script(Rc::new(script.ok()?)))
}

pub fn check(Check { scripts, strict }: Check) -> Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for path in scripts {
        match load(&path, strict, &Waiting::default()) {
            Some(Behaviour::Script(script)) => {
                output::say(format!("{}: good, with {} steps", path.display(), script.steps()))
            }
            Some(_) => output::say(format!("{}: good", path.display())),
            None => status = ExitCode::from(2),
        }
    }
    Ok(status)
}

pub fn list(List { dir, user }: List) -> Result<ExitCode> {
    let mut output = BufWriter::new(io::stdout().lock());
    timeshare_simulator::list(&dir, user, &mut output)?;
    output.flush()?;
    Ok(ExitCode::SUCCESS)
}

pub fn compare(Compare { first, second }: Compare) -> Result<ExitCode> {
    timeshare_simulator::compare(&first, &second, &mut io::stdout().lock())?;
    Ok(ExitCode::SUCCESS)
}
