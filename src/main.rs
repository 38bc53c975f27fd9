//! The `timeshare` command line.

// These macros panic on a closed or full output, so all printing goes through `output`.
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod configuration;
mod connect;
mod control;
mod disc;
#[cfg(test)]
mod fuzzing;
mod host;
mod http_guard;
mod library;
mod line_editor;
mod logging;
mod operator;
mod output;
mod password;
mod peer;
mod run;
mod runtime;
mod simulate;
mod telnet;
mod terminal;
mod text_file;
mod web;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use configuration::{Configuration, Scheduling};
use simulate::tools;

#[derive(Parser)]
#[command(
    version,
    about,
    after_help = "With no command, it serves.\n\nExample:\n  timeshare\n  telnet 127.0.0.1 2323"
)]
struct Program {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the host
    Serve(Configuration),
    /// Be a console, on a machine with no telnet
    Connect(connect::Arguments),
    /// Run an ACL program with no host
    Run(run::Arguments),
    /// Send one command to the operator port
    Op(operator::client::Arguments),
    /// Watch the stations, queues and load, live
    Top(operator::top::Arguments),
    /// Maintain the disc while the host is stopped
    Disc(disc::maintenance::Arguments),
    /// Report the mistakes in simulator scripts
    Check(tools::Check),
    /// Drive a host with simulated users
    Simulate(simulate::Arguments),
    /// Print one simulated user's conversation
    List(tools::List),
    /// Set two simulations side by side
    Compare(tools::Compare),
    /// Run a Lua program that works a console
    Control(control::Arguments),
    /// What simulate and control start for themselves
    #[command(hide = true)]
    Throwaway {
        stations: u32,
        #[command(flatten)]
        scheduling: Scheduling,
    },
}

/// It keeps a station's parts near each other and on huge pages, which a cold keystroke feels.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    let is_flag_of_serve =
        |word: &str| word.starts_with('-') && !["-h", "--help", "-V", "--version"].contains(&word);
    if words.get(1).is_none_or(|word| is_flag_of_serve(&word.to_string_lossy())) {
        words.insert(1, "serve".into());
    }
    let status = match Program::try_parse_from(&words) {
        Ok(program) => carry_out(program.command, words).unwrap_or_else(|error| report(&error)),
        Err(usage) => {
            if let Err(error) = usage.print() {
                output::note(&error);
            }
            ExitCode::from(if usage.use_stderr() { 2 } else { 0 })
        }
    };
    output::final_status(status)
}

fn carry_out(command: Command, words: Vec<OsString>) -> Result<ExitCode> {
    match command {
        Command::Serve(flags) => {
            flags.with_file(words.into_iter().skip(2)).and_then(host::serve::main)
        }
        Command::Connect(arguments) => connect::main(arguments),
        Command::Run(arguments) => run::main(arguments),
        Command::Op(arguments) => Ok(operator::client::main(arguments)),
        Command::Top(arguments) => Ok(operator::top::main(arguments)),
        Command::Disc(arguments) => disc::maintenance::main(arguments),
        Command::Check(arguments) => tools::check(arguments),
        Command::Simulate(arguments) => simulate::main(arguments),
        Command::List(arguments) => tools::list(arguments),
        Command::Compare(arguments) => tools::compare(arguments),
        Command::Control(arguments) => control::main(arguments),
        Command::Throwaway { stations, scheduling } => host::serve::throwaway(scheduling, stations),
    }
}

fn report(error: &anyhow::Error) -> ExitCode {
    if error.downcast_ref::<io::Error>().is_some_and(output::is_closed) {
        return ExitCode::SUCCESS;
    }
    output::complain(error);
    ExitCode::from(2)
}
