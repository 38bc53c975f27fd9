//! Lends the keyboard to whoever started the program.

use std::time::Duration;

use super::{Conversation, QUIET};
use crate::control::console::Console;
use crate::line::{Line, Sent};
use crate::session::{Heard, Trouble};

impl<L: Line> Conversation<L> {
    pub(in crate::control) async fn interact(
        &mut self,
        console: &dyn Console,
    ) -> Result<(), Trouble> {
        self.step = None;
        let unread = self.session.inbox.take_all();
        self.show_text(&unread, console);
        let mut half_typed = false;
        loop {
            tokio::select! {
                heard = self.session.hear(Duration::MAX) => match heard {
                    Ok(Some(heard)) => self.show(heard, console),
                    _ => return Ok(()),
                },
                keys = console.keys() => {
                    let Some(keys) = keys else { break };
                    let enter = self.session.line.enter();
                    self.session.put(Sent::Text(&keys.replace("\r\n", enter))).await?;
                    if keys.contains(['\n', '\x03', '\x07', '\x10']) {
                        self.waiting = false;
                        self.session.is_marked = false;
                        self.session.inbox.begin_typing();
                    }
                    half_typed = !keys.ends_with(['\n', '\x03', '\x07', '\x10']);
                }
            }
        }
        // The answer to the last line still belongs to the user, if it comes soon.
        let deadline = self.session.now() + QUIET;
        while !self.waiting
            && let Ok(Some(heard)) = self.session.hear(deadline).await
        {
            self.show(heard, console);
        }
        if half_typed {
            self.session.put(Sent::Text("\x15")).await?;
        }
        console.show("\n");
        Ok(())
    }

    /// Nothing is held back, as the user is waiting to see each key.
    fn show_text(&mut self, text: &str, console: &dyn Console) {
        self.screen.push(text.as_bytes());
        let shown = self.screen.take_all(&self.session.shared.secrets.borrow());
        console.show(&String::from_utf8_lossy(&shown));
    }

    fn show(&mut self, heard: Heard, console: &dyn Console) {
        if let Heard::Text(text) = &heard {
            self.show_text(text, console);
        }
        self.note_heard(None);
        self.session.inbox.discard();
    }
}
