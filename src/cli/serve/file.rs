//! Reads the TOML file, through the definition of the flags.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::{ArgAction, Parser};
use toml::{Spanned, Value};

/// The file's keys as flags, each checked alone so that a mistake can be given its line.
pub(super) fn flags_in<Flags: Parser>(path: &Path, text: &str) -> Result<Vec<String>> {
    let place =
        |at: usize| format!("{}, line {}", path.display(), text[..at].matches('\n').count() + 1);
    let keys: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|error| {
        let at = error.span().map_or(0, |span| text.floor_char_boundary(span.start));
        let line = text.lines().nth(text[..at].matches('\n').count()).unwrap_or_default();
        anyhow!("{}: {}: {line}", place(at), error.message().trim_end())
    })?;
    let definition = Flags::command();
    let mut flags = Vec::new();
    for (key, value) in keys {
        let place = place(key.span().start);
        let name = key.get_ref().replace('_', "-");
        let Some(flag) = definition
            .get_arguments()
            .find(|flag| flag.get_long() == Some(&name) && name != "config")
        else {
            bail!(
                "{place}: unknown key `{key}`; the keys are the flags of `timeshare serve --help`"
            );
        };
        let list = value.as_array().filter(|_| matches!(flag.get_action(), ArgAction::Append));
        for value in list.cloned().unwrap_or_else(|| vec![value]) {
            let text = match value {
                Value::String(text) => text,
                Value::Integer(number) => number.to_string(),
                Value::Float(number) => number.to_string(),
                Value::Boolean(on) => if on { "on" } else { "off" }.into(),
                _ => bail!("{place}: `{key}` needs a number, a string, or true or false"),
            };
            let flag = format!("--{name}={text}");
            if let Err(error) = Flags::try_parse_from(["serve", &flag]) {
                let error = error.to_string();
                let reason =
                    error.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
                bail!(
                    "{place}: bad value for `{key}`: {}",
                    reason.split_whitespace().collect::<Vec<_>>().join(" ")
                );
            }
            flags.push(flag);
        }
    }
    Ok(flags)
}
