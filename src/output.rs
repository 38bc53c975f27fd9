//! Standard output and standard error, which may be closed or full.
//!
//! A failure to print stops no work. It is kept, and [`final_status`] reports it.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;
use std::sync::OnceLock;

use timeshare_simulator::Stream;

/// Why output was first lost.
static LOSS: OnceLock<String> = OnceLock::new();

/// For a caller that should stop when nobody can read it.
pub(crate) fn write(stream: Stream, bytes: &[u8]) -> io::Result<()> {
    stream.write(bytes).inspect_err(note)
}

/// Writes `text`, as it is, on standard output.
pub(crate) fn print(text: impl Display) {
    _ = write(Stream::Output, text.to_string().as_bytes());
}

/// Writes a line on standard output.
pub(crate) fn say(line: impl Display) {
    print(format_args!("{line}\n"));
}

/// Writes a line on standard error.
pub(crate) fn remark(line: impl Display) {
    _ = write(Stream::Error, format!("{line}\n").as_bytes());
}

/// Writes an error and its causes on standard error.
pub(crate) fn complain(error: &anyhow::Error) {
    remark(format_args!("timeshare: {error:#}"));
}

/// Keeps a failure to print.
pub(crate) fn note(error: &io::Error) {
    if !is_closed(error) {
        LOSS.get_or_init(|| error.to_string());
    }
}

/// A closed pipe is no loss. As with `| head`, whoever was reading has all that they wanted.
pub(crate) fn is_closed(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// A command whose output was lost has not succeeded.
pub(crate) fn final_status(status: ExitCode) -> ExitCode {
    let Some(loss) = LOSS.get() else { return status };
    remark(format_args!("timeshare: cannot write the output: {loss}"));
    if status == ExitCode::SUCCESS { ExitCode::from(2) } else { status }
}
