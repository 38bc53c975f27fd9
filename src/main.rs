//! The `timeshare` command line.

mod configuration;
mod connect;
mod control;
mod disc;
#[cfg(test)]
mod fuzzing;
mod host;
mod http_guard;
mod library;
mod logging;
mod operator;
mod run;
mod runtime;
mod simulate;
mod telnet;
mod terminal;
mod text_file;
mod web;

use std::io;
use std::process::ExitCode;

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
    let result = match Program::parse_from(&words).command {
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
    };
    result.unwrap_or_else(|error| {
        // As with `| head`: whoever was reading has all that they wanted.
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        eprintln!("timeshare: {error:#}");
        ExitCode::from(2)
    })
}
