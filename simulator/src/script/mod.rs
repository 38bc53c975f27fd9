//! Scripts: what a simulated user types, and what it waits to see.

mod loader;
mod recording;
mod time;
mod verifier;

use std::time::Duration;

pub use loader::Mistake;
pub use recording::Recording;
pub(crate) use time::Think;
pub(crate) use verifier::Verifier;

pub(crate) const USER: &str = "{user}";
pub(crate) const PASSWORD: &str = "{password}";

#[derive(Debug)]
pub struct Script {
    pub(crate) file: String,
    /// Under `--strict`, braces are only braces.
    pub(crate) expands: bool,
    pub(crate) opening: Vec<Step>,
    /// Between `:L` and `:E`.
    pub(crate) repeated: Vec<Step>,
    pub(crate) closing: Vec<Step>,
}

/// Something typed, and the verifiers after it.
#[derive(Debug)]
pub(crate) struct Step {
    pub name: String,
    pub line: usize,
    pub think: Think,
    pub act: Act,
    pub checks: Vec<Check>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Act {
    /// For verifiers that follow no typing, as the greeting's do.
    Nothing,
    Type(String),
    /// A line that is just `{control-g}` or its like: that key, and no Enter.
    Press(char),
    Interrupt,
}

#[derive(Debug)]
pub(crate) struct Check {
    pub line: usize,
    pub limit: Duration,
    pub verifier: Verifier,
}

impl Script {
    /// `file` is for messages. `strict` allows only the thesis's own format.
    pub fn load(file: &str, text: &str, strict: bool) -> Result<Self, Vec<Mistake>> {
        loader::load(file, text, strict)
    }

    pub fn steps(&self) -> usize {
        self.all().filter(|step| step.act != Act::Nothing).count()
    }

    /// Whether it has a `{password}` to be filled in.
    pub fn needs_password(&self) -> bool {
        self.expands
            && self
                .all()
                .any(|step| matches!(&step.act, Act::Type(text) if text.contains(PASSWORD)))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Step> {
        self.opening.iter().chain(&self.repeated).chain(&self.closing)
    }
}
