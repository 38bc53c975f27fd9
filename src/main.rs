//! The `timeshare` command line.

mod library;
mod run;
mod text_file;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
struct Program {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run an ACL program with no host
    Run(run::Arguments),
}

fn main() -> ExitCode {
    let result = match Program::parse().command {
        Command::Run(arguments) => run::main(arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("timeshare: {error:#}");
        ExitCode::from(2)
    })
}
