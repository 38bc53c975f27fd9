//! `CREATE`: a text typed line by line. It is kept until it is filed, under its own name or as `RECOVERED`.

use crate::disc::{DiscRequest, DiscResult};
use crate::job::{Errand, Job, Stage};
use crate::monitor::Monitor;
use crate::texts::{NO_ROOM, Text};

pub struct Draft {
    name: String,
    text: Text,
    /// Lines that there was no room for. They are still read, or the rest of a paste would be
    /// taken as commands.
    lines_dropped: u64,
}

impl Job {
    /// The kept text, if there is one and it has anything in it.
    pub(crate) fn take_draft(&mut self) -> Option<String> {
        self.draft.take().map(|draft| draft.text.into_string()).filter(|text| !text.is_empty())
    }
}

impl Monitor {
    pub(crate) fn start_draft(&mut self, job: &mut Job, name: String) {
        let earlier = job.take_draft().filter(|_| job.batch.is_none());
        job.draft = Some(Box::new(Draft { name, text: Text::empty(&self.core), lines_dropped: 0 }));
        job.stage = Stage::Create;
        match earlier {
            Some(text) => {
                let request = DiscRequest::Recover { user: job.user(), text };
                self.owe_disc(job, Errand::EarlierDraft, request);
            }
            None => ask_for_text(job),
        }
    }

    pub(crate) fn draft_line(&mut self, job: &mut Job, line: &str) {
        if line == "." {
            return self.file_draft(job);
        }
        let Some(draft) = &mut job.draft else { return };
        let fits = draft.text.as_str().len() + line.len() < self.settings.longest_recovered();
        if !(draft.lines_dropped == 0 && fits && draft.text.push_line(line)) {
            draft.lines_dropped += 1;
        }
    }

    pub(crate) fn file_draft(&mut self, job: &mut Job) {
        job.stage = Stage::Command;
        let Some(draft) = &mut job.draft else { return };
        let (text, dropped) = (draft.text.as_str(), std::mem::take(&mut draft.lines_dropped));
        let is_at_limit =
            text.len() + 4 * self.settings.distributor.line_limit >= self.settings.quota;
        if dropped > 0 {
            job.output.error(if is_at_limit { OVER_QUOTA } else { NO_ROOM });
            let lines = if dropped == 1 { "LINE".into() } else { format!("{dropped} LINES") };
            job.output.say(format!(
                "THE TEXT IS KEPT, BUT FOR ITS LAST {lines}. CREATE, WITH NO NAME, FILES IT."
            ));
        } else if text.len() > self.settings.quota {
            self.draft_answer(job, Err(OVER_QUOTA.into()));
        } else {
            let (name, text) = (draft.name.clone(), text.into());
            self.ask_disc(job, Errand::Create, DiscRequest::Save { user: job.user(), name, text });
        }
    }

    pub(crate) fn draft_answer(&mut self, job: &mut Job, result: DiscResult) {
        match result {
            Ok(_) => {
                job.draft = None;
                job.output.say("SAVED");
            }
            Err(reason) => {
                job.output.error(&reason);
                job.output.say("THE TEXT IS KEPT. CREATE, WITH NO NAME, TRIES AGAIN.");
            }
        }
    }
}

const OVER_QUOTA: &str = "THAT IS MORE THAN YOUR WHOLE QUOTA";

pub fn ask_for_text(job: &mut Job) {
    job.output.say("TYPE THE TEXT, THEN A LINE HOLDING ONLY A DOT.");
}
