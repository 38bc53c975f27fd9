//! A job: all that the monitor knows about one station's user.

use std::time::Duration;

use timeshare_distributor::StationNumber;
use timeshare_interpreter::{Meters, WorkArea};

use crate::accounting::Usage;
use crate::batch::{Batch, BatchEnd};
use crate::command_file::CommandFile;
use crate::disc::Password;
use crate::draft::Draft;
use crate::output::Output;
use crate::scheduler::{Place, Share};
use crate::slice::Work;
use crate::texts::GuestFiles;

/// The states of a job, as the operator sees them.
pub const STATE_NAMES: [&str; 7] =
    ["typing", "ready", "running", "choked", "sleeping", "disc", "dataway"];

pub enum State {
    /// The station is GREEN.
    Typing,
    Ready(Place),
    Running,
    /// Until enough of its output has gone.
    Choked(Then),
    Sleeping(Duration),
    /// A wrong password is being slowed.
    Delayed(Duration),
    /// Its command file has had many directives in a row.
    Resting(Duration),
    Disc(Errand),
    /// The disc would not take the end of a batch job, and is asked again at this time.
    Retrying(Duration, Box<BatchEnd>),
    /// A task on another computer has the terminal.
    Dataway,
}

/// What a choked job does next.
#[derive(Clone, Copy, PartialEq)]
pub enum Then {
    Run,
    Prompt,
    /// By this time, whether or not its output has gone.
    HangUp(Duration),
}

/// What a job went to the disc for.
pub enum Errand {
    LogOn(String),
    HasPassword,
    SetPassword,
    Save,
    Load,
    Recover(Leaving),
    /// What the user left unsaved before logging on.
    GuestProgram,
    /// The text that a new `CREATE` replaces.
    EarlierDraft,
    /// A file for `TYPE`.
    Print(String),
    /// A `$` command whose answer is only printed. The text is what to say for `Done`.
    Command(&'static str),
    Create,
    /// A file's name, and its arguments.
    Do(String, Vec<String>),
    Submit(String, Vec<String>),
    BatchEnd(Box<BatchEnd>),
    LogOff {
        has_text: bool,
    },
}

/// Why a program is being given up.
pub enum Leaving {
    End,
    Abort,
    Restart,
    /// `LOAD` is to put this text in its place.
    Load(String),
}

/// What the next line means.
pub enum Stage {
    Quiet,
    Name,
    Password(String),
    Command,
    Acl,
    Create,
    OldPassword,
    NewPassword { old: Option<Password> },
    NewPasswordAgain { old: Option<Password>, new: Password },
}

/// A signal that must wait for a job to come back from a processor or the disc. The greatest wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deferred {
    Interrupt,
    Abort,
    Dismissal,
    Off,
}

pub struct Job {
    pub station: StationNumber,
    /// None for a guest, and before log-on.
    pub user: Option<String>,
    /// Its terminal, account and files are on another host.
    pub distant: bool,
    pub stage: Stage,
    pub state: State,
    pub deferred: Option<Deferred>,
    pub output: Output,
    /// None outside ACL, and while it is out on a processor.
    pub area: Option<Box<WorkArea>>,
    /// The area's meters when they were last charged, and its line then.
    pub charged: Meters,
    pub line: Option<u32>,
    pub words: usize,
    pub recovery_failed: bool,
    /// A line with a refused key, which an empty line now takes.
    pub questioned: Option<String>,
    pub guest_files: GuestFiles,
    /// Nothing of the session may be filed, for its name may be someone else's by then.
    pub account_removed: bool,
    pub draft: Option<Box<Draft>>,
    /// The innermost is last.
    pub files: Vec<CommandFile>,
    pub lines_without_typing: usize,
    pub batch: Option<Box<Batch>>,
    pub share: Share,
    /// At a set speed: work that is done, but that the emulated processor has yet to finish.
    pub unpaid: Option<Box<Work>>,
    pub usage: Usage,
    pub logged_on_at: Duration,
    /// The station's count of characters at log-on.
    pub characters_before: u64,
    pub prompted_at: Duration,
    /// When the line now being answered came.
    pub asked_at: Option<Duration>,
    pub request_steps: u64,
    pub wrong_guesses: u32,
    pub warned_at: Option<Duration>,
    /// Its entry among the monitor's timers, which may be earlier than it needs.
    pub timer: Option<Duration>,
}

impl State {
    pub fn index(&self) -> usize {
        match self {
            Self::Typing => 0,
            Self::Ready(_) => 1,
            Self::Running => 2,
            Self::Choked(_) => 3,
            Self::Sleeping(_) | Self::Delayed(_) | Self::Resting(_) => 4,
            Self::Disc(_) | Self::Retrying(..) => 5,
            Self::Dataway => 6,
        }
    }
}

impl Job {
    pub fn new(station: StationNumber, now: Duration) -> Self {
        Self {
            station,
            user: None,
            distant: false,
            stage: Stage::Name,
            state: State::Choked(Then::Prompt),
            deferred: None,
            output: Output::default(),
            area: None,
            charged: Meters::default(),
            line: None,
            words: 0,
            recovery_failed: false,
            questioned: None,
            guest_files: GuestFiles::default(),
            account_removed: false,
            draft: None,
            files: Vec::new(),
            lines_without_typing: 0,
            batch: None,
            share: Share::default(),
            unpaid: None,
            usage: Usage::default(),
            logged_on_at: now,
            characters_before: 0,
            prompted_at: now,
            asked_at: None,
            request_steps: 0,
            wrong_guesses: 0,
            warned_at: None,
            timer: None,
        }
    }

    pub fn area(&mut self) -> &mut WorkArea {
        self.area.as_mut().expect("the job is in ACL, and not on a processor")
    }

    pub fn user(&self) -> String {
        self.user.clone().expect("only a logged-on user gets this far")
    }

    pub fn is_logging_on(&self) -> bool {
        matches!(self.stage, Stage::Quiet | Stage::Name | Stage::Password(_))
    }
}
