//! Joins one TCP connection to a station, speaking telnet.

use std::future::poll_fn;
use std::io;
use std::mem::MaybeUninit;
use std::task::Poll;
use std::time::Duration;

use bytes::{Buf, BufMut, BytesMut};
use rustix::net::{RecvFlags, recv};
use timeshare_distributor::{Key, Kind, LineState, Paper};
use timeshare_monitor::Intake;
use tokio::io::{AsyncWriteExt, Interest};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until, timeout};
use tokio_util::codec::Decoder;

use super::backlog::{self, Backlog};
use super::{Attachment, Host};
use crate::http_guard::HttpGuard;
use crate::telnet::{self, Codec, Event, Options, Side};

const READ_BYTES: usize = 4096;
/// With this much unsent the line is not read, so replies to negotiation cannot pile up.
const UNSENT_LIMIT: usize = 16 << 10;
const ROOM_KEPT: usize = 256;
/// While a line is not being read, only writing to it shows whether it is still there.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);
const TIME_TO_CLOSE: Duration = Duration::from_secs(5);

struct Line {
    attachment: Attachment,
    kind: Kind,
    codec: Codec,
    options: Options,
    guard: HttpGuard,
    input: BytesMut,
    backlog: Backlog,
    output: BytesMut,
    /// The last byte of output was a return, which telnet wants followed by a line feed or a NUL.
    after_return: bool,
    /// The last read filled its buffer, so there is likely more.
    more_to_read: bool,
    input_ended: bool,
    paper: Vec<Paper>,
}

pub async fn serve(host: Host, mut stream: TcpStream, kind: Kind) {
    let allowed = [
        (Side::Us, telnet::ECHO),
        (Side::Us, telnet::SUPPRESS_GO_AHEAD),
        (Side::Us, telnet::TURN_MARKS),
        (Side::Them, telnet::SUPPRESS_GO_AHEAD),
    ];
    let mut line = Line {
        attachment: Attachment::call(&host, kind, kind == Kind::Teletype),
        kind,
        codec: Codec::default(),
        options: Options::allowing(&allowed),
        guard: HttpGuard::default(),
        input: BytesMut::new(),
        backlog: Backlog::default(),
        output: BytesMut::new(),
        after_return: false,
        more_to_read: false,
        input_ended: false,
        paper: Vec::new(),
    };
    for option in [telnet::ECHO, telnet::SUPPRESS_GO_AHEAD] {
        line.codec.put(line.options.ask(Side::Us, option), &mut line.output);
    }
    if let Err(error) = line.converse(&stream).await {
        return tracing::debug!(%error, "a line failed");
    }
    line.end_return();
    let Line { attachment, output, .. } = line;
    drop(attachment);
    let close = async {
        stream.write_all(&output).await?;
        stream.shutdown().await?;
        // Closing with input unread would reset the line, and could destroy the last output.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    drop(Box::pin(timeout(TIME_TO_CLOSE, close)).await);
}

impl Line {
    /// Returns when the call is over, with its last output in hand.
    async fn converse(&mut self, stream: &TcpStream) -> io::Result<()> {
        let mut probe_at = None;
        loop {
            let had_room = self.output.len() < ROOM_KEPT;
            let (intake, state) = self.take_input(had_room)?;
            let served = self.input_ended
                && had_room
                && state == LineState::Waiting
                && self.attachment.keys.is_empty()
                && self.backlog.is_empty();
            if state == LineState::CutOff {
                self.exchange(true);
                return Ok(());
            }
            if !self.output.is_empty() {
                keep_in_step().await;
            }
            if self.write(stream)? {
                probe_at = None;
                keep_in_step().await;
            }
            if served && self.output.is_empty() {
                return Ok(());
            }
            let may_go_on = self.output.len() < UNSENT_LIMIT;
            if intake == Intake::Some && may_go_on || !had_room && self.output.len() < ROOM_KEPT {
                tokio::task::yield_now().await;
                continue;
            }
            let has_room =
                intake == Intake::All || self.attachment.is_jammed && self.backlog.has_room();
            let reads = has_room && may_go_on && !self.input_ended;
            let probes = !reads && self.output.is_empty();
            probe_at = probes.then(|| probe_at.unwrap_or_else(|| Instant::now() + PROBE_INTERVAL));
            if self.wait(stream, reads, probe_at).await? {
                self.codec.put(Event::Command(telnet::NO_OPERATION), &mut self.output);
            }
        }
    }

    /// Returns once there is something to do, and whether that is to probe.
    async fn wait(
        &mut self,
        stream: &TcpStream,
        reads: bool,
        probe_at: Option<Instant>,
    ) -> io::Result<bool> {
        if self.more_to_read {
            // A flood takes turns with the other lines.
            tokio::task::yield_now().await;
            if reads {
                self.more_to_read = false;
                return self.read(stream).map(|_| false);
            }
        }
        loop {
            tokio::select! {
                biased;
                ready = poll_fn(|context| stream.poll_read_ready(context)), if reads => {
                    ready?;
                    if !self.read(stream)? {
                        continue;
                    }
                    keep_in_step().await;
                }
                ready = poll_fn(|context| stream.poll_write_ready(context)), if !self.output.is_empty() => ready?,
                () = self.attachment.changed() => {}
                // Boxed, since idle lines never need it and are many.
                result = async { Box::pin(probe(stream, probe_at)).await }, if probe_at.is_some() => return result.map(|()| true),
            }
            return Ok(false);
        }
    }

    /// Returns whether anything came. Only `WouldBlock` shows that the socket is drained: a read
    /// also stops short at urgent data.
    fn read(&mut self, stream: &TcpStream) -> io::Result<bool> {
        let mut room = [MaybeUninit::uninit(); READ_BYTES];
        let receive = || {
            let ((bytes, _), length) = recv(stream, &mut room, RecvFlags::empty())?;
            if self.guard.sees_http(bytes) {
                return Err(io::Error::other("it spoke HTTP"));
            }
            self.input.put_slice(bytes);
            Ok(length)
        };
        match stream.try_io(Interest::READABLE, receive) {
            Ok(0) => {
                self.input_ended = true;
                // No Ctrl-Q can come now, so one is typed for the user.
                if self.backlog.is_empty() {
                    self.attachment.keys.push_back(Key::Ready);
                } else {
                    self.backlog.push(Event::Data("\x11".into()), |_| false);
                }
            }
            Ok(length) => self.more_to_read = length == READ_BYTES,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Returns whether anything went.
    fn write(&mut self, stream: &TcpStream) -> io::Result<bool> {
        if self.output.is_empty() {
            return Ok(false);
        }
        match stream.try_write(&self.output) {
            Ok(length) if length < self.output.len() => self.output.advance(length),
            Ok(_) if self.output.capacity() > ROOM_KEPT => self.output = BytesMut::new(),
            Ok(_) => self.output.clear(),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Works through the input in order, for as long as the station takes it.
    fn take_input(&mut self, take_paper: bool) -> io::Result<(Intake, LineState)> {
        while let Some(event) = self.codec.decode(&mut self.input)? {
            if self.backlog.is_empty() && !self.attachment.is_jammed {
                self.take_event(event);
            } else {
                self.backlog.push(event, |byte| self.attachment.is_interrupt(byte));
            }
        }
        if self.attachment.is_jammed && self.backlog.skip_to_interrupt() {
            self.attachment.drop_keys(self.attachment.keys.len());
        }
        let mut room = if self.attachment.is_held_up() { 0 } else { READ_BYTES };
        while room > 0
            && let Some(event) = self.backlog.pop()
        {
            room = room.saturating_sub(backlog::size(&event));
            self.take_event(event);
        }
        if self.input.is_empty() && self.input.capacity() > ROOM_KEPT
            || self.more_to_read && self.input.is_empty()
        {
            self.input = BytesMut::new();
        }
        Ok(match self.exchange(take_paper) {
            (Intake::All, _) if !self.backlog.is_empty() => (Intake::Some, LineState::Busy),
            outcome => outcome,
        })
    }

    fn take_event(&mut self, event: Event) {
        match event {
            Event::Data(data) => self.attachment.type_bytes(&data),
            Event::Command(command) => self.attachment.keys.extend(key_for(command)),
            Event::Negotiation(verb, option) => self.negotiate(verb, option),
        }
    }

    fn exchange(&mut self, take_paper: bool) -> (Intake, LineState) {
        let more = self.more_to_read || !self.backlog.is_empty();
        let mut paper = std::mem::take(&mut self.paper);
        let outcome = self.attachment.exchange(more, take_paper.then_some(&mut paper));
        for item in paper.drain(..) {
            self.print(item);
        }
        paper.shrink_to(32);
        self.paper = paper;
        outcome
    }

    fn print(&mut self, paper: Paper) {
        let character = match paper {
            Paper::Printed(character) | Paper::Typed(character) => character,
            Paper::TurnMark => {
                self.end_return();
                if self.options.is_on(Side::Us, telnet::TURN_MARKS) {
                    self.codec.put(Event::Command(telnet::END_OF_RECORD), &mut self.output);
                }
                return;
            }
        };
        if !matches!(character, '\n' | '\0') {
            self.end_return();
        }
        self.after_return = character == '\r';
        if character.is_ascii() {
            self.output.put_u8(character as u8);
        } else if let Some(byte) = paper.raw_byte() {
            self.codec.put_data(&[byte], &mut self.output);
        } else {
            // No byte of UTF-8 is an IAC.
            self.output.put_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    fn end_return(&mut self) {
        if std::mem::take(&mut self.after_return) {
            self.output.put_u8(0);
        }
    }

    fn negotiate(&mut self, verb: u8, option: u8) {
        if (verb, option) == (telnet::DO, telnet::TIMING_MARK) {
            return self.answer_timing_mark();
        }
        let had_marks = self.options.is_on(Side::Us, telnet::TURN_MARKS);
        if let Some(reply) = self.options.receive(verb, option) {
            self.codec.put(reply, &mut self.output);
        }
        if !had_marks && self.options.is_on(Side::Us, telnet::TURN_MARKS) {
            // The keys before it go first, or the mark might be for a turn that they have used.
            if !self.attachment.keys.is_empty() {
                self.attachment.exchange(true, None);
            }
            self.attachment.with_station(|distributor, station| distributor.ask_for_mark(station));
        }
        if option == telnet::ECHO {
            self.attachment.keys.push_back(Key::Echo(match self.kind {
                Kind::Teletype => !self.options.is_off(Side::Us, option),
                _ => self.options.is_on(Side::Us, option),
            }));
        }
    }

    /// The client hides all output until the reply. So the reply goes after what was printed before
    /// its interrupt, and before the answer to that interrupt.
    fn answer_timing_mark(&mut self) {
        let interrupt = self.attachment.keys.pop_back_if(|key| *key == Key::Interrupt);
        let more_to_read = std::mem::replace(&mut self.more_to_read, interrupt.is_some());
        self.exchange(self.output.len() < UNSENT_LIMIT);
        self.more_to_read = more_to_read;
        self.codec.put(Event::Negotiation(telnet::WILL, telnet::TIMING_MARK), &mut self.output);
        self.attachment.keys.extend(interrupt);
    }
}

/// Lets the other busy lines go first, so that they all read, then all work, then all write. The
/// caches stay warm, and the read that would have found the socket empty finds the next command.
/// Unlike `yield_now`, it asks the kernel nothing, so on a quiet host it costs almost no time.
async fn keep_in_step() {
    let mut waited = false;
    poll_fn(|context| {
        if std::mem::replace(&mut waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}

/// Waits until it is time to probe, unless the last probe is answered with a reset first.
async fn probe(stream: &TcpStream, at: Option<Instant>) -> io::Result<()> {
    tokio::select! {
        () = sleep_until(at.unwrap_or_else(Instant::now)) => Ok(()),
        _ = stream.ready(Interest::ERROR) => Err(io::ErrorKind::ConnectionReset.into()),
    }
}

fn key_for(command: u8) -> Option<Key> {
    match command {
        telnet::INTERRUPT_PROCESS | telnet::BREAK => Some(Key::Interrupt),
        telnet::ABORT_OUTPUT => Some(Key::Discard),
        telnet::ARE_YOU_THERE => Some(Key::Status),
        telnet::ERASE_CHARACTER => Some(Key::Erase),
        telnet::ERASE_LINE => Some(Key::EraseLine),
        _ => None,
    }
}
