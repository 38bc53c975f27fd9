//! The terminal of whoever starts a control program.

use std::pin::Pin;

/// The terminal of whoever started the program.
pub trait Console {
    /// Says whether the terminal is to show what its user types.
    fn set_echo(&self, echo: bool);

    /// While it is raw, every key comes through at once.
    fn set_raw(&self, raw: bool);

    /// The next keys, with CR LF for Enter. None when the user gives the keyboard back.
    /// It must lose nothing if it is cancelled.
    fn keys(&self) -> Pin<Box<dyn Future<Output = Option<String>> + '_>>;

    /// Prints the target's output, in which secrets are already masked.
    fn show(&self, text: &str);
}
