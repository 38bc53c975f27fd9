//! The caller's end of a telnet or raw TCP line.

use std::future::poll_fn;
use std::io;
use std::time::Duration;

use bytes::{Buf, BufMut, BytesMut};
use timeshare_simulator::{Line, Received, Sent, Target};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;

use super::peer::Peer;
use crate::telnet::{self, Codec, Event, Options, Side};

const TIME_TO_CONNECT: Duration = Duration::from_secs(30);
const READ_BYTES: usize = 4096;

pub(crate) struct SocketTarget {
    pub address: Peer,
    pub raw: bool,
}

pub(crate) struct SocketLine {
    stream: TcpStream,
    raw: bool,
    codec: Codec,
    options: Options,
    input: BytesMut,
    output: BytesMut,
}

impl Target for SocketTarget {
    type Line = SocketLine;

    async fn dial(&self) -> io::Result<SocketLine> {
        SocketLine::over(self.address.call(TIME_TO_CONNECT).await?, self.raw)
    }
}

impl SocketLine {
    pub(crate) fn over(stream: TcpStream, raw: bool) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        socket2::SockRef::from(&stream).set_out_of_band_inline(true)?;
        let allowed = [
            (Side::Them, telnet::ECHO),
            (Side::Them, telnet::SUPPRESS_GO_AHEAD),
            (Side::Them, telnet::TURN_MARKS),
            // We never send a go-ahead, and RFC 1123 obliges us to say so when asked.
            (Side::Us, telnet::SUPPRESS_GO_AHEAD),
        ];
        let (codec, input, output) = Default::default();
        Ok(SocketLine { stream, raw, codec, options: Options::allowing(&allowed), input, output })
    }

    /// It goes with the next send or receive. The CR and LF of a line end must be queued together.
    pub(crate) fn queue(&mut self, bytes: &[u8]) {
        if self.raw {
            return self.output.put_slice(bytes);
        }
        let mut rest = bytes;
        while let Some(at) = rest.iter().position(|&byte| byte == b'\r') {
            self.codec.put_data(&rest[..=at], &mut self.output);
            rest = &rest[at + 1..];
            // RFC 854 allows only LF or NUL after a CR.
            if !matches!(rest, [b'\n' | 0, ..]) {
                self.output.put_u8(0);
            }
        }
        self.codec.put_data(rest, &mut self.output);
    }

    pub(crate) fn is_backed_up(&self) -> bool {
        !self.output.is_empty()
    }

    /// Sends, and at the same time receives if that is `wanted`. None means that what was queued has all gone.
    pub(crate) async fn receive_or_drain(&mut self, wanted: bool) -> io::Result<Option<Received>> {
        loop {
            if wanted && let Some(received) = self.decode()? {
                return Ok(Some(received));
            }
            // A target that negotiates without reading the replies is not read either.
            let writes = self.is_backed_up();
            let reads = wanted && self.output.len() < 4 * READ_BYTES;
            tokio::select! {
                biased;
                _ = poll_fn(|context| self.stream.poll_write_ready(context)), if writes => {
                    match self.stream.try_write(&self.output) {
                        Ok(length) => self.output.advance(length),
                        Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                        // A target that has closed may still have output for us to read.
                        Err(_) => self.output.clear(),
                    }
                    if !self.is_backed_up() {
                        return Ok(None);
                    }
                }
                _ = poll_fn(|context| self.stream.poll_read_ready(context)), if reads => {
                    if self.read()? == Some(0) {
                        return Ok(Some(Received::Closed));
                    }
                }
                else => std::future::pending().await,
            }
        }
    }

    fn decode(&mut self) -> io::Result<Option<Received>> {
        if self.raw {
            return Ok(
                (!self.input.is_empty()).then(|| Received::Text(self.input.split().to_vec()))
            );
        }
        while let Some(event) = self.codec.decode(&mut self.input)? {
            match event {
                Event::Data(data) => return Ok(Some(Received::Text(data.to_vec()))),
                Event::Command(telnet::END_OF_RECORD) => return Ok(Some(Received::TurnMark)),
                Event::Command(_) => {}
                Event::Negotiation(telnet::WILL | telnet::WONT, telnet::TIMING_MARK) => {
                    return Ok(Some(Received::TimingMark));
                }
                Event::Negotiation(verb, option) => {
                    let reply = self.options.receive(verb, option);
                    if let Some(reply) = reply {
                        self.codec.put(reply, &mut self.output);
                    }
                }
            }
        }
        Ok(None)
    }

    /// Says that nothing more will be sent.
    pub(crate) async fn half_close(&mut self) -> io::Result<()> {
        self.flush().await?;
        self.stream.shutdown().await
    }

    async fn flush(&mut self) -> io::Result<()> {
        while !self.output.is_empty() {
            let length = self.stream.write(&self.output).await?;
            self.output.advance(length);
        }
        Ok(())
    }

    /// None if the socket has nothing after all. The buffer is not held while a line waits.
    fn read(&mut self) -> io::Result<Option<usize>> {
        let mut bytes = [0; READ_BYTES];
        match self.stream.try_read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            length => length.inspect(|&length| self.input.put_slice(&bytes[..length])).map(Some),
        }
    }
}

impl Line for SocketLine {
    async fn send(&mut self, sent: Sent<'_>) -> io::Result<()> {
        match sent {
            Sent::Text(text) => self.queue(text.as_bytes()),
            Sent::End => return self.half_close().await,
            Sent::AskForTurnMarks | Sent::Abort if self.raw => {}
            Sent::AskForTurnMarks => {
                self.codec.put(self.options.ask(Side::Them, telnet::TURN_MARKS), &mut self.output)
            }
            Sent::Abort => {
                self.codec
                    .put(Event::Negotiation(telnet::DO, telnet::TIMING_MARK), &mut self.output);
                self.queue(b"\x10");
            }
            Sent::Interrupt if self.raw => self.output.put_u8(3),
            Sent::Interrupt => {
                self.codec.put(Event::Command(telnet::INTERRUPT_PROCESS), &mut self.output)
            }
        }
        self.flush().await
    }

    async fn send_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.queue(bytes);
        self.flush().await
    }

    async fn receive(&mut self) -> io::Result<Received> {
        loop {
            if let Some(received) = self.receive_or_drain(true).await? {
                return Ok(received);
            }
        }
    }

    fn echoes(&self) -> bool {
        self.options.is_on(Side::Them, telnet::ECHO)
    }
}
