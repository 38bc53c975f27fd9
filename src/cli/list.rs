//! `timeshare list`: one simulated user's conversation.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeshare list results --user 3")]
pub(super) struct Arguments {
    /// A folder made by simulate --out
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long, value_name = "N", default_value = "1")]
    user: u32,
}

pub(super) fn main(Arguments { folder, user }: Arguments) -> Result<ExitCode> {
    let mut output = BufWriter::new(io::stdout().lock());
    timeshare_simulator::list(&folder, user, &mut output)?;
    output.flush()?;
    Ok(ExitCode::SUCCESS)
}
