//! The commands at `$ `.

use std::fmt::Write;

use timeshare_interpreter::is_file_name;

use crate::batch;
use crate::command_file::MOST_ARGUMENTS;
use crate::disc::{DiscReply, DiscRequest, DiscResult};
use crate::job::{Errand, Job, STATE_NAMES};
use crate::monitor::Monitor;
use crate::texts::NO_ROOM;

const MOST_USERS_SHOWN: usize = 100;

/// Each command's form, and what it does.
const COMMANDS: [(&str, &str); 16] = [
    ("ACL", "CALCULATE AND PROGRAM. CTRL-G DOES THE SAME"),
    ("FILES", "LIST YOUR FILES"),
    ("TYPE F", "PRINT FILE F"),
    ("CREATE F", "TYPE IN FILE F, UP TO A LINE HOLDING ONLY A DOT"),
    ("COPY F G", "COPY FILE F TO G"),
    ("ERASE F", "REMOVE FILE F"),
    ("DO F ...", "TYPE THE LINES OF FILE F, WITH %1 TO %9 FILLED IN"),
    ("SUBMIT F ...", "DO THAT AS A BATCH JOB, AND FILE ITS OUTPUT AS F.LOG"),
    ("Q", "LIST YOUR BATCH JOBS"),
    ("CANCEL N", "END BATCH JOB N"),
    ("1 TO 9", "DIAL ANOTHER COMPUTER. CTRL-P COMES BACK"),
    ("PASSWORD", "SET YOUR PASSWORD"),
    ("WHO", "LIST THE USERS"),
    ("USAGE", "SHOW WHAT YOU HAVE USED"),
    ("HELP", "PRINT THIS LIST"),
    ("BYE", "LOG OFF. SO DOES AN EMPTY LINE"),
];

impl Monitor {
    pub(crate) fn command(&mut self, job: &mut Job, line: &str) {
        if line.trim().is_empty() {
            return self.end_session(job);
        }
        let line = line.trim_start();
        let typed = line.strip_prefix('$').unwrap_or(line);
        let (line, arguments) = (typed.to_ascii_uppercase(), || {
            typed.split_whitespace().skip(2).map(String::from).collect()
        });
        let words: Vec<&str> = line.split_whitespace().collect();
        let user = job.user();
        let (done, request) = match words[..] {
            [] => return,
            ["ACL"] => return self.enter_acl(job),
            [digit] if let [digit @ b'0'..=b'9'] = digit.as_bytes() => {
                return self.dial(job, digit - b'0');
            }
            ["BYE"] => return self.end_session(job),
            ["WHO"] => return self.who(job),
            ["HELP", ..] => {
                return COMMANDS
                    .iter()
                    .for_each(|(form, use_)| job.output.say(format!("{form:<14}{use_}")));
            }
            ["PASSWORD"] => {
                return self.ask_disc(job, Errand::HasPassword, DiscRequest::HasPassword { user });
            }
            ["TYPE", name] if !is_file_name(name) => {
                return job.output.error("AT $, TYPE PRINTS A FILE. TO CALCULATE, TYPE ACL FIRST");
            }
            ["CREATE" | "ERASE", name]
            | ["DO" | "SUBMIT", name, ..]
            | ["COPY", name, _]
            | ["COPY", _, name]
                if !is_file_name(name) =>
            {
                return job
                    .output
                    .error("A FILE NAME IS UP TO 32 LETTERS, DIGITS, DOTS AND HYPHENS");
            }
            ["CREATE", name] => return self.start_draft(job, name.into()),
            ["CREATE"] if job.draft.is_some() => return self.file_draft(job),
            ["DO" | "SUBMIT", ..] if words.len() > 2 + MOST_ARGUMENTS => {
                return job.output.error("A COMMAND FILE TAKES UP TO 9 ARGUMENTS");
            }
            ["DO", name, ..] => return self.start_command_file(job, name.into(), arguments()),
            ["SUBMIT", name, ..] => return self.submit(job, name.into(), arguments()),
            ["CANCEL", number] if let Ok(number) = number.parse() => {
                return self.cancel(job, number);
            }
            ["PROCEED"] => return job.output.error("NO COMMAND FILE IS PAUSED"),
            ["Q"] => ("", DiscRequest::Queue { user }),
            ["FILES"] => ("", DiscRequest::Files { user }),
            ["USAGE"] => ("", DiscRequest::Usage { user }),
            ["TYPE", name] => {
                let request = DiscRequest::Load { user: Some(user), name: name.into() };
                return self.ask_disc(job, Errand::Print(name.into()), request);
            }
            ["ERASE", name] => ("ERASED", DiscRequest::Erase { user, name: name.into() }),
            ["COPY", from, to] => {
                ("SAVED", DiscRequest::Copy { user, from: from.into(), to: to.into() })
            }
            [verb, ..] => {
                let known = COMMANDS.iter().find(|(form, _)| form.split(' ').next() == Some(verb));
                return job.output.error(&match known {
                    Some((form, _)) => format!("THE FORM IS: {form}"),
                    None => "NO SUCH COMMAND. TYPE HELP FOR THE LIST, OR ACL TO CALCULATE".into(),
                });
            }
        };
        self.ask_disc(job, Errand::Command(done), request);
    }

    pub(crate) fn command_answer(&mut self, job: &mut Job, done: &str, result: DiscResult) {
        match result {
            Err(reason) => job.output.error(&reason),
            Ok(DiscReply::Files { files, used, quota }) => {
                let mut list = String::new();
                for file in &files {
                    let _ = writeln!(list, "{:<32} {:>9}", file.name, file.bytes);
                }
                job.output
                    .list(list + &format!("{} FILES, USING {used} OF {quota} BYTES", files.len()));
            }
            Ok(DiscReply::Usage(mut total)) => {
                let session = self.session_usage(job);
                total += session;
                for (title, usage) in [("THIS SESSION", session), ("ALL SESSIONS", total)] {
                    let (summary, lines, characters) =
                        (usage.summary(), usage.lines, usage.characters);
                    job.output.say(format!("{title}: {summary}"));
                    job.output.say(format!("{:14}{lines} LINES, {characters} CHARACTERS", ""));
                }
            }
            Ok(DiscReply::Submitted(number)) => {
                self.resume_batch();
                job.output.say(format!("JOB {number} IS SUBMITTED"));
            }
            Ok(DiscReply::Queue(jobs)) => job.output.list(batch::list(&jobs)),
            Ok(_) => job.output.say(done),
        }
    }

    pub(crate) fn print_answer(&mut self, job: &mut Job, name: &str, result: DiscResult) {
        match result {
            Ok(DiscReply::Text(text)) if text.is_empty() => {}
            Ok(DiscReply::Text(text)) => {
                match self.open_files.open(&job.user(), name, text, &self.core) {
                    Some(file) => job.output.list_file(file),
                    None => job.output.error(NO_ROOM),
                }
            }
            other => job.output.error(&other.err().unwrap_or_default()),
        }
    }

    fn who(&mut self, job: &mut Job) {
        let others = self.jobs.iter().flatten().map(|other| &**other).take(MOST_USERS_SHOWN - 1);
        let mut shown: Vec<&Job> = others.chain([&*job]).collect();
        shown.sort_by_key(|job| job.station);
        let mut list = format!("STATION  {:<16}  STATE", "USER");
        for other in &shown {
            let nobody = if other.is_logging_on() { "(LOGGING ON)" } else { "(GUEST)" };
            let state = if other.station == job.station {
                "running"
            } else {
                STATE_NAMES[other.state.index()]
            };
            let name = other.user.as_deref().unwrap_or(nobody);
            let _ =
                write!(list, "\n{:>7}  {name:<16}  {}", other.station, state.to_ascii_uppercase());
        }
        let more = self.statistics.states.iter().sum::<usize>() + 1 - shown.len();
        if more > 0 {
            let _ = write!(list, "\nAND {more} MORE");
        }
        job.output.list(list);
    }
}
