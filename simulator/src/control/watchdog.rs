//! Decides when a program is over, and sees that it then stops.
//!
//! The end is raised as a Lua error, so that files are closed. `guards.lua` keeps anything from
//! catching that error, and a hook cuts off the `__close` and `__gc` handlers that overstay.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use mlua::{HookTriggers, Lua, Value, VmState};

use crate::session::Trouble;
use crate::shared::Shared;

/// How often the watchdog looks at a program. It is small because each coroutine counts for itself,
/// and is charged one look as it is made.
const INSTRUCTIONS_BETWEEN_LOOKS: u32 = 1000;
/// A simulated user that computes for longer without waiting is holding up all the others.
const MOST_LOOKS: u32 = 200_000;
const MEMORY_FOR_A_USER: usize = 64 << 20;
/// After the end, handlers get this many instructions at a stretch, and this many stretches.
const INSTRUCTIONS_TO_TIDY: u32 = 1_000_000;
const MOST_STRETCHES: u32 = 100;
pub(super) const PROGRAM_IS_OVER: &str = "the program is over";

/// Why a program must stop.
pub(super) enum Verdict {
    /// It has ended with this status.
    Exit(u8),
    /// It passed a limit.
    Failure(Trouble),
    /// The whole run was cut short.
    Stopped,
}

/// Watches one program's time and memory, and holds the verdict once there is one.
pub(super) struct Watchdog {
    shared: Rc<Shared>,
    file: String,
    verdict: OnceCell<Verdict>,
    is_limited: Cell<bool>,
    /// How many looks there have been since the program last waited.
    looks: Cell<u32>,
    /// How many stretches its handlers have had since the verdict.
    stretches: Cell<u32>,
}

impl Watchdog {
    pub(super) fn new(shared: Rc<Shared>, file: String) -> Rc<Self> {
        Rc::new(Self {
            shared,
            file,
            verdict: OnceCell::new(),
            is_limited: Cell::new(false),
            looks: Cell::new(0),
            stretches: Cell::new(0),
        })
    }

    pub(super) fn verdict(&self) -> Option<&Verdict> {
        self.verdict.get()
    }

    /// Gives the verdict, unless there is one already.
    pub(super) fn decide(&self, verdict: Verdict) {
        self.verdict.get_or_init(|| verdict);
    }

    /// At the end of `--duration` the program is ended wherever it is, and counts as complete.
    pub(super) fn is_over(&self) -> bool {
        if self.shared.is_stopped() {
            self.decide(Verdict::Stopped);
        } else if self.shared.clock.now() >= self.shared.end() {
            self.decide(Verdict::Exit(0));
        }
        self.verdict().is_some()
    }

    pub(super) fn has_waited(&self) {
        self.looks.set(0);
    }

    /// Holds the program to a simulated user's share of memory and time.
    pub(super) fn limit(self: &Rc<Self>, lua: &Lua) -> mlua::Result<()> {
        self.is_limited.set(true);
        lua.set_memory_limit(MEMORY_FOR_A_USER)?;
        let watchdog = self.clone();
        lua.set_global_hook(every(INSTRUCTIONS_BETWEEN_LOOKS), move |lua, _| {
            watchdog.look(lua).map(|()| VmState::Continue)
        })
    }

    /// Counts some computing, and is an error if the program must not go on.
    pub(super) fn look(self: &Rc<Self>, lua: &Lua) -> mlua::Result<()> {
        if !self.is_limited.get() || self.verdict().is_some() {
            return Ok(());
        }
        self.looks.set(self.looks.get() + 1);
        if self.shared.is_stopped() {
            self.decide(Verdict::Stopped);
        } else if self.looks.get() > MOST_LOOKS {
            let place = self.place(lua);
            self.decide(Verdict::Failure(format!(
                "{place}: it computed for too long without waiting"
            )));
        }
        if self.enforce(lua)? { Err(mlua::Error::runtime(PROGRAM_IS_OVER)) } else { Ok(()) }
    }

    /// Ends the program if `trouble` is the error of its memory limit.
    pub(super) fn examine(&self, trouble: &Value) {
        let is_memory = match trouble {
            Value::String(text) => *text == "not enough memory",
            Value::Error(error) => error
                .chain()
                .any(|cause| matches!(cause.downcast_ref(), Some(mlua::Error::MemoryError(_)))),
            _ => false,
        };
        if is_memory && self.is_limited.get() {
            let limit = MEMORY_FOR_A_USER >> 20;
            self.decide(Verdict::Failure(format!("{}: it took more than {limit} MiB", self.file)));
        }
    }

    /// Returns whether the end has been decided. If so, the running coroutine has one more stretch.
    pub(super) fn enforce(self: &Rc<Self>, lua: &Lua) -> mlua::Result<bool> {
        if self.verdict().is_none() {
            return Ok(false);
        }
        if self.stretches.get() >= MOST_STRETCHES {
            self.halt(lua)?;
        } else {
            self.stretches.set(self.stretches.get() + 1);
            let watchdog = self.clone();
            lua.set_global_hook(every(INSTRUCTIONS_TO_TIDY), move |lua, _| {
                watchdog.halt(lua)?;
                Err(mlua::Error::runtime(PROGRAM_IS_OVER))
            })?;
        }
        Ok(true)
    }

    /// From now on, every instruction of the running coroutine is an error.
    pub(super) fn halt(&self, lua: &Lua) -> mlua::Result<()> {
        self.stretches.set(MOST_STRETCHES);
        lua.set_global_hook(every(1), |_, _| Err(mlua::Error::runtime(PROGRAM_IS_OVER)))
    }

    /// The file and line that the program has reached.
    pub(super) fn place(&self, lua: &Lua) -> String {
        let place_at = |level| {
            lua.inspect_stack(level, |frame| {
                let source = frame.source().source?;
                Some(format!("{}:{}", source.strip_prefix('@')?, frame.current_line()?))
            })
        };
        (0..).map_while(place_at).flatten().next().unwrap_or_else(|| self.file.clone())
    }
}

fn every(instructions: u32) -> HookTriggers {
    HookTriggers::new().every_nth_instruction(instructions)
}
