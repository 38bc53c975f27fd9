//! The abstract line that a simulated user drives.

use std::io;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sent<'a> {
    Text(&'a str),
    Interrupt,
    /// Asks for [`Received::TurnMark`]s.
    AskForTurnMarks,
    /// Ctrl-P behind a timing mark, in one piece. All that comes after the mark's echo is its answer.
    Abort,
    /// Nothing more will be sent.
    End,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Received {
    /// It may start or end inside a character.
    Text(Vec<u8>),
    /// The target waits for input.
    TurnMark,
    TimingMark,
    Closed,
}

pub trait Line: 'static {
    fn send(&mut self, sent: Sent) -> impl Future<Output = io::Result<()>>;

    /// Sends text that need not be UTF-8. Unless a line provides this, such text is an error.
    fn send_bytes(&mut self, bytes: &[u8]) -> impl Future<Output = io::Result<()>> {
        async {
            let text =
                str::from_utf8(bytes).map_err(|_| io::Error::other("it carries only UTF-8"))?;
            self.send(Sent::Text(text)).await
        }
    }

    /// It must lose nothing if it is cancelled.
    fn receive(&mut self) -> impl Future<Output = io::Result<Received>>;

    /// Whether the target has agreed to echo.
    fn echoes(&self) -> bool;
}

pub trait Target: 'static {
    type Line: Line;

    fn dial(&self) -> impl Future<Output = io::Result<Self::Line>>;
}
