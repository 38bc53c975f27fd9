//! The operator's commands. The port, `op`, `top` and the web pages all go through them.

mod answer;
pub mod client;
mod command;
mod desk;
pub mod port;
mod token;
pub mod top;
mod views;

pub use answer::refusal;
pub use command::{Command, Format};
pub use desk::Desk;
pub use token::{Token, random_bytes, random_text};
pub use views::statistics;
