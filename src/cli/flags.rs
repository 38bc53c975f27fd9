//! The flags and defaults that several subcommands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use timeshare_monitor::{Scheduler, Settings};
use timeshare_simulator::Program;

use crate::client::Peer;
use crate::operator::Client;
use crate::text_file;
use crate::token::Token;
use crate::values::{
    FASTEST_SPEED, LARGEST_QUANTUM, OrOff, addresses, between, or_off, time_limit,
};

pub(super) const DATA_FOLDER: &str = "./timeshare-data";
pub(super) const CONSOLE_ADDRESS: &str = "127.0.0.1:2323";
pub(super) const OPERATOR_ADDRESS: &str = "127.0.0.1:2324";

#[derive(Clone, Default, clap::Args)]
pub(super) struct Scheduling {
    #[arg(
        long,
        value_name = "NAME",
        ignore_case = true,
        value_parser = PossibleValuesParser::new(Scheduler::NAMES).try_map(|name| name.parse::<Scheduler>()),
        help = format!("[default: {}]", Settings::default().scheduler.name())
    )]
    pub scheduler: Option<Scheduler>,
    #[arg(
        long,
        value_name = "STEPS",
        value_parser = between::<u64>(1, LARGEST_QUANTUM),
        help = format!("[default: {}, or 200 ms worth at a set speed]", Settings::default().quantum())
    )]
    pub quantum: Option<u64>,
    /// Emulate a machine that does this many steps a second; JOSS did about 180
    #[arg(long, value_name = "STEPS", default_value_t = OrOff(Settings::default().speed), value_parser = or_off(between::<u64>(1, FASTEST_SPEED)))]
    pub speed: OrOff<u64>,
}

impl Scheduling {
    /// The default settings, but for these flags.
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.scheduler = self.scheduler.unwrap_or(settings.scheduler);
        settings.quantum = self.quantum;
        settings.speed = self.speed.0;
        settings
    }
}

#[derive(clap::Args)]
pub(super) struct Port {
    /// The operator port
    #[arg(long, value_name = "ADDR", default_value = OPERATOR_ADDRESS, value_parser = addresses)]
    at: Peer,
    /// Holds the token, if the host demands one
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl Port {
    pub(super) fn connect(&self) -> Result<Client> {
        Client::connect(&self.at, self.token_file.as_deref().map(Token::read).transpose()?)
    }
}

#[derive(Default, clap::Args)]
pub(super) struct Waiting {
    /// For a host that is not ours: what the end of its output looks like when it waits
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    prompt: Option<String>,
    /// The longest that any wait may take
    #[arg(long, value_name = "T", default_value = "60s", value_parser = time_limit)]
    timeout: Duration,
}

impl Waiting {
    pub(super) fn load(&self, path: &Path) -> Result<Program> {
        let program = Program::load(
            &path.display().to_string(),
            &text_file::read(path)?,
            self.prompt.as_deref(),
            self.timeout,
        );
        program.map_err(anyhow::Error::msg)
    }
}
