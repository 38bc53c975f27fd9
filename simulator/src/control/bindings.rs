//! Gives a Lua state its functions, runs a program in it, and words what goes wrong.

use std::cell::RefCell;
use std::future::{pending, poll_fn};
use std::pin::Pin;
use std::rc::Rc;
use std::time::Duration;

use mlua::{FromLuaMulti, IntoLuaMulti, Lua, Table, Value};
use rand::Rng;
use tokio::sync::{MappedMutexGuard, Mutex, MutexGuard};

use super::console::Console;
use super::conversation::Conversation;
use super::expectation::{Expectation, Met};
use super::interpreter::Interpreter;
use super::printer::Printer;
use super::program::Program;
use super::watchdog::{PROGRAM_IS_OVER, Verdict, Watchdog};
use crate::line::Target;
use crate::pattern::Prompt;
use crate::printable::{printable, spelled_out};
use crate::session::Trouble;
use crate::shared::Shared;

/// A shorter wait than this does not let the clock move.
const LEAST_WAIT: Duration = Duration::from_micros(10);

const NO_LINE: &str = "no line is open; call login first";

/// A Lua string, which need not be UTF-8.
type Bytes = mlua::BString;

/// How a program came to stop.
#[derive(Debug, PartialEq)]
pub enum Ending {
    /// It ended by itself, with the status that it gave `os.exit`, or 0.
    Finished(u8),
    /// It met an error. The message has the file, the line and the last text received.
    Failed(String),
}

/// Whether a program runs for someone at a console, or as a simulated user.
pub(crate) enum Role {
    Control { console: Rc<dyn Console>, arguments: Vec<String> },
    Load { seed: i64 },
}

/// What the functions of one running program share.
struct State<T: Target> {
    program: Rc<Program>,
    target: Rc<T>,
    shared: Rc<Shared>,
    user: u32,
    console: Option<Rc<dyn Console>>,
    conversation: Mutex<Option<Conversation<T::Line>>>,
    /// Why no line is open, once one has been called for.
    why_closed: RefCell<Option<String>>,
    step: RefCell<Option<String>>,
    watchdog: Rc<Watchdog>,
}

/// Runs a program once, and logs off however it ends.
pub(crate) async fn run<T: Target>(
    program: &Rc<Program>,
    target: &Rc<T>,
    shared: &Rc<Shared>,
    user: u32,
    role: Role,
) -> Ending {
    let console =
        if let Role::Control { console, .. } = &role { Some(console.clone()) } else { None };
    let state = Rc::new(State {
        program: program.clone(),
        target: target.clone(),
        shared: shared.clone(),
        user,
        console,
        conversation: Mutex::default(),
        why_closed: RefCell::default(),
        step: RefCell::default(),
        watchdog: Watchdog::new(shared.clone(), program.file.clone()),
    });
    let trouble = execute(&state, role)
        .await
        .unwrap_or_else(|error| Some(format!("{}: {error}", state.program.file)));
    let conversation = state.conversation.lock().await.take();
    let failed = |trouble: &str| {
        let trouble = printable(&state.shared.mask(trouble));
        Ending::Failed(match &conversation {
            Some(conversation) => conversation.session.explain(&trouble),
            None => trouble,
        })
    };
    let ending = match (state.watchdog.verdict(), &trouble) {
        // The user neither completed nor failed, and is about to be dropped with the rest.
        (Some(Verdict::Stopped), _) => pending().await,
        (Some(Verdict::Exit(status)), _) => Ending::Finished(*status),
        (Some(Verdict::Failure(trouble)), _) | (None, Some(trouble)) => failed(trouble),
        (None, None) => Ending::Finished(0),
    };
    if let Some(conversation) = conversation {
        conversation.log_off().await;
    }
    ending
}

/// Runs a program as a simulated user, afresh for each pass.
pub(crate) async fn repeat(
    program: &Rc<Program>,
    target: &Rc<impl Target>,
    shared: &Rc<Shared>,
    user: u32,
) -> Result<(), Trouble> {
    let mut random = shared.random_stream(user);
    for pass in 1.. {
        let started = shared.clock.now();
        match run(program, target, shared, user, Role::Load { seed: random.next_u64() as i64 })
            .await
        {
            Ending::Finished(0) if shared.is_over(pass) => break,
            // One that never waits must still let the clock move.
            Ending::Finished(0) => {
                shared.clock.sleep_until(started + Duration::from_millis(1)).await
            }
            Ending::Finished(status) => {
                return Err(format!("{}: it exited with status {status}", program.file));
            }
            Ending::Failed(trouble) => return Err(trouble),
        }
    }
    Ok(())
}

/// Returns the program's error, if it had one.
async fn execute<T: Target>(state: &Rc<State<T>>, role: Role) -> mlua::Result<Option<String>> {
    let printer =
        Printer::new(state.shared.clone(), state.watchdog.clone(), state.console.is_some());
    let interpreter = Interpreter::new(&state.watchdog, printer)?;
    let lua = &interpreter.lua;
    let functions = lua.create_table()?;
    define_grants_functions(lua, &functions, state)?;
    define_our_functions(lua, &functions, state)?;
    lua.globals().set("user", state.user)?;
    lua.globals().set("values", values_table(lua, state)?)?;
    let (seed, arguments) = match role {
        Role::Control { arguments, .. } => (None, arguments),
        Role::Load { seed } => (Some(seed), Vec::new()),
    };
    interpreter.run(&state.program, functions, arguments, seed).await
}

/// The user's row, whose headings may be given in either case. It is empty with no `--values`.
fn values_table<T: Target>(lua: &Lua, state: &State<T>) -> mlua::Result<Table> {
    let table = lua.create_table()?;
    let Some(values) = state.shared.values().cloned() else { return Ok(table) };
    let user = state.user;
    for (heading, value) in values.headings().iter().zip(values.row(user)) {
        table.set(heading.to_lowercase(), value.as_str())?;
    }
    let in_any_case = lua.create_function(move |_, (_, name): (Table, String)| {
        Ok(values.get(user, &name).map(String::from))
    })?;
    table.set_metatable(Some(lua.create_table_from([("__index", in_any_case)])?))?;
    Ok(table)
}

/// Defines a function that gives Lua `true` and its results, or `false` and a reason, which the
/// prelude raises.
fn define<T: Target, A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
    lua: &Lua,
    functions: &Table,
    state: &Rc<State<T>>,
    name: &str,
    work: impl AsyncFn(&State<T>, A) -> Result<R, Trouble> + Copy + 'static,
) -> mlua::Result<()> {
    let state = state.clone();
    let label = Rc::<str>::from(name);
    let function = lua.create_async_function(move |lua, arguments: mlua::MultiValue| {
        let state = state.clone();
        let label = label.clone();
        async move {
            let outcome = match A::from_lua_multi(arguments, &lua) {
                _ if state.watchdog.is_over() => Err(PROGRAM_IS_OVER.into()),
                // Boxed, since Lua keeps the rest of this future until it next collects garbage.
                Ok(arguments) => state.noting_waits(Box::pin(work(&state, arguments))).await,
                Err(mlua::Error::FromLuaConversionError { from, to, .. }) => {
                    let wanted = if to.ends_with("String") { "text" } else { "a number" };
                    Err(format!("bad argument: expected {wanted}, not this {from}"))
                }
                Err(error) => Err(format!("bad argument: {error}")),
            };
            match outcome {
                Ok(results) => (true, results).into_lua_multi(&lua),
                Err(trouble) => (false, format!("{label}: {trouble}")).into_lua_multi(&lua),
            }
        }
    })?;
    functions.set(name, function)
}

/// A value, or Lua's way to fail: nil and a reason.
type Fallible<T> = (Option<T>, Option<String>);

fn define_grants_functions<T: Target>(
    lua: &Lua,
    functions: &Table,
    state: &Rc<State<T>>,
) -> mlua::Result<()> {
    define(
        lua,
        functions,
        state,
        "login",
        async |state, (name, password): (Option<Bytes>, Option<Bytes>)| {
            let name = name.unwrap_or_else(|| format!("USER{}", state.user).into());
            Ok(state.log_in(&name, password.as_deref().map(Vec::as_slice)).await)
        },
    )?;
    define(lua, functions, state, "logout", async |state, ()| {
        state.log_out().await;
        Ok(())
    })?;
    define(lua, functions, state, "wait", async |state, pattern: Option<String>| {
        state
            .current_conversation()
            .await?
            .wait(pattern.as_deref().map(Prompt::new).transpose()?.as_ref())
            .await
    })?;
    define(lua, functions, state, "send", async |state, text: Bytes| {
        state.current_conversation().await?.send(&text, state.step.take()).await
    })?;
    define(
        lua,
        functions,
        state,
        "forced_send",
        async |state, (text, escape): (Bytes, Option<Bytes>)| {
            let mut conversation = state.current_conversation().await?;
            conversation.break_out(escape.as_deref().map(Vec::as_slice)).await?;
            conversation.send(&text, state.step.take()).await
        },
    )?;
    define(lua, functions, state, "recvline", async |state, ()| state.receive(None).await)?;
    define(lua, functions, state, "recvchar", async |state, count: f64| match count {
        1.0.. => state.receive(Some(count as usize)).await,
        _ => Err("the count must be at least 1".into()),
    })?;
    define(lua, functions, state, "echo", async |state, number: Value| {
        let negative = number
            .as_f64()
            .or(number.as_i64().map(|whole| whole as f64))
            .is_some_and(|number| number < 0.0);
        if let Some(console) = &state.console {
            console.set_echo(!negative);
        }
        Ok(())
    })
}

fn define_our_functions<T: Target>(
    lua: &Lua,
    functions: &Table,
    state: &Rc<State<T>>,
) -> mlua::Result<()> {
    define(lua, functions, state, "interact", async |state, ()| {
        let console = state.console.as_deref().ok_or("a load run has no keyboard")?;
        let mut conversation = state.current_conversation().await?;
        console.set_raw(true);
        let outcome = conversation.interact(console).await;
        console.set_raw(false);
        outcome
    })?;
    define(lua, functions, state, "write", async |state, keys: Bytes| {
        state.conversation_or_new().await?.write(&keys, state.step.take()).await
    })?;
    define(lua, functions, state, "expect", async |state, wanted: Expectation| {
        state.expect(&wanted).await
    })?;
    define(lua, functions, state, "think", async |state, seconds: f64| {
        let time =
            Duration::try_from_secs_f64(seconds).map_err(|_| "the time must be 0 or more")?;
        let until =
            state.shared.end().min(state.shared.clock.now() + state.shared.scale_think_time(time));
        match state.current_conversation().await {
            Ok(mut conversation) => conversation.think(until).await,
            Err(_) => state.shared.clock.sleep_until(until).await,
        }
        if state.watchdog.is_over() { Err(PROGRAM_IS_OVER.into()) } else { Ok(()) }
    })?;
    define(lua, functions, state, "step", async |state, name: Bytes| {
        state.step.replace(Some(spelled_out(&name)));
        Ok(())
    })?;
    define(lua, functions, state, "exit", async |state, status: u8| {
        state.watchdog.decide(Verdict::Exit(status));
        Err::<(), _>(PROGRAM_IS_OVER.into())
    })?;
    let clock = state.shared.clock;
    functions.set("clock", lua.create_function(move |_, ()| Ok(clock.now().as_secs_f64()))?)
}

impl<T: Target> State<T> {
    /// Time that passes counts as a wait only if the other users could run meanwhile.
    async fn noting_waits<R>(&self, mut work: Pin<Box<impl Future<Output = R>>>) -> R {
        let before = self.shared.clock.now();
        let mut polls = 0_u64;
        let result = poll_fn(|context| {
            polls += 1;
            work.as_mut().poll(context)
        })
        .await;
        if polls > 1 && self.shared.clock.now() > before + LEAST_WAIT {
            self.watchdog.has_waited();
        }
        result
    }

    async fn current_conversation(
        &self,
    ) -> Result<MappedMutexGuard<'_, Conversation<T::Line>>, Trouble> {
        MutexGuard::try_map(self.conversation.lock().await, Option::as_mut)
            .map_err(|_| self.why_closed.borrow().clone().unwrap_or_else(|| NO_LINE.into()))
    }

    /// A program that holds its own dialogue need not call `login` for its first line.
    async fn conversation_or_new(
        &self,
    ) -> Result<MappedMutexGuard<'_, Conversation<T::Line>>, Trouble> {
        if self.why_closed.borrow().is_none() {
            self.why_closed.replace(Some(NO_LINE.into()));
            // Boxed, since it is large and every call would have room made for it.
            let opening = Box::pin(Conversation::open(
                &self.program,
                &*self.target,
                &self.shared,
                self.user,
                false,
            ));
            *self.conversation.lock().await = Some(opening.await?);
        }
        self.current_conversation().await
    }

    async fn expect(&self, wanted: &Expectation) -> Result<Met, Trouble> {
        let patterns = wanted.compile(&mut self.shared.patterns.borrow_mut())?;
        let mut conversation = self.conversation_or_new().await?;
        match conversation.expect(&patterns, wanted.limit).await {
            Ok(Some(found)) => Ok(Met::By(found)),
            Ok(None) if wanted.is_lenient => Ok(Met::Not("timeout")),
            Err(_) if wanted.is_lenient => Ok(Met::Not("closed")),
            Ok(None) => {
                let time = humantime::format_duration(self.program.timeout);
                Err(wanted.explain(&format!("timed out after {time}")))
            }
            Err(trouble) => Err(wanted.explain(&trouble)),
        }
    }

    async fn log_in(&self, name: &[u8], password: Option<&[u8]>) -> Fallible<bool> {
        let outcome = self.try_to_log_in(name, password).await;
        let failure =
            outcome.1.as_ref().map(|reason| format!("no line is open, as login failed: {reason}"));
        self.why_closed.replace(failure.or(Some(NO_LINE.into())));
        outcome
    }

    async fn try_to_log_in(&self, name: &[u8], password: Option<&[u8]>) -> Fallible<bool> {
        self.shared.secrets.borrow_mut().add(password.unwrap_or_default());
        self.log_out().await;
        let mut conversation =
            match Conversation::open(&self.program, &*self.target, &self.shared, self.user, true)
                .await
            {
                Ok(conversation) => conversation,
                Err(trouble) => return (None, Some(trouble)),
            };
        let outcome = conversation.log_on(name, password).await;
        self.shared.give_up_step(self.user);
        match outcome {
            Ok(None) => *self.conversation.lock().await = Some(conversation),
            Ok(refusal) => return (None, refusal),
            Err(trouble) => return (None, Some(conversation.session.explain(&trouble))),
        }
        (Some(true), None)
    }

    async fn log_out(&self) {
        if let Some(conversation) = self.conversation.lock().await.take() {
            conversation.log_off().await;
        }
    }

    async fn receive(&self, count: Option<usize>) -> Result<Fallible<String>, Trouble> {
        let piece = self.current_conversation().await?.receive(count).await?;
        let reason = piece.is_none().then(|| "the answer is used up".into());
        Ok((piece, reason))
    }
}
