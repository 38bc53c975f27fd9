//! `timeshare op`: one command for the operator port.

use std::process::ExitCode;

use anyhow::Result;

use super::flags::Port;
use crate::output;

#[derive(clap::Args)]
#[command(
    disable_help_flag = true,
    after_help = "Put -- before text that starts with a hyphen.\n\nExample:\n  timeshare op stations\n  timeshare op station 1 --json\n  timeshare op help"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    port: Port,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
    /// Answer in JSON
    #[arg(long)]
    json: bool,
    /// Answer in CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The command; `help` lists them
    #[arg(required = true, allow_negative_numbers = true)]
    command: Vec<String>,
}

pub(super) fn main(arguments: Arguments) -> ExitCode {
    match send(arguments) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => {}
        Err(error) => output::complain(&error),
    }
    ExitCode::FAILURE
}

fn send(Arguments { port, json, csv, command, .. }: Arguments) -> Result<bool> {
    let mut line = command.join(" ");
    if json {
        line += " --json";
    } else if csv {
        line += " --csv";
    }
    let mut client = port.connect()?;
    if ["watch", "trace"].iter().any(|verb| line.to_ascii_lowercase().starts_with(verb)) {
        return client.follow(&line);
    }
    let answer = client.ask(&line)?;
    match &answer {
        Ok(text) => output::print(text),
        Err(refusal) if refusal.starts_with('{') => output::say(refusal),
        Err(refusal) => output::remark(refusal),
    }
    Ok(answer.is_ok())
}
