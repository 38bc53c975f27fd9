//! The first language, unchanged but that it tells a test which lines it has accepted.

use std::cell::RefCell;
use std::time::Duration;

use timeshare_interpreter::{LANGUAGES, Language, Meters, Outcome, Print, Prompt, Subsystem};

thread_local! {
    static ACCEPTED: RefCell<Vec<String>> = RefCell::default();
}

pub(crate) fn language() -> Language {
    let mut language = LANGUAGES[0];
    language.start = |words, core| Box::new(Spy((LANGUAGES[0].start)(words, core)));
    language
}

/// The lines accepted on this thread since it was last asked, but for answers to programs.
pub(crate) fn take_accepted() -> Vec<String> {
    ACCEPTED.take()
}

struct Spy(Box<dyn Subsystem>);

impl Subsystem for Spy {
    fn take_line(&mut self, text: &str, refused: Option<(usize, char)>) -> Result<(), String> {
        let is_answer = self.0.prompt().is_question;
        self.0.take_line(text, refused)?;
        if !is_answer {
            ACCEPTED.with_borrow_mut(|lines| lines.push(text.into()));
        }
        Ok(())
    }

    fn prompt(&self) -> Prompt<'_> {
        self.0.prompt()
    }

    fn is_busy(&self) -> bool {
        self.0.is_busy()
    }

    fn is_heavy(&self) -> bool {
        self.0.is_heavy()
    }

    fn compute(&mut self, budget: u64, time: Duration, prints: &mut Vec<Print>) -> Outcome {
        self.0.compute(budget, time, prints)
    }

    fn interrupt(&mut self) -> Option<String> {
        self.0.interrupt()
    }

    fn meters(&self) -> Meters {
        self.0.meters()
    }

    fn words_used(&self) -> usize {
        self.0.words_used()
    }

    fn line(&self) -> Option<u32> {
        self.0.line()
    }

    fn unsaved_text(&self) -> Option<String> {
        self.0.unsaved_text()
    }

    fn saved(&mut self) {
        self.0.saved();
    }

    fn load(&mut self, file: String) {
        self.0.load(file);
    }
}
