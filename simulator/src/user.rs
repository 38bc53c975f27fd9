//! A simulated user that follows a script.

use std::borrow::Cow;
use std::rc::Rc;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use regex::Regex;

use crate::inbox::Certainty;
use crate::line::{Line, Sent, Target};
use crate::printable::printable;
use crate::script::{
    Act, Awaited, Check, Fillings, PASSWORD, Script, Step, Verifier, expand, expand_pattern,
    key_named,
};
use crate::session::{Echo, HIDDEN_LINE, Session, Trouble};
use crate::shared::Shared;

struct User<'a, L> {
    number: u32,
    fillings: Fillings,
    script: &'a Script,
    session: Session<L>,
    /// The last wait was for a turn mark, so what is unread is the answer to an earlier step.
    has_stale_text: bool,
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
            fillings: Fillings::new(number, shared.values().cloned()),
            script,
            session,
            has_stale_text: false,
            random: &mut random,
            thought: Duration::ZERO,
        };
        user.converse().await?;
    }
    Ok(())
}

impl<L: Line> User<'_, L> {
    async fn converse(&mut self) -> Result<(), Trouble> {
        let script = self.script;
        let shared = self.session.shared.clone();
        if script.checks().any(|check| matches!(check.awaited, Awaited::TurnMark)) {
            self.session.put(Sent::AskForTurnMarks).await.map_err(|it| self.failure(1, &it))?;
        }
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
        if script.all().last().is_some_and(|step| !step.is_verified()) {
            self.session.finish().await;
        }
        self.check_violation()
    }

    /// Returns false if the think time was cut short by `end`, and the step not taken.
    async fn step(&mut self, step: &Step, end: Duration) -> Result<bool, Trouble> {
        let think = self.session.shared.scale_think_time(step.think.draw(self.random));
        let due = self.session.now() + think;
        let acted = self.think_and_act(step, due, end).await;
        self.check_violation()?;
        let Some((name, sent_at)) = acted.map_err(|trouble| self.failure(step.line, &trouble))?
        else {
            return Ok(false);
        };
        self.thought += think;
        let is_timed = step.act != Act::Nothing && step.is_verified();
        if is_timed {
            self.session.shared.await_step(self.number, name, sent_at);
        }
        for check in &step.checks {
            let outcome = self.await_check(check).await;
            self.check_violation()?;
            outcome.map_err(|trouble| self.unmatched(check, &trouble))?;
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
        self.session.pause(due.min(end)).await?;
        // With no think time to cut, the rest of an exchange is finished.
        if is_thinking && due > end || self.session.inbox.violation().is_some() {
            return Ok(None);
        }
        if step.act != Act::Nothing && std::mem::take(&mut self.has_stale_text) {
            self.session.inbox.discard();
            self.session.inbox.use_prompt();
        }
        let (written, is_keys) = match &step.act {
            Act::Nothing => return Ok(Some((&step.name, due))),
            Act::Interrupt => {
                return Ok(Some((
                    &step.name,
                    self.session.send(Sent::Interrupt, "(interrupt)").await?,
                )));
            }
            Act::Type(written) => (written, false),
            Act::Keys(written) => (written, true),
        };
        let mut name = step.name.as_str();
        let text = self.fill_in(written, is_keys, true);
        let mut shown =
            if text == *written { text.clone() } else { self.fill_in(written, is_keys, false) };
        let is_secret = self.session.is_asked_for_password() && !text.starts_with(char::is_control);
        if is_secret && !shown.starts_with(PASSWORD) {
            self.session.shared.secrets.borrow_mut().add_guess(text.as_bytes());
            shown = HIDDEN_LINE.into();
            if name == written {
                name = HIDDEN_LINE;
            }
        }
        if is_keys {
            return Ok(Some((name, self.session.write(text.as_bytes(), &shown).await?)));
        }
        let echo = if !self.session.line.echoes() {
            Echo::None
        } else if self.session.line.is_foreign() && !is_secret && self.is_own_answer(step, &text) {
            Echo::ToBeTried
        } else {
            Echo::Expected(Certainty::Agreed)
        };
        Ok(Some((name, self.session.type_line(text.as_bytes(), &shown, echo).await?)))
    }

    fn fill_in<'a>(&self, written: &'a str, is_keys: bool, with_password: bool) -> Cow<'a, str> {
        expand(written, |name, _| match key_named(name, self.session.line.enter()) {
            _ if !self.script.expands
                || name.eq_ignore_ascii_case("password") && !with_password =>
            {
                None
            }
            Some(key) if is_keys => Some(key),
            _ => self.value_of(name).map(Cow::from),
        })
    }

    fn value_of(&self, name: &str) -> Option<&str> {
        self.fillings
            .get(name)
            .or_else(|| (name == "password").then(|| self.session.shared.password()))
    }

    /// Whether the step awaits the very line that it types, so that a lost echo would matter.
    fn is_own_answer(&self, step: &Step, typed: &str) -> bool {
        !self.session.inbox.row().is_empty()
            && step.checks.iter().any(|check| match &check.awaited {
                Awaited::Line(verifier) => verifier.matches(typed, &self.fillings).is_some(),
                Awaited::Pattern(pattern) => self.compile(pattern).is_ok_and(|regex| {
                    regex
                        .find(&format!("\n{typed}\n"))
                        .is_some_and(|found| found.as_str().contains(typed))
                }),
                Awaited::TurnMark | Awaited::Forbidden(_) => false,
            })
    }

    fn compile(&self, pattern: &str) -> Result<Rc<Regex>, Trouble> {
        let pattern = expand_pattern(pattern, |name| self.value_of(name));
        self.session.shared.patterns.borrow_mut().get(&pattern)
    }

    async fn await_check(&mut self, check: &Check) -> Result<(), Trouble> {
        let deadline = self.session.now().saturating_add(check.limit);
        let is_met = match &check.awaited {
            Awaited::Line(verifier) => self.await_line(verifier, deadline).await?,
            Awaited::Pattern(pattern) => self.await_pattern(pattern, deadline).await?,
            Awaited::TurnMark => self.await_turn_mark(deadline).await?,
            Awaited::Forbidden(pattern) => {
                let pattern = self.compile(pattern)?;
                self.session.inbox.forbid(check.line, pattern);
                true
            }
        };
        if !is_met {
            return Err(format!("timed out after {}", humantime::format_duration(check.limit)));
        }
        Ok(())
    }

    async fn await_line(
        &mut self,
        verifier: &Verifier,
        deadline: Duration,
    ) -> Result<bool, Trouble> {
        while !self.session.inbox.verify(verifier, &self.fillings) {
            if self.session.inbox.violation().is_some()
                || self.session.hear(deadline).await?.is_none()
            {
                return Ok(false);
            }
            if self.session.inbox.has_cut_line() {
                return Err("a line ran past 1 MiB".into());
            }
        }
        Ok(true)
    }

    async fn await_pattern(&mut self, pattern: &str, deadline: Duration) -> Result<bool, Trouble> {
        let patterns = [self.compile(pattern)?];
        let Some(found) = self.session.expect(&patterns, deadline).await? else { return Ok(false) };
        for (name, text) in patterns[0].capture_names().skip(1).zip(found.groups) {
            if let Some(name) = name {
                self.fillings.set_group(name, text.unwrap_or_default());
            }
        }
        Ok(true)
    }

    async fn await_turn_mark(&mut self, deadline: Duration) -> Result<bool, Trouble> {
        while !self.session.is_marked {
            if self.session.line.is_foreign() {
                return Err(
                    "only a Timeshare host sends turn marks, so use :R or :V; it gave up".into()
                );
            }
            self.session.inbox.trim();
            if self.session.inbox.violation().is_some()
                || self.session.hear(deadline).await?.is_none()
            {
                return Ok(false);
            }
        }
        self.has_stale_text = true;
        Ok(true)
    }

    /// Fails if something has come that a `:F` forbids.
    fn check_violation(&self) -> Result<(), Trouble> {
        let Some(line) = self.session.inbox.violation() else { return Ok(()) };
        let pattern = self.script.checks().find(|check| check.line == line).map_or("", Check::text);
        let pattern = printable(&self.session.shared.mask(pattern));
        Err(self.failure(line, &format!("the target's text matched :F \"{pattern}\"")))
    }

    /// Says why `check` was given up, and names any likely cause.
    fn unmatched(&self, check: &Check, trouble: &str) -> Trouble {
        let pattern = printable(&self.session.shared.mask(check.text()));
        let mut trouble = match check.awaited {
            Awaited::TurnMark => format!("{trouble} waiting for a turn mark"),
            _ => format!("{trouble} waiting for \"{pattern}\""),
        };
        for doubt in check.doubts() {
            trouble.extend(["; ", doubt]);
        }
        if let Awaited::Line(verifier) = &check.awaited
            && check.doubts().next().is_none()
            && self.session.inbox.lacks_only_line_end(verifier, &self.fillings)
        {
            trouble += "; that text came with no line end, so the verifier needs a closing \\";
        }
        self.failure(check.line, &trouble)
    }

    fn failure(&self, line: usize, trouble: &str) -> Trouble {
        format!("{}:{line}: {}", self.script.file, self.session.explain(trouble))
    }
}
