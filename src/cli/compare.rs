//! `timeshare compare`: two simulations side by side.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeshare compare before after")]
pub(super) struct Arguments {
    /// A folder made by simulate --out
    first: PathBuf,
    /// Another
    second: PathBuf,
}

pub(super) fn main(Arguments { first, second }: Arguments) -> Result<ExitCode> {
    timeshare_simulator::compare(&first, &second, &mut io::stdout().lock())?;
    Ok(ExitCode::SUCCESS)
}
