//! What a program prints on standard output and standard error, with its secrets masked.

use std::cell::RefCell;
use std::rc::Rc;

use mlua::{BString, Lua};

use super::watchdog::{PROGRAM_IS_OVER, Verdict, Watchdog};
use crate::secrets::Masker;
use crate::shared::Shared;
use crate::stream::Stream;

pub(super) struct Printer {
    shared: Rc<Shared>,
    watchdog: Rc<Watchdog>,
    /// A control program ends when its output cannot be written, as any program in a pipeline does.
    /// A simulated user goes on, since the run has results to write.
    is_control: bool,
    outputs: [(Stream, RefCell<Masker>); 2],
}

impl Printer {
    pub(super) fn new(shared: Rc<Shared>, watchdog: Rc<Watchdog>, is_control: bool) -> Rc<Self> {
        let outputs = [Stream::Output, Stream::Error].map(|stream| (stream, RefCell::default()));
        Rc::new(Self { shared, watchdog, is_control, outputs })
    }

    /// Takes over `print`, and all writing to the two standard files.
    pub(super) fn install(self: &Rc<Self>, lua: &Lua) -> mlua::Result<()> {
        let writer = self.clone();
        let releaser = self.clone();
        let write = lua.create_function(move |lua, (is_error, text): (bool, BString)| {
            let (stream, masker) = &writer.outputs[usize::from(is_error)];
            masker.borrow_mut().push(&text);
            let settled = masker.borrow_mut().take_settled(&writer.shared.secrets.borrow());
            if writer.shared.write(*stream, &settled).is_err() && writer.is_control {
                writer.watchdog.decide(Verdict::Exit(0));
                writer.watchdog.enforce(lua)?;
                return Err(mlua::Error::runtime(PROGRAM_IS_OVER));
            }
            Ok(())
        })?;
        let release = lua.create_function(move |_, ()| {
            releaser.release();
            Ok(())
        })?;
        lua.load(include_str!("printing.lua")).set_name("=prelude").call((
            write,
            release,
            self.is_control,
        ))
    }

    /// Writes what was held back in case it began a secret.
    pub(super) fn release(&self) {
        for (stream, masker) in &self.outputs {
            let rest = masker.borrow_mut().take_all(&self.shared.secrets.borrow());
            if !rest.is_empty() {
                // The next write will fail too, if there is one.
                _ = self.shared.write(*stream, &rest);
            }
        }
    }
}
