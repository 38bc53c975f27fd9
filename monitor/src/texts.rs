//! Texts that jobs hold outside their work areas. All of them count against the core.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use timeshare_interpreter::{Claim, Core};

pub(crate) const NO_ROOM: &str = "THE HOST HAS NO ROOM FOR THAT JUST NOW";

/// A string whose size counts against the core until it is dropped.
pub(crate) struct Text {
    text: String,
    claim: Claim,
}

impl Text {
    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn into_string(self) -> String {
        self.text
    }

    /// Returns false, having added nothing, if the core has no room.
    pub(crate) fn push_line(&mut self, line: &str) -> bool {
        let fits = self.claim.resize(self.text.len() + line.len() + 1);
        if fits {
            self.text.extend([line, "\n"]);
        }
        fits
    }
}

/// Gives out [`Text`]s. Stations that read the same file share one copy.
pub(crate) struct Texts {
    core: Core,
    /// By user and file name, the version that was opened last.
    files: BTreeMap<(String, String), Weak<Text>>,
    /// Files that nobody reads any more are cleared out when there are this many entries.
    tidy_at: usize,
}

impl Texts {
    pub(crate) fn new(core: Core) -> Self {
        Self { core, files: BTreeMap::new(), tidy_at: 0 }
    }

    /// The core that texts and work areas share.
    pub(crate) fn core(&self) -> &Core {
        &self.core
    }

    pub(crate) fn empty(&self) -> Text {
        Text { text: String::new(), claim: self.core.claim() }
    }

    /// None if the core has no room for it.
    pub(crate) fn keep(&self, text: String) -> Option<Text> {
        let mut claim = self.core.claim();
        claim.resize(text.len()).then_some(Text { text, claim })
    }

    /// None if the core has no room for it.
    pub(crate) fn open_file(&mut self, user: &str, name: &str, text: String) -> Option<Arc<Text>> {
        if self.files.len() >= self.tidy_at {
            self.files.retain(|_, file| file.strong_count() > 0);
            self.tidy_at = 2 * self.files.len() + 16;
        }
        let key = (user.to_string(), name.to_string());
        if let Some(same) =
            self.files.get(&key).and_then(Weak::upgrade).filter(|it| it.text == text)
        {
            return Some(same);
        }
        let file = Arc::new(self.keep(text)?);
        self.files.insert(key, Arc::downgrade(&file));
        Some(file)
    }
}
