//! The process's two outputs.

use std::io::{self, Write};

/// Where something is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stream {
    /// Standard output.
    Output,
    /// Standard error.
    Error,
}

impl Stream {
    /// Writes `bytes` at once, so that a failure is known at once.
    pub fn write(self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Output => {
                let mut output = io::stdout().lock();
                output.write_all(bytes)?;
                output.flush()
            }
            Self::Error => io::stderr().write_all(bytes),
        }
    }
}
