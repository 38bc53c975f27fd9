//! The numbers of telnet's commands and options.

// Commands, from RFC 854 and RFC 885.
pub(crate) const END_OF_RECORD: u8 = 239;
pub(crate) const NO_OPERATION: u8 = 241;
pub(crate) const BREAK: u8 = 243;
pub(crate) const INTERRUPT_PROCESS: u8 = 244;
pub(crate) const ABORT_OUTPUT: u8 = 245;
pub(crate) const ARE_YOU_THERE: u8 = 246;
pub(crate) const ERASE_CHARACTER: u8 = 247;
pub(crate) const ERASE_LINE: u8 = 248;
pub(crate) const WILL: u8 = 251;
pub(crate) const WONT: u8 = 252;
pub(crate) const DO: u8 = 253;
pub(crate) const DONT: u8 = 254;

// Options.
pub(crate) const ECHO: u8 = 1;
pub(crate) const SUPPRESS_GO_AHEAD: u8 = 3;
pub(crate) const TIMING_MARK: u8 = 6;
pub(crate) const TERMINAL_TYPE: u8 = 24;
pub(crate) const TURN_MARKS: u8 = 25;
pub(crate) const WINDOW_SIZE: u8 = 31;

/// Starts the answer to a request for the terminal's type, in RFC 1091.
pub(crate) const TERMINAL_TYPE_IS: u8 = 0;
