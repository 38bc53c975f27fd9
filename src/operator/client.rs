//! The other end of the operator port.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::Value;
use timeshare_simulator::Stream;

use super::port::PROMPT;
use crate::client::Peer;
use crate::output;
use crate::token::Token;

const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct Client(BufReader<TcpStream>);

impl Client {
    pub(crate) fn connect(port: &Peer, token: Option<Token>) -> Result<Self> {
        let stream = port.call_blocking(PATIENCE);
        let stream = stream.map_err(|error| anyhow!("no host answers at {error}"))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        let mut client = Self(BufReader::new(stream));
        let mut prompt = [0; PROMPT.len()];
        let greeted = client.0.read_exact(&mut prompt).is_ok() && prompt == PROMPT.as_bytes();
        ensure!(greeted, "{port} is not an operator port, or has too many operators");
        if let Some(token) = token {
            client.demand(&format!("login {}", token.text()))?;
        }
        Ok(client)
    }

    /// A refusal is an error, with the reason alone.
    pub(crate) fn demand(&mut self, command: &str) -> Result<String> {
        self.ask(command)?.map_err(|refusal| {
            let json = serde_json::from_str::<Value>(&refusal).unwrap_or_default();
            anyhow!("{}", json["error"].as_str().unwrap_or(refusal.trim_start_matches("ERROR: ")))
        })
    }

    /// The inner error is the host's refusal.
    pub(crate) fn ask(&mut self, command: &str) -> Result<Result<String, String>> {
        self.send(command)?;
        let mut answer = Vec::new();
        while !answer.ends_with(format!("\n{PROMPT}").as_bytes()) && answer != PROMPT.as_bytes() {
            let arrived = self.0.fill_buf().context("the host did not answer")?;
            if arrived.is_empty() {
                break;
            }
            answer.extend_from_slice(arrived);
            let length = arrived.len();
            self.0.consume(length);
        }
        let answer =
            String::from_utf8_lossy(&answer).trim_end_matches(PROMPT).replace("\r\n", "\n");
        Ok(if is_refusal(&answer) { Err(answer.trim_end().into()) } else { Ok(answer) })
    }

    fn send(&mut self, command: &str) -> Result<()> {
        if command.contains(['\r', '\n']) {
            bail!("a command is one line");
        }
        Ok(self.0.get_mut().write_all(format!("{command}\r\n").as_bytes())?)
    }

    /// For a command that goes on until Enter. Returns whether it was accepted.
    pub(crate) fn follow(mut self, command: &str) -> Result<bool> {
        self.send(command)?;
        self.0.get_ref().set_read_timeout(None)?;
        let stream = self.0.get_ref().try_clone()?;
        std::thread::spawn(move || {
            if io::stdin().read_line(&mut String::new()).is_ok_and(|length| length > 0) {
                _ = stream.shutdown(Shutdown::Write);
            }
        });
        let mut first = true;
        loop {
            let arrived = self.0.fill_buf()?.to_vec();
            self.0.consume(arrived.len());
            let text = arrived.strip_suffix(format!("\r\n{PROMPT}").as_bytes());
            if std::mem::take(&mut first) && is_refusal(&String::from_utf8_lossy(&arrived)) {
                output::remark(String::from_utf8_lossy(text.unwrap_or(&arrived)).trim_end());
                return Ok(false);
            }
            if output::write(Stream::Output, text.unwrap_or(&arrived)).is_err() {
                return Ok(true);
            }
            if text.is_some() || arrived.is_empty() || arrived == PROMPT.as_bytes() {
                output::say("");
                return Ok(true);
            }
        }
    }
}

fn is_refusal(answer: &str) -> bool {
    answer.starts_with("ERROR") || answer.starts_with("{\"error\"")
}
