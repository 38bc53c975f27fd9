//! Control programs: the functions of C. A. Grant's *Conditional Conversational Command
//! Processing* (Berkeley P-14), in Lua 5.4.

mod answer;
mod bindings;
mod conversation;
mod fate;
mod interpreter;
mod printer;

use std::pin::Pin;
use std::rc::Rc;
use std::time::Duration;

use mlua::Lua;
use rand::Rng;
use regex::Regex;

use crate::clock::Clock;
use crate::line::Target;
use crate::run::{Plan, Run, Shared};
use crate::session::Trouble;
use bindings::Setting;

pub struct Program {
    file: String,
    source: String,
    /// What waiting looks like, on a host that sends no turn marks.
    prompt: Option<Regex>,
    timeout: Duration,
}

/// The terminal of whoever started the program.
pub trait Console {
    fn set_echo(&self, echo: bool);

    /// While it is raw, every key comes through at once.
    fn set_raw(&self, raw: bool);

    /// The next keys, with CR LF for Enter. None when the user gives the keyboard back.
    /// It must lose nothing if it is cancelled.
    fn keys(&self) -> Pin<Box<dyn Future<Output = Option<String>> + '_>>;

    fn show(&self, text: &str);
}

#[derive(Debug, PartialEq)]
pub enum Ending {
    /// With the status that it gave `os.exit`, or 0.
    Finished(u8),
    /// With the file, the line and the last text received.
    Failed(String),
}

/// It must be at the end of the text, though spaces may follow it.
fn prompt_pattern(pattern: &str) -> Result<Regex, String> {
    Regex::new(pattern)
        .and_then(|_| Regex::new(&format!("(?:{pattern}) *$")))
        .map_err(|error| format!("bad prompt: {error}"))
}

impl Program {
    /// `file` is for messages. The error is a mistake in the Lua's syntax, or in the pattern.
    pub fn load(
        file: &str,
        source: &str,
        prompt: Option<&str>,
        timeout: Duration,
    ) -> Result<Self, String> {
        // As in Lua itself, a first line such as `#!/usr/bin/env ...` is passed over.
        let source = if source.starts_with('#') { format!("--{source}") } else { source.into() };
        let program = Self {
            file: file.into(),
            source,
            prompt: prompt.map(prompt_pattern).transpose()?,
            timeout,
        };
        program.compile(&Lua::new()).map_err(|error| error.to_string())?;
        Ok(program)
    }

    fn compile(&self, lua: &Lua) -> mlua::Result<mlua::Function> {
        lua.load(&self.source).set_name(format!("@{}", self.file)).into_function()
    }

    /// Runs the program once, for someone at `console`, and logs off however it ends.
    pub async fn control(
        self,
        target: impl Target,
        console: Rc<dyn Console>,
        arguments: Vec<String>,
    ) -> Ending {
        self.control_with(&Plan::new(Vec::new(), 0), target, console, arguments).await
    }

    /// As [`Self::control`], with the password that `plan` masks and its way to print.
    pub async fn control_with(
        self,
        plan: &Plan,
        target: impl Target,
        console: Rc<dyn Console>,
        arguments: Vec<String>,
    ) -> Ending {
        let Run(shared) = Run::new(plan, 1, Clock::real(), None);
        bindings::run(
            &Rc::new(self),
            &Rc::new(target),
            &shared,
            1,
            Setting::Control { console, arguments },
        )
        .await
    }

    /// Each pass starts the program afresh.
    pub(crate) async fn as_user(
        self: &Rc<Self>,
        target: &Rc<impl Target>,
        shared: &Rc<Shared>,
        user: u32,
    ) -> Result<(), Trouble> {
        let mut random = shared.random_stream(user);
        for pass in 1.. {
            let started = shared.clock.now();
            match bindings::run(
                self,
                target,
                shared,
                user,
                Setting::Load { seed: random.next_u64() as i64 },
            )
            .await
            {
                Ending::Finished(0) if shared.is_over(pass) => break,
                // One that never waits must still let the clock move.
                Ending::Finished(0) => {
                    shared.clock.sleep_until(started + Duration::from_millis(1)).await
                }
                Ending::Finished(status) => {
                    return Err(format!("{}: it exited with status {status}", self.file));
                }
                Ending::Failed(trouble) => return Err(trouble),
            }
        }
        Ok(())
    }
}
