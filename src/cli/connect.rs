//! `timeshare connect`: a small terminal client, for machines with no telnet.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use timeshare_simulator::{Clock, Line, Received, Recording, Stream, Target};

use super::flags::CONSOLE_ADDRESS;
use crate::client::{Edit, LineEditor, Peer, SocketLine, SocketTarget, password};
use crate::output;
use crate::terminal::{self, ESCAPE, Modes, with_telnet_line_ends};
use crate::values::addresses;

/// Keys wait this long for the host's first words, so that its offer to echo is answered first.
const TIME_FOR_GREETING: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
#[command(
    after_help = "Ctrl-] hangs up.\n\nExample:\n  timeshare connect\n  timeshare connect 127.0.0.1:2323 --record session.script"
)]
pub(super) struct Arguments {
    #[arg(value_name = "ADDR", default_value = CONSOLE_ADDRESS, value_parser = addresses)]
    address: Peer,
    /// Write the conversation as a script that simulate can replay
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
}

struct Client {
    line: SocketLine,
    clock: Clock,
    modes: Modes,
    editor: LineEditor,
    /// Piped input has ended in a CR so far, and only the next byte shows whether that ends a line.
    held_return: bool,
    recording: Option<(Recording, File)>,
    decoder: encoding_rs::Decoder,
}

pub(super) fn main(Arguments { address, record }: Arguments) -> Result<ExitCode> {
    crate::runtime::run_to_end(async {
        let line = match (SocketTarget { address: address.clone(), raw: false }).dial().await {
            Ok(line) => line,
            Err(error) => {
                output::remark(format!(
                    "timeshare: cannot connect to {error}; is the host running?"
                ));
                return Ok(ExitCode::FAILURE);
            }
        };
        let create = |path: PathBuf| {
            File::create(&path).with_context(|| format!("cannot write {}", path.display()))
        };
        let mut recording = Recording::default();
        recording.hide(&password::to_mask());
        let recording = record.map(create).transpose()?.map(|file| (recording, file));
        let modes = Modes::save();
        let mut signals = crate::runtime::StopSignals::new(true)?;
        if modes.is_terminal() {
            output::remark(format!("Connected to {address}. Ctrl-] hangs up."));
        }
        modes.make_raw();
        let decoder = encoding_rs::UTF_8.new_decoder_without_bom_handling();
        let mut client = Client {
            line,
            clock: Clock::real(),
            modes,
            editor: LineEditor::default(),
            held_return: false,
            recording,
            decoder,
        };
        let outcome = tokio::select! {
            outcome = client.converse() => outcome,
            () = signals.next() => Ok(()),
        };
        let Client { modes, recording, .. } = client;
        let at_terminal = modes.is_terminal();
        drop(modes);
        if let Some((recording, mut file)) = recording {
            file.write_all(recording.finish().as_bytes()).context("cannot write the recording")?;
        }
        match outcome {
            Ok(()) if at_terminal => output::remark("\nThe line is closed."),
            Ok(()) => {}
            Err(error) => {
                output::remark(format!("\ntimeshare: the line failed: {error}"));
                return Ok(ExitCode::FAILURE);
            }
        }
        Ok(ExitCode::SUCCESS)
    })
}

impl Client {
    async fn converse(&mut self) -> io::Result<()> {
        let mut keys = terminal::keys();
        let mut typing = true;
        if let Some(greeting) = self.clock.within(TIME_FOR_GREETING, self.line.receive()).await
            && !self.show(greeting?)?
        {
            return Ok(());
        }
        loop {
            // Keys are only queued here. Receiving sends them, so a long paste cannot stop our reading.
            let takes_keys = typing && !self.line.is_backed_up();
            tokio::select! {
                received = self.line.receive_or_drain(true) => if let Some(received) = received? && !self.show(received)? {
                    return Ok(());
                },
                bytes = keys.recv(), if takes_keys => match bytes {
                    Some(bytes) if self.modes.is_terminal() && bytes.contains(&ESCAPE) => return Ok(()),
                    Some(bytes) => self.type_keys(&bytes),
                    None => {
                        typing = false;
                        if self.held_return {
                            self.send(b"\r");
                        }
                        self.line.half_close().await?;
                    }
                },
            }
        }
    }

    fn type_keys(&mut self, keys: &[u8]) {
        if !self.modes.is_terminal() {
            self.type_piped(keys);
        } else if self.line.echoes() {
            let edit = self.editor.hand_over();
            self.carry_out(edit);
            self.send(&with_telnet_line_ends(keys, true));
        } else {
            let edit = self.editor.type_keys(keys);
            self.carry_out(edit);
        }
    }

    fn type_piped(&mut self, input: &[u8]) {
        let mut bytes = Vec::new();
        for &byte in input {
            match byte {
                b'\r' => {}
                b'\n' => bytes.extend(b"\r\n"),
                _ if self.held_return => bytes.extend([b'\r', byte]),
                _ => bytes.push(byte),
            }
            self.held_return = byte == b'\r';
        }
        self.send(&bytes);
    }

    fn carry_out(&mut self, Edit { shown, sent }: Edit) {
        _ = output::write(Stream::Output, &shown);
        self.send(&sent);
    }

    fn send(&mut self, bytes: &[u8]) {
        self.line.queue(bytes);
        if let Some((recording, _)) = &mut self.recording {
            recording.typed(
                &String::from_utf8_lossy(bytes).replace("\r\n", "\r"),
                self.line.echoes(),
                self.clock.now(),
            );
        }
    }

    /// Returns whether the line and our output are both still open.
    fn show(&mut self, received: Received) -> io::Result<bool> {
        let Received::Text(mut bytes) = received else { return Ok(received != Received::Closed) };
        if self.modes.is_terminal() && self.line.echoes() {
            let edit = self.editor.hand_over();
            self.carry_out(edit);
        }
        bytes.retain(|&byte| byte != 0);
        if output::write(Stream::Output, &bytes).is_err() {
            return Ok(false);
        }
        if let Some((recording, file)) = &mut self.recording {
            let mut text = String::with_capacity(bytes.len() * 3 + 4);
            let _ = self.decoder.decode_to_string(&bytes, &mut text, false);
            recording.heard(&text, self.clock.now());
            file.write_all(recording.take_script().as_bytes())?;
        }
        Ok(true)
    }
}
