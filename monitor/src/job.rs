//! A job: all that the monitor knows about one station's user.

use std::time::Duration;

use timeshare_distributor::StationNumber;
use timeshare_interpreter::{Meters, WorkArea};

use crate::accounting::Usage;
use crate::batch::Batch;
use crate::command_file::CommandFile;
use crate::disc::{BatchState, DiscRequest, Password};
use crate::output::Output;
use crate::scheduler::{Place, Share};
use crate::slice::Work;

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
    /// A `$` command whose answer is only printed. The text is what to say for `Done`.
    Command(&'static str),
    Create,
    /// A file's name, and its arguments.
    Do(String, Vec<String>),
    Submit(String, Vec<String>),
    FileLog(u64, BatchState),
    FinishBatch(u64),
    /// With a copy of the request, to hold if it fails.
    LogOff(Box<DiscRequest>),
}

/// Why a work area is being freed.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaving {
    End,
    Abort,
    Restart,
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

/// The text of a `CREATE`. It is kept until it is saved, so a disc error loses nothing.
pub struct Draft {
    pub name: String,
    /// None once it has passed the quota.
    pub text: Option<String>,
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
    pub draft: Option<Box<Draft>>,
    /// The innermost is last.
    pub files: Vec<CommandFile>,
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
            Self::Disc(_) => 5,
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
            draft: None,
            files: Vec::new(),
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
