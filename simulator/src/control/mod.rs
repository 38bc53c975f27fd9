//! Control programs: the functions of C. A. Grant's *Conditional Conversational Command
//! Processing* (Berkeley P-14), in Lua 5.4.

mod bindings;
mod console;
mod conversation;
mod expectation;
mod interpreter;
mod printer;
mod program;
mod watchdog;

pub use bindings::Ending;
pub(crate) use bindings::{Role, repeat, run};
pub use console::Console;
pub use program::Program;
