//! The operator's commands. The port, `op`, `top` and the web pages all go through them.

mod answer;
mod client;
mod command;
mod desk;
pub mod figures;
mod form;
pub mod port;
mod views;

pub use answer::refusal;
pub use client::Client;
pub use command::{Command, Format};
pub use desk::Desk;
