//! A Dataway task that adds up what a user types. It uses nothing but `docs/dataway.md`.
//!
//! ```text
//! cargo run --example adding_task -- 127.0.0.1:4001
//! timeshare serve --dial 3=dataway://127.0.0.1:4001        # then type 3 at $
//! ```

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

const HELLO: u8 = 1;
const COMMAND: u8 = 3;
const PING: u8 = 5;

const WRITE: u8 = 0x01;
const READ: u8 = 0x02;
const WRITE_LINE: u8 = 0x05;
const ACKNOWLEDGE: u8 = 0x07;
const END_OF_TASK: u8 = 0x0F;
const SET_ATTENTION: u8 = 0x41;
const BUSY: u8 = 0x10;
const UNIT_EXCEPTION: u8 = 0x01;

struct Frame {
    kind: u8,
    code: u8,
    address: u16,
    flags: u8,
    data: Vec<u8>,
}

fn receive(link: &mut TcpStream) -> io::Result<Frame> {
    let mut header = [0; 7];
    link.read_exact(&mut header)?;
    let mut data = vec![0; u16::from_be_bytes([header[0], header[1]]).into()];
    link.read_exact(&mut data)?;
    let address = u16::from_be_bytes([header[4], header[5]]);
    Ok(Frame { kind: header[2], code: header[3], address, flags: header[6], data })
}

fn frame(kind: u8, code: u8, address: u16, data: &[u8]) -> Vec<u8> {
    [&(data.len() as u16).to_be_bytes()[..], &[kind, code], &address.to_be_bytes(), &[0], data]
        .concat()
}

/// One caller's terminal. Each method gives None once the user has left.
struct Terminal {
    address: u16,
    output: Sender<Vec<u8>>,
    input: Receiver<Frame>,
}

impl Terminal {
    fn send(&self, code: u8, data: &[u8]) -> Option<()> {
        self.output.send(frame(COMMAND, code, self.address, data)).ok()
    }

    /// Gives a command, and gives it again after each BUSY has been cleared by a device end.
    fn command(&self, code: u8, data: &[u8]) -> Option<Frame> {
        loop {
            self.send(code, data)?;
            let status = self.input.recv().ok()?;
            if status.flags & BUSY == 0 {
                return Some(status);
            }
            self.input.recv().ok()?;
        }
    }

    fn add_up(&self, user: &str) -> Option<()> {
        // With no attention code, keys wait at the terminal for a read.
        self.command(SET_ATTENTION, &[0, 0])?;
        self.command(ACKNOWLEDGE, &[])?;
        self.command(WRITE_LINE, format!("HELLO, {user}. AN EMPTY LINE ENDS THE SUM.").as_bytes())?;
        let mut sum = 0.0;
        loop {
            self.command(WRITE, b"NUMBER? ")?;
            let line = self.command(READ, &[])?;
            if line.data.is_empty() || line.flags & UNIT_EXCEPTION != 0 {
                return self
                    .command(WRITE_LINE, format!("THE SUM IS {sum:.2}").as_bytes())
                    .map(drop);
            }
            match String::from_utf8_lossy(&line.data).trim().parse::<f64>() {
                Ok(number) => sum += number,
                Err(_) => _ = self.command(WRITE_LINE, b"THAT IS NOT A NUMBER.")?,
            }
        }
    }
}

/// Serves one calling host, with a thread for each of its terminals.
pub(crate) fn serve(mut link: TcpStream) -> io::Result<()> {
    link.set_nodelay(true)?;
    let (mut writer, (output, frames)) = (link.try_clone()?, channel::<Vec<u8>>());
    thread::spawn(move || frames.iter().try_for_each(|bytes| writer.write_all(&bytes)));
    let mut terminals: HashMap<u16, Sender<Frame>> = HashMap::new();
    loop {
        let received = receive(&mut link)?;
        let (address, is_attention) =
            (received.address, (received.kind, received.code) == (COMMAND, WRITE_LINE));
        match (received.kind, &received.data[..]) {
            (HELLO, _) => {
                _ = output.send(frame(HELLO, 0, 0, &[&b"DATAWAY\x01"[..], &[0; 32]].concat()))
            }
            (PING, _) => _ = output.send(frame(PING, 1, 0, &[])),
            (_, [0x70, 0x00, _, _, _, _, name @ ..]) if is_attention => {
                let user = String::from_utf8_lossy(name).replace('\0', "");
                let (sender, input) = channel();
                terminals.insert(address, sender);
                let terminal = Terminal { address, output: output.clone(), input };
                thread::spawn(move || {
                    terminal.add_up(&user);
                    terminal.send(END_OF_TASK, &[]);
                });
            }
            (_, [0x8F, 0xFF, ..]) if is_attention => _ = terminals.remove(&address),
            _ => _ = terminals.get(&address).map(|terminal| terminal.send(received)),
        }
    }
}

fn main() -> io::Result<()> {
    let listener = TcpListener::bind(std::env::args().nth(1).unwrap_or("127.0.0.1:4001".into()))?;
    println!("timeshare serve --dial 3=dataway://{}", listener.local_addr()?);
    for link in listener.incoming().flatten() {
        thread::spawn(move || serve(link));
    }
    Ok(())
}
