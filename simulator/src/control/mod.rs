//! Control programs: the functions of C. A. Grant's *Conditional Conversational Command
//! Processing* (Berkeley P-14), in Lua 5.4.

mod answer;
mod bindings;
mod console;
mod conversation;
mod fate;
mod interpreter;
mod printer;
mod program;

pub use bindings::Ending;
pub(crate) use bindings::{Setting, repeat, run};
pub use console::Console;
pub use program::Program;
