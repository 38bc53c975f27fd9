//! A user's work area in some language, which is lent to a processor for each slice.

use timeshare_interpreter::{Core, Language, Meters, Subsystem};

/// Holds a work area, and keeps count of how much of its work has been charged.
pub(crate) struct Workspace {
    language: &'static str,
    /// None while it is lent out.
    area: Option<Box<dyn Subsystem>>,
    /// Its meters, line and size when it was last charged. They stand in for it while it is out.
    charged: Meters,
    line: Option<u32>,
    words: usize,
}

impl Workspace {
    pub(crate) fn new(language: Language, words: usize, core: Core) -> Self {
        let area = Some((language.start)(words, core));
        Self { language: language.name, area, charged: Meters::default(), line: None, words: 0 }
    }

    pub(crate) fn language(&self) -> &'static str {
        self.language
    }

    pub(crate) fn area(&mut self) -> &mut dyn Subsystem {
        self.area.as_deref_mut().expect("a job is not touched while its slice is out")
    }

    pub(crate) fn lend(&mut self) -> Box<dyn Subsystem> {
        self.area.take().expect("a job has one slice at a time")
    }

    pub(crate) fn take_back(&mut self, area: Box<dyn Subsystem>) {
        self.area = Some(area);
    }

    pub(crate) fn uncharged_steps(&mut self) -> u64 {
        self.area().meters().steps - self.charged.steps
    }

    /// Returns the work that it has done since it was last charged.
    pub(crate) fn charge(&mut self) -> Meters {
        let area = self.area();
        let meters = area.meters();
        let line = area.line();
        let words = area.words_used();
        self.line = line;
        self.words = words;
        let before = std::mem::replace(&mut self.charged, meters);
        Meters {
            steps: meters.steps - before.steps,
            references: meters.references - before.references,
        }
    }

    /// The stored line that is running or waiting.
    pub(crate) fn line(&self) -> Option<u32> {
        self.area.as_ref().map_or(self.line, |area| area.line())
    }

    pub(crate) fn words_used(&self) -> usize {
        self.area.as_ref().map_or(self.words, |area| area.words_used())
    }
}
