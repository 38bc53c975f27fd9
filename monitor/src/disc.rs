//! What the monitor asks of the disc. How it is kept is not the monitor's business.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::accounting::Usage;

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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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
}

/// The error is a reason, fit to print after `ERROR: `.
pub type DiscResult = Result<DiscReply, String>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileEntry {
    pub name: String,
    pub bytes: u64,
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
