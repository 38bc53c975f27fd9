//! The operator's commands. The port, `op`, `top` and the web pages all go through them.

mod answer;
pub mod client;
mod command;
mod desk;
pub mod port;
mod token;
mod views;

pub use desk::Desk;
pub use token::Token;
