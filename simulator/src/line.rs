//! The abstract line that a simulated user drives.

use std::io;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sent<'a> {
    Text(&'a str),
    Interrupt,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Received {
    /// It may start or end inside a character.
    Text(Vec<u8>),
    /// The target waits for input.
    TurnMark,
    Closed,
}

pub trait Line: 'static {
    fn send(&mut self, sent: Sent) -> impl Future<Output = io::Result<()>>;

    /// It must lose nothing if it is cancelled.
    fn receive(&mut self) -> impl Future<Output = io::Result<Received>>;

    /// Whether the target has agreed to echo.
    fn echoes(&self) -> bool;
}

pub trait Target: 'static {
    type Line: Line;

    fn dial(&self) -> impl Future<Output = io::Result<Self::Line>>;
}
