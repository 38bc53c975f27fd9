//! The arguments and results of `expect`.

use std::rc::Rc;
use std::time::Duration;

use mlua::{FromLuaMulti, IntoLua, IntoLuaMulti, Lua, MultiValue, Value};
use regex::Regex;

use crate::inbox::Found;
use crate::pattern::Patterns;
use crate::session::Trouble;

pub(super) struct Expectation {
    patterns: Vec<String>,
    pub limit: Option<Duration>,
    /// It was given as a table, so a time-out or a closed line is a result and no error.
    pub is_lenient: bool,
}

pub(super) enum Met {
    By(Found),
    /// `"timeout"` or `"closed"`.
    Not(&'static str),
}

impl FromLuaMulti for Expectation {
    fn from_lua_multi(arguments: MultiValue, lua: &Lua) -> mlua::Result<Self> {
        let (Some(Value::Table(table)), 1) = (arguments.front(), arguments.len()) else {
            let patterns = mlua::Variadic::<String>::from_lua_multi(arguments, lua)?;
            return Ok(Self { patterns: patterns.into(), limit: None, is_lenient: false });
        };
        table.for_each(|key: Value, _: Value| match key.as_string() {
            Some(name) if *name != "timeout" => Err(mlua::Error::external(format!(
                "the only option is timeout, not {}",
                name.display()
            ))),
            _ => Ok(()),
        })?;
        let seconds = table.get::<Option<f64>>("timeout")?;
        let limit =
            seconds.map(|seconds| Duration::try_from_secs_f64(seconds.min(1e9))).transpose();
        let limit = limit.map_err(|_| mlua::Error::external("the timeout must be 0 or more"))?;
        Ok(Self {
            patterns: table.sequence_values().collect::<Result<_, _>>()?,
            limit,
            is_lenient: true,
        })
    }
}

impl Expectation {
    pub(super) fn compile(&self, known: &mut Patterns) -> Result<Vec<Rc<Regex>>, Trouble> {
        if self.patterns.is_empty() && !self.is_lenient {
            return Err("it needs a regular expression".into());
        }
        let compile = |pattern: &String| {
            known
                .get(pattern)
                .map_err(|reason| format!("bad regular expression \"{pattern}\": {reason}"))
        };
        self.patterns.iter().map(compile).collect()
    }

    /// Adds what was awaited to `trouble`.
    pub(super) fn explain(&self, trouble: &str) -> Trouble {
        format!("{trouble} waiting for \"{}\"", self.patterns.join("\" or \""))
    }
}

impl IntoLuaMulti for Met {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<MultiValue> {
        let Found { index, before, groups } = match self {
            Self::By(found) => found,
            Self::Not(reason) => return (Value::Nil, reason).into_lua_multi(lua),
        };
        let texts = [Some(before)].into_iter().chain(groups).map(|text| text.into_lua(lua));
        [(index + 1).into_lua(lua)].into_iter().chain(texts).collect()
    }
}
