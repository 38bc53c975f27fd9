//! What carries a client's bytes: a socket, or a program's pseudo-terminal.

use std::future::poll_fn;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;

use bytes::{BufMut, BytesMut};
use pty_process::Size;
use pty_process::blocking::{Command, open};
use rustix::io::Errno;
use rustix::termios::{LocalModes, tcgetattr};
use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncWriteExt, Interest};
use tokio::net::TcpStream;

use super::reaper::{self, Adopted};

pub(super) const READ_BYTES: usize = 4096;
const END_OF_FILE_KEY: u8 = 4;

pub(super) enum Channel {
    Socket(TcpStream),
    Program { terminal: AsyncFd<OwnedFd>, _program: Adopted },
}

impl Channel {
    /// Has the shell run `command`, on a terminal of this name and these columns and rows.
    pub(super) fn start(
        command: &str,
        name: &str,
        (columns, rows): (u16, u16),
    ) -> io::Result<Self> {
        let failure = |error| io::Error::other(format!("the program cannot be started: {error}"));
        let (terminal, far_end) = open().map_err(failure)?;
        terminal.resize(Size::new(rows, columns)).map_err(failure)?;
        let terminal = OwnedFd::from(terminal);
        rustix::io::ioctl_fionbio(&terminal, true)?;
        let shell = Command::new("/bin/sh").args(["-c", command]).env("TERM", name);
        // These would win over the terminal's own size.
        let shell = shell.env_remove("COLUMNS").env_remove("LINES");
        let program = reaper::adopt(|| shell.spawn(far_end)).map_err(failure)?;
        #[allow(
            deprecated,
            reason = "its successor is unsafe, and it is sound for a descriptor that it owns"
        )]
        let terminal = AsyncFd::new(terminal)?;
        Ok(Self::Program { terminal, _program: program })
    }

    /// Whether a program's terminal may echo. None for a socket.
    pub(super) fn echoes(&self) -> Option<bool> {
        let Self::Program { terminal, .. } = self else { return None };
        // A program that takes keys one at a time does its own echoing, if there is any.
        let modes = tcgetattr(terminal).map_or(LocalModes::ECHO, |it| it.local_modes);
        Some(modes.contains(LocalModes::ECHO) || !modes.contains(LocalModes::ICANON))
    }

    pub(super) async fn readable(&self) -> io::Result<()> {
        match self {
            Self::Socket(stream) => poll_fn(|context| stream.poll_read_ready(context)).await,
            Self::Program { terminal, .. } => {
                poll_fn(|context| terminal.poll_read_ready(context)).await.map(|_| ())
            }
        }
    }

    pub(super) async fn writable(&self) -> io::Result<()> {
        match self {
            Self::Socket(stream) => poll_fn(|context| stream.poll_write_ready(context)).await,
            Self::Program { terminal, .. } => {
                poll_fn(|context| terminal.poll_write_ready(context)).await.map(|_| ())
            }
        }
    }

    /// Adds to `input`, which may be nothing after all. Returns false at the end of the output.
    ///
    /// Where there is no urgent data, a short read shows that nothing more has come, and the read
    /// that would find that out is saved.
    pub(super) fn read(&self, input: &mut BytesMut, may_be_urgent: bool) -> io::Result<bool> {
        let mut room = [MaybeUninit::uninit(); READ_BYTES];
        let mut read = |descriptor| -> io::Result<usize> {
            let (bytes, _) = rustix::io::read(descriptor, &mut room)?;
            input.put_slice(bytes);
            Ok(bytes.len())
        };
        let outcome = match self {
            Self::Socket(stream) => stream.try_io(Interest::READABLE, || {
                match read(std::os::fd::AsFd::as_fd(stream))? {
                    1..READ_BYTES if !may_be_urgent => Err(io::ErrorKind::WouldBlock.into()),
                    length => Ok(length),
                }
            }),
            Self::Program { terminal, .. } => {
                terminal.try_io(Interest::READABLE, |_| read(std::os::fd::AsFd::as_fd(terminal)))
            }
        };
        match outcome {
            Ok(length) => Ok(length > 0),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(true),
            // This is how Linux says that the program has closed its terminal.
            Err(error) if Errno::from_io_error(&error) == Some(Errno::IO) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Returns how many bytes went, which may be none.
    pub(super) fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = match self {
            Self::Socket(stream) => stream.try_write(bytes),
            Self::Program { terminal, .. } => terminal.try_io(Interest::WRITABLE, |terminal| {
                match rustix::io::write(terminal, bytes) {
                    Err(Errno::AGAIN) if is_hung_up(terminal) => {
                        Err(io::ErrorKind::BrokenPipe.into())
                    }
                    outcome => Ok(outcome?),
                }
            }),
        };
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(0),
            outcome => outcome,
        }
    }

    /// Says that nothing more will be sent.
    pub(super) async fn end_input(&mut self) -> io::Result<()> {
        match self {
            Self::Socket(stream) => stream.shutdown().await,
            Self::Program { .. } => {
                self.writable().await?;
                self.write(&[END_OF_FILE_KEY]).map(|_| ())
            }
        }
    }
}

/// A terminal that its program has left always reads as ready, though it will never take more.
fn is_hung_up(terminal: &OwnedFd) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let mut watched = [PollFd::new(terminal, PollFlags::empty())];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().contains(PollFlags::HUP)
}
