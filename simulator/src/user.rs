//! A simulated user that follows a script.

use std::rc::Rc;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;

use crate::inbox::Inbox;
use crate::line::{Line, Sent, Target};
use crate::printable::printable;
use crate::script::{Act, Check, PASSWORD, Script, Step, USER};
use crate::session::{HIDDEN_LINE, Heard, MOST_KEPT_BYTES, Session, Trouble};
use crate::shared::Shared;

struct User<'a, L> {
    number: u32,
    /// The number, as `{user}` gives it.
    name: String,
    script: &'a Script,
    session: Session<L>,
    inbox: Inbox,
    random: &'a mut ChaCha8Rng,
    /// How long the user has thought since the last step that was timed.
    thought: Duration,
}

/// Takes one user through a script. A script with no `:L` is repeated whole, on a new line each
/// time.
pub(crate) async fn follow(
    script: &Script,
    target: &impl Target,
    shared: &Rc<Shared>,
    number: u32,
) -> Result<(), Trouble> {
    let mut random = shared.random_stream(number);
    for pass in 0.. {
        if pass > 0 && (!script.repeated.is_empty() || shared.is_over(pass)) {
            break;
        }
        let session = Session::dial(target, shared.clone(), number).await;
        let session = session.map_err(|trouble| format!("{}: {trouble}", script.file))?;

        let mut user = User {
            number,
            name: number.to_string(),
            script,
            session,
            inbox: Inbox::default(),
            random: &mut random,
            thought: Duration::ZERO,
        };
        user.converse().await?;
    }
    Ok(())
}

/// Puts what is heard in the inbox, and says whether there is room for more.
fn keep(inbox: &mut Inbox) -> impl FnMut(Heard) -> bool {
    |heard| {
        if let Heard::Text(text) = heard {
            inbox.add(&text);
        }
        inbox.bytes() < MOST_KEPT_BYTES
    }
}

impl<L: Line> User<'_, L> {
    async fn converse(&mut self) -> Result<(), Trouble> {
        let script = self.script;
        let shared = self.session.shared.clone();
        for step in &script.opening {
            self.step(step, Duration::MAX).await?;
        }
        let end = shared.end();
        let mut passes = 0;
        'repeating: while !script.repeated.is_empty() && !shared.is_over(passes) {
            for step in &script.repeated {
                if !self.step(step, end).await? {
                    break 'repeating;
                }
            }
            passes += 1;
            // A loop that never had to wait must still let the other users in.
            tokio::task::consume_budget().await;
        }
        for step in &script.closing {
            self.step(step, Duration::MAX).await?;
        }
        if script.all().last().is_some_and(|step| step.checks.is_empty()) {
            self.session.finish().await;
        }
        Ok(())
    }

    /// Returns false if the think time was cut short by `end`, and the step not taken.
    async fn step(&mut self, step: &Step, end: Duration) -> Result<bool, Trouble> {
        let think = self.session.shared.scale_think_time(step.think.draw(self.random));
        let due = self.session.now() + think;
        let acted = self.think_and_act(step, due, end).await;
        let Some((name, sent_at)) = acted.map_err(|trouble| self.failure(step.line, &trouble))?
        else {
            return Ok(false);
        };
        self.thought += think;
        let is_timed = step.act != Act::Nothing && !step.checks.is_empty();
        if is_timed {
            self.session.shared.await_step(self.number, name, sent_at);
        }
        for check in &step.checks {
            self.verify(check).await.map_err(|trouble| self.unmatched(check, &trouble))?;
        }
        if is_timed {
            self.session.shared.record_step(
                self.number,
                name,
                sent_at,
                std::mem::take(&mut self.thought),
            );
        }
        Ok(true)
    }

    /// Returns the name that the step goes by, and when it was sent.
    async fn think_and_act<'a>(
        &mut self,
        step: &'a Step,
        due: Duration,
        end: Duration,
    ) -> Result<Option<(&'a str, Duration)>, Trouble> {
        let is_thinking = due > self.session.now();
        if self.inbox.bytes() < MOST_KEPT_BYTES {
            self.session.pause(due.min(end), keep(&mut self.inbox)).await?;
        } else {
            self.session.shared.clock.sleep_until(due.min(end)).await;
        }
        let mut name = step.name.as_str();
        let sent_at = match &step.act {
            // With no think time to cut, the rest of an exchange is finished.
            _ if is_thinking && due > end => return Ok(None),
            Act::Nothing => due,
            Act::Interrupt => self.session.send(Sent::Interrupt, "(interrupt)").await?,
            Act::Press(key) => {
                self.session.send(Sent::Text(&key.to_string()), &key.to_string()).await?
            }
            Act::Type(written) => {
                let expand = |text: &str, name, value| {
                    if self.script.expands { text.replace(name, value) } else { text.into() }
                };
                let mut shown = expand(written, USER, &self.name);
                let text = expand(&shown, PASSWORD, self.session.shared.password());
                if self.session.is_asked_for_password() && shown != PASSWORD {
                    self.session.shared.secrets.borrow_mut().add_guess(text.as_bytes());
                    shown = HIDDEN_LINE.into();
                    if name == written {
                        name = HIDDEN_LINE;
                    }
                }
                if self.session.line.echoes() {
                    self.inbox.expect_echo(&text);
                }
                self.session.type_line(text.as_bytes(), &shown, keep(&mut self.inbox)).await?
            }
        };
        Ok(Some((name, sent_at)))
    }

    async fn verify(&mut self, check: &Check) -> Result<(), Trouble> {
        let deadline = self.session.now() + check.limit;
        while !self.inbox.verify(&check.verifier, &self.name) {
            if self.inbox.bytes() > MOST_KEPT_BYTES {
                return Err("a line ran past 1 MiB".into());
            }
            let timed_out =
                || format!("timed out after {}", humantime::format_duration(check.limit));
            keep(&mut self.inbox)(self.session.hear(deadline).await?.ok_or_else(timed_out)?);
        }
        Ok(())
    }

    /// Says why `check` was given up, and names any likely cause.
    fn unmatched(&self, check: &Check, trouble: &str) -> Trouble {
        let pattern = printable(&self.session.shared.mask(&check.verifier.text));
        let mut trouble = format!("{trouble} waiting for \"{pattern}\"");
        for doubt in check.doubts() {
            trouble.extend(["; ", doubt]);
        }
        if check.doubts().next().is_none()
            && self.inbox.lacks_only_line_end(&check.verifier, &self.name)
        {
            trouble += "; that text came with no line end, so the verifier needs a closing \\";
        }
        self.failure(check.line, &trouble)
    }

    fn failure(&self, line: usize, trouble: &str) -> Trouble {
        format!("{}:{line}: {}", self.script.file, self.session.explain(trouble))
    }
}
