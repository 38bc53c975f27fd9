//! What the monitor asks of the disc. How it is kept is not the monitor's business.

use std::fmt;

use serde::{Deserialize, Serialize};
use timeshare_distributor::StationNumber;

use crate::accounting::Usage;

/// Goes out with a request, and comes back with its result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ticket {
    pub(crate) purpose: Purpose,
    /// The number under which the request is held until the disc has taken it.
    pub(crate) held_as: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Job(StationNumber),
    Batch,
    Unfiled,
    Peer(u64),
}

/// Names of users and files are in upper case. Each request gets one [`DiscResult`], in any order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "request", rename_all = "snake_case")]
pub enum DiscRequest {
    /// Gets `LoggedOn`, `PasswordNeeded` or `WrongPassword`. `create` lets a new name make an account.
    LogOn {
        user: String,
        password: Option<Password>,
        create: bool,
    },
    /// Charges the session, and files what was unsaved for the user to hear of next time.
    LogOff {
        user: String,
        usage: Usage,
        unsaved: Option<String>,
    },
    /// Gets `PasswordNeeded` or `Done`.
    HasPassword {
        user: String,
    },
    /// Gets `Done` or `WrongPassword`.
    SetPassword {
        user: String,
        old: Option<Password>,
        new: Password,
    },
    /// `Done` means committed.
    Save {
        user: String,
        name: String,
        text: String,
    },
    /// Gets `Text`: the user's file, or else the library's.
    Load {
        user: Option<String>,
        name: String,
    },
    /// Files the text as `RECOVERED`.
    Recover {
        user: String,
        text: String,
    },
    Copy {
        user: String,
        from: String,
        to: String,
    },
    Erase {
        user: String,
        name: String,
    },
    Files {
        user: String,
    },
    Usage {
        user: String,
    },
    /// Gets `Submitted`.
    Submit {
        user: String,
        file: String,
        arguments: String,
    },
    /// Gets the user's `Queue`.
    Queue {
        user: String,
    },
    /// For a job that is still waiting.
    Cancel {
        user: String,
        number: u64,
    },
    /// Gets a `Queue` of the next job to start, now marked as running, or of none.
    Claim,
    Finish {
        number: u64,
        state: BatchState,
        note: String,
    },
}

impl DiscRequest {
    /// Whose account it concerns.
    pub(crate) fn user(&self) -> Option<&str> {
        use DiscRequest::*;
        match self {
            LogOn { user, .. }
            | LogOff { user, .. }
            | HasPassword { user }
            | SetPassword { user, .. }
            | Save { user, .. }
            | Recover { user, .. }
            | Copy { user, .. }
            | Erase { user, .. }
            | Files { user }
            | Usage { user }
            | Submit { user, .. }
            | Queue { user }
            | Cancel { user, .. } => Some(user),
            Load { user, .. } => user.as_deref(),
            Claim | Finish { .. } => None,
        }
    }

    /// What it would file as `RECOVERED`.
    pub(crate) fn unsaved_text(&self) -> Option<&str> {
        match self {
            Self::Recover { text, .. } | Self::LogOff { unsaved: Some(text), .. } => Some(text),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DiscReply {
    Done,
    /// `recovered`: something has been filed as `RECOVERED` that the user has not been told of.
    LoggedOn {
        recovered: bool,
    },
    PasswordNeeded,
    WrongPassword,
    Text(String),
    Files {
        files: Vec<FileEntry>,
        used: u64,
        quota: u64,
    },
    Usage(Usage),
    Submitted(u64),
    Queue(Vec<BatchJob>),
}

/// The error is a reason, fit to print after `ERROR: `. It starts with `THE DISC ` if the disc is at
/// fault, and not the request.
pub type DiscResult = Result<DiscReply, String>;

pub(crate) const DISC_IS_FULL: &str = "THE DISC IS FULL";

/// Whether the same request may succeed later. Only the words cross the Dataway, so they must tell.
pub(crate) fn is_failure(reason: &str) -> bool {
    ["THE DISC ", "THE CENTRAL COMPUTER IS DOWN", "THE LINK IS DOWN"]
        .iter()
        .any(|start| reason.starts_with(start))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileEntry {
    pub name: String,
    pub bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BatchJob {
    pub number: u64,
    pub user: String,
    pub file: String,
    pub arguments: String,
    pub state: BatchState,
    pub note: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BatchState {
    Waiting,
    Running,
    Done,
    Failed,
    Cancelled,
    CutShort,
}

impl BatchState {
    pub const ALL: [Self; 6] =
        [Self::Waiting, Self::Running, Self::Done, Self::Failed, Self::Cancelled, Self::CutShort];

    pub fn name(self) -> &'static str {
        ["WAITING", "RUNNING", "DONE", "FAILED", "CANCELLED", "CUT SHORT"][self as usize]
    }
}

/// It cannot be logged by accident, since it does not display.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Password(pub String);

impl fmt::Debug for Password {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Password(..)")
    }
}

/// 1 to 16 letters and digits.
pub fn is_account_name(name: &str) -> bool {
    (1..=16).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
}
