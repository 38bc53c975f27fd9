//! What the operator may say.

use std::time::Duration;

use timeshare_distributor::{Fault, StationNumber};
use timeshare_monitor::files::AccountChange;
use timeshare_monitor::{Password, Scheduler, is_account_name};

use crate::host::Following;
use crate::values::{FASTEST_SPEED, LARGEST_QUANTUM, time};

/// Each command's form, and what it does.
pub const HELP: &[(&str, &str)] = &[
    ("stations", "the stations in use"),
    ("station N", "one in full: register, console, counters, signals"),
    ("lamps", "a letter for each: Green, Red, Hold, In, Off, X disabled"),
    ("signals", "the last signals"),
    ("jobs", "each job's state and meters"),
    ("queues", "who is running, and who is ready in each queue"),
    ("stats", "load, response time, and every limit's counter"),
    ("usage [--csv]", "accounting by user"),
    ("watch N", "follow a station's paper until Enter; its user is told"),
    ("links", "the Dataway's links, and the addresses in use on each"),
    ("trace N", "follow a station's Dataway sequences until Enter"),
    ("broadcast TEXT", "print a line at every station"),
    ("send N TEXT", "print a line at one"),
    ("beep", "ring every bell"),
    ("interrupt N", "press a station's interrupt key"),
    ("hold N", "stop its output"),
    ("ready N", "resume its output"),
    ("off N", "log its user off"),
    ("disable N", "let it take no keys and no new caller"),
    ("enable N", "undo that"),
    ("shut", "turn off all consoles; their lines wait"),
    ("init", "turn all consoles off, and on afresh"),
    ("shutdown [DELAY|cancel]", "warn the users, file their work and stop"),
    ("fault N parity|lose|flip", "spoil a character, lose a code, flip RED/GREEN"),
    ("account list", "the accounts"),
    ("account add NAME [PASSWORD]", "make one"),
    ("account password NAME PASSWORD", "set its password"),
    ("account lock|unlock|remove NAME", "stop or allow log-on; remove it and its files"),
    ("set speed STEPS|off", "steps a second"),
    ("set quantum STEPS|default", "steps in a turn"),
    ("set scheduler NAME", "joss, round-robin, fcfs or ctss"),
    ("help", "this list; end any command with --json for JSON"),
    ("quit", "hang up"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Debug, PartialEq)]
pub enum Command {
    Show(View),
    Follow(StationNumber, Following),
    Broadcast(String),
    Beep,
    At(StationNumber, Action),
    Shut,
    Init,
    /// None calls it off.
    Shutdown(Option<Duration>),
    Account(String, AccountChange, Option<Password>),
    SetSpeed(Option<u64>),
    SetQuantum(Option<u64>),
    SetScheduler(Scheduler),
    Quit,
}

/// The commands that change nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Stations,
    Station(StationNumber),
    Lamps,
    Signals,
    Jobs,
    Queues,
    Links,
    Stats,
    Usage,
    Accounts,
    Help,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    Send(String),
    Interrupt,
    Hold(bool),
    Off,
    Disable(bool),
    Fault(Fault),
}

impl Format {
    /// Takes the format off the end of a line.
    pub fn split(line: &str) -> (&str, Self) {
        match line.trim().rsplit_once(char::is_whitespace) {
            Some((command, "--json")) => (command.trim_end(), Self::Json),
            Some((command, "--csv")) => (command.trim_end(), Self::Csv),
            _ => (line.trim(), Self::Table),
        }
    }
}

/// What follows the first `count` words, as it was typed.
fn after(count: usize, line: &str) -> String {
    let skip = |rest, _| str::trim_start_matches(rest, |it: char| !it.is_whitespace()).trim_start();
    (0..count).fold(line.trim(), skip).into()
}

fn station(word: &str) -> Result<StationNumber, String> {
    word.parse().map_err(|_| "a station is given by its number".into())
}

fn steps(word: &str, none: &str, most: u64) -> Result<Option<u64>, String> {
    match word.parse() {
        Ok(steps) if (1..=most).contains(&steps) => Ok(Some(steps)),
        _ if word == none => Ok(None),
        _ => Err(format!("expected steps from 1 to {most}, or {none}")),
    }
}

impl Command {
    /// An error never repeats the line, which may hold a password.
    pub fn parse(line: &str) -> Result<Self, String> {
        let lower = line.to_ascii_lowercase();
        let words: Vec<&str> = lower.split_whitespace().collect();
        let account = |name: &str, change| match is_account_name(name) {
            true => Ok(Self::Account(
                name.to_ascii_uppercase(),
                change,
                (words.len() > 3).then(|| Password(after(3, line))),
            )),
            false => Err("a name is 1 to 16 letters and digits".to_string()),
        };
        Ok(match words[..] {
            ["stations"] => Self::Show(View::Stations),
            ["station", number] => Self::Show(View::Station(station(number)?)),
            ["lamps"] => Self::Show(View::Lamps),
            ["signals"] => Self::Show(View::Signals),
            ["jobs"] => Self::Show(View::Jobs),
            ["queues"] => Self::Show(View::Queues),
            ["stats"] => Self::Show(View::Stats),
            ["usage"] => Self::Show(View::Usage),
            ["account", "list"] | ["accounts"] => Self::Show(View::Accounts),
            ["help" | "?", ..] => Self::Show(View::Help),
            ["links"] => Self::Show(View::Links),
            ["watch", number] => Self::Follow(station(number)?, Following::Paper),
            ["trace", number] => Self::Follow(station(number)?, Following::Sequences),
            ["broadcast", _, ..] => Self::Broadcast(after(1, line)),
            ["send", number, _, ..] => Self::At(station(number)?, Action::Send(after(2, line))),
            ["beep"] => Self::Beep,
            ["interrupt", number] => Self::At(station(number)?, Action::Interrupt),
            [verb @ ("hold" | "ready"), number] => {
                Self::At(station(number)?, Action::Hold(verb == "hold"))
            }
            ["off", number] => Self::At(station(number)?, Action::Off),
            [verb @ ("disable" | "enable"), number] => {
                Self::At(station(number)?, Action::Disable(verb == "disable"))
            }
            ["fault", number, "parity"] => Self::At(station(number)?, Action::Fault(Fault::Parity)),
            ["fault", number, "lose"] => Self::At(station(number)?, Action::Fault(Fault::Lose)),
            ["fault", number, "flip"] => Self::At(station(number)?, Action::Fault(Fault::Flip)),
            ["shut"] => Self::Shut,
            ["init"] => Self::Init,
            ["shutdown"] => Self::Shutdown(Some(Duration::ZERO)),
            ["shutdown", "cancel"] => Self::Shutdown(None),
            ["shutdown", ..] => {
                Self::Shutdown(Some(time(&after(1, line)).map_err(|error| error.to_string())?))
            }
            ["account", "add", name, ..] => account(name, AccountChange::Add)?,
            ["account", "password", name, _, ..] => account(name, AccountChange::Password)?,
            ["account", "lock", name] => account(name, AccountChange::Lock)?,
            ["account", "unlock", name] => account(name, AccountChange::Unlock)?,
            ["account", "remove", name] => account(name, AccountChange::Remove)?,
            ["set", "speed", value] => Self::SetSpeed(steps(value, "off", FASTEST_SPEED)?),
            ["set", "quantum", value] => {
                Self::SetQuantum(steps(value, "default", LARGEST_QUANTUM)?)
            }
            ["set", "scheduler", name] => Self::SetScheduler(name.parse()?),
            ["quit" | "exit" | "bye"] => Self::Quit,
            _ => {
                let forms = HELP
                    .iter()
                    .map(|(form, _)| *form)
                    .filter(|form| form.split(' ').next() == words.first().copied());
                return Err(match forms.collect::<Vec<_>>().join("; ") {
                    forms if forms.is_empty() => "no such command; try help".into(),
                    forms => format!("the form is: {forms}"),
                });
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn text_and_passwords_keep_their_case_and_spaces() {
        assert_eq!(
            Command::parse(" SEND  7 Tea  at 4"),
            Ok(Command::At(7, Action::Send("Tea  at 4".into())))
        );
        let password = Some(Password("Open Sesame".into()));
        assert_eq!(
            Command::parse("account add ada Open Sesame"),
            Ok(Command::Account("ADA".into(), AccountChange::Add, password))
        );
    }

    proptest! {
        #![proptest_config(crate::fuzzing::configuration())]

        #[test]
        fn fuzz_an_error_is_one_plain_line(
            line in prop::sample::select(&[
                "send 1 hi --json", "shutdown 1h 5m", "account add ada x y", "set speed 100", "fault 2 flip", "usage --csv",
            ][..]).prop_flat_map(crate::fuzzing::mutations_of),
        ) {
            if let Err(reason) = Command::parse(Format::split(&line).0) {
                prop_assert!(!reason.is_empty() && !reason.contains(char::is_control));
            }
        }
    }
}
