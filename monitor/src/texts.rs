//! Texts that jobs hold outside their work areas. All of them count against the core.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use timeshare_interpreter::{Claim, Core};

pub const NO_ROOM: &str = "THE HOST HAS NO ROOM FOR THAT JUST NOW";
/// From the newest.
const RECOVERED: [&str; 5] =
    ["RECOVERED", "RECOVERED.2", "RECOVERED.3", "RECOVERED.4", "RECOVERED.5"];

pub struct Text {
    text: String,
    claim: Claim,
}

impl Text {
    /// None if the core has no room for it.
    pub fn new(text: String, core: &Core) -> Option<Self> {
        let mut claim = core.claim();
        claim.resize(text.len()).then_some(Self { text, claim })
    }

    pub fn empty(core: &Core) -> Self {
        Self { text: String::new(), claim: core.claim() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_string(self) -> String {
        self.text
    }

    /// Returns false, having added nothing, if the core has no room.
    pub fn push_line(&mut self, line: &str) -> bool {
        let fits = self.claim.resize(self.text.len() + line.len() + 1);
        if fits {
            self.text.extend([line, "\n"]);
        }
        fits
    }
}

/// The files that are being read. Stations that read the same file share one copy.
#[derive(Default)]
pub struct OpenFiles {
    /// By user and file name, the version that was opened last.
    files: BTreeMap<(String, String), Weak<Text>>,
    /// Files that nobody reads any more are cleared out when there are this many entries.
    tidy_at: usize,
}

impl OpenFiles {
    /// None if the core has no room for it.
    pub fn open(&mut self, user: &str, name: &str, text: String, core: &Core) -> Option<Arc<Text>> {
        if self.files.len() >= self.tidy_at {
            self.files.retain(|_, file| file.strong_count() > 0);
            self.tidy_at = 2 * self.files.len() + 16;
        }
        let last = self.files.entry((user.into(), name.into())).or_default();
        if let Some(same) = last.upgrade().filter(|last| last.text == text) {
            return Some(same);
        }
        let file = Arc::new(Text::new(text, core)?);
        *last = Arc::downgrade(&file);
        Some(file)
    }
}

/// What a guest has left unsaved in this call, under the names that a user's would have.
#[derive(Default)]
pub struct GuestFiles(Vec<Text>);

impl GuestFiles {
    pub fn keep(&mut self, program: Text) {
        self.0.retain(|earlier| earlier.text != program.text);
        self.0.truncate(RECOVERED.len() - 1);
        self.0.insert(0, program);
    }

    pub fn find(&self, name: &str) -> Option<&str> {
        let index = RECOVERED.iter().position(|it| *it == name)?;
        self.0.get(index).map(Text::as_str)
    }

    pub fn take_oldest(&mut self) -> Option<String> {
        self.0.pop().map(Text::into_string)
    }
}
