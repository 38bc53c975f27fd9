//! The numbers of telnet's commands and options.

// Commands, from RFC 854 and RFC 885.
pub const END_OF_RECORD: u8 = 239;
pub const NO_OPERATION: u8 = 241;
pub const BREAK: u8 = 243;
pub const INTERRUPT_PROCESS: u8 = 244;
pub const ABORT_OUTPUT: u8 = 245;
pub const ARE_YOU_THERE: u8 = 246;
pub const ERASE_CHARACTER: u8 = 247;
pub const ERASE_LINE: u8 = 248;
pub const WILL: u8 = 251;
pub const WONT: u8 = 252;
pub const DO: u8 = 253;
pub const DONT: u8 = 254;

// Options.
pub const ECHO: u8 = 1;
pub const SUPPRESS_GO_AHEAD: u8 = 3;
pub const TIMING_MARK: u8 = 6;
pub const TURN_MARKS: u8 = 25;
