//! `timeshare throwaway`: a host that keeps nothing, which `simulate` and `control` start to drive.
//! It is another process, with its own thread and descriptors.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitCode, Stdio};

use anyhow::{Context, Result};
use timeshare_distributor::Kind;
use timeshare_monitor::Settings;
use timeshare_simulator::Clock;

use super::flags::Scheduling;
use crate::client::Callee;
use crate::disc::Disc;
use crate::host::Host;
use crate::sockets::{self, Admissions};
use crate::{lines, output, runtime};

#[derive(clap::Args)]
pub(super) struct Arguments {
    stations: u32,
    #[command(flatten)]
    scheduling: Scheduling,
}

/// It prints its address, and ends with its standard input, so it cannot outlive whoever started it.
pub(super) fn main(Arguments { stations, scheduling }: Arguments) -> Result<ExitCode> {
    sockets::raise_descriptor_limit();
    std::thread::spawn(|| {
        _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        std::process::exit(0)
    });
    runtime::run_to_end(async {
        let mut settings = settings(&scheduling, stations);
        settings.cores = std::thread::available_parallelism().map_or(1, usize::from);
        let disc = Disc::in_memory(&settings, false);
        let listener = sockets::bind(([127, 0, 0, 1], 0).into())?;
        output::say(listener.local_addr()?);
        let host = Host::start(settings, disc, Clock::real());
        lines::telnet::answer(host, listener, Kind::Console, Admissions::new(0)).await;
        Ok(ExitCode::SUCCESS)
    })
}

/// For a host with at least so many stations.
pub(super) fn settings(scheduling: &Scheduling, stations: u32) -> Settings {
    let mut settings = scheduling.settings();
    settings.distributor.stations = settings.distributor.stations.max(stations);
    settings
}

/// Dropping it ends the host.
pub(super) struct Throwaway(Child);

impl Throwaway {
    /// What to drive: `callee`, or else a new host.
    pub(super) fn unless(
        callee: Option<Callee>,
        scheduling: &Scheduling,
        users: u32,
    ) -> Result<(Callee, Option<Self>)> {
        if let Some(callee) = callee {
            return Ok((callee, None));
        }
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["throwaway", &users.to_string()]);
        command.args(
            scheduling.scheduler.map(|scheduler| format!("--scheduler={}", scheduler.name())),
        );
        command.args(scheduling.quantum.map(|quantum| format!("--quantum={quantum}")));
        command.args(scheduling.speed.0.map(|speed| format!("--speed={speed}")));
        // In a group of its own, so that Ctrl-C stops the run and not its target.
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0).spawn();
        let mut host = Self(child.context("cannot start a throwaway host")?);
        let first_line =
            host.0.stdout.take().and_then(|output| BufReader::new(output).lines().next()?.ok());
        let address: SocketAddr = first_line
            .and_then(|line| line.parse().ok())
            .context("the throwaway host did not start")?;
        Ok((Callee::Host(address.into()), Some(host)))
    }
}

impl Drop for Throwaway {
    fn drop(&mut self) {
        // Waiting closes its standard input first, which is what ends it.
        _ = self.0.wait();
    }
}
