//! The Lua state that one program runs in.

use std::rc::Rc;

use mlua::{Function, Lua, Table, Value, Variadic};

use super::printer::Printer;
use super::program::Program;
use super::watchdog::Watchdog;
use crate::printable::spelled_out;

/// Dropping it runs the program's last finalizers, while the hook can still stop them.
pub(super) struct Interpreter {
    pub lua: Lua,
    watchdog: Rc<Watchdog>,
    printer: Rc<Printer>,
    /// The `Host` of `guards.lua`.
    host: Table,
    finalize_all: Function,
    can_wait: Function,
    plain_xpcall: Function,
}

impl Interpreter {
    pub(super) fn new(watchdog: &Rc<Watchdog>, printer: Rc<Printer>) -> mlua::Result<Self> {
        let lua = Lua::new();
        let host = host_table(&lua, watchdog)?;
        let (can_wait, plain_xpcall, finalize_all) =
            lua.load(include_str!("guards.lua")).set_name("=prelude").call(&host)?;
        printer.install(&lua)?;
        Ok(Self {
            lua,
            watchdog: watchdog.clone(),
            printer,
            host,
            finalize_all,
            can_wait,
            plain_xpcall,
        })
    }

    /// Returns the program's error, if it had one. With a `seed`, it runs as a simulated user.
    pub(super) async fn run(
        &self,
        program: &Program,
        functions: Table,
        arguments: Vec<String>,
        seed: Option<i64>,
    ) -> mlua::Result<Option<String>> {
        let table = self.lua.create_sequence_from(arguments.iter().cloned())?;
        table.set(0, program.file.as_str())?;
        self.lua.globals().set("arg", table)?;
        let prelude = self.lua.load(include_str!("prelude.lua")).set_name("=prelude");
        let launch: Function =
            prelude.call((&self.host, functions, &self.can_wait, &self.plain_xpcall, seed))?;
        if seed.is_some() {
            self.watchdog.limit(&self.lua)?;
        }
        let main = program.compile(&self.lua)?;
        let outcome =
            launch.call_async::<Option<mlua::BString>>((main, Variadic::from(arguments))).await;
        if let Err(error) = &outcome {
            self.watchdog.examine(&Value::Error(error.clone().into()));
        }
        Ok(outcome?.map(|trouble| spelled_out(&trouble)))
    }
}

impl Drop for Interpreter {
    fn drop(&mut self) {
        // The program is over in any case, and whatever ended it has been noted.
        _ = self.watchdog.enforce(&self.lua);
        _ = self.finalize_all.call::<()>(());
        _ = self.host.raw_set("closed", true);
        self.printer.release();
    }
}

fn host_table(lua: &Lua, watchdog: &Rc<Watchdog>) -> mlua::Result<Table> {
    let host = lua.create_table()?;
    let [judge, halter, looker, placer] = std::array::from_fn(|_| watchdog.clone());
    let is_over = lua.create_function(move |lua, trouble: Value| {
        judge.examine(&trouble);
        judge.enforce(lua)
    })?;
    host.set("is_over", is_over)?;
    host.set("halt", lua.create_function(move |lua, ()| halter.halt(lua))?)?;
    host.set("look", lua.create_function(move |lua, ()| looker.look(lua))?)?;
    host.set("place", lua.create_function(move |lua, ()| Ok(placer.place(lua)))?)?;
    host.set("pending", Lua::poll_pending())?;
    host.set("closed", false)?;
    Ok(host)
}
