//! A host of our own to drive. It is another process, with its own thread and descriptors.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};

use crate::configuration::Scheduling;
use crate::peer::Peer;

/// Dropping it ends the host.
pub struct Throwaway(Child);

impl Throwaway {
    /// The address to drive: `target`, or else that of a new host.
    pub fn unless(
        target: Option<Peer>,
        scheduling: &Scheduling,
        users: u32,
    ) -> Result<(Peer, Option<Self>)> {
        if let Some(address) = target {
            return Ok((address, None));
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
        Ok((address.into(), Some(host)))
    }
}

impl Drop for Throwaway {
    fn drop(&mut self) {
        // Waiting closes its standard input first, which is what ends it.
        drop(self.0.wait());
    }
}
