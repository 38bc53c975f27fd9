//! Grant's functions on one line, with no Lua in them.

mod interact;

use std::rc::Rc;
use std::time::Duration;

use regex::Regex;

use super::program::Program;
use crate::echo::is_a_value;
use crate::inbox::{Certainty, Found, Inbox, MOST_KEPT_BYTES, View};
use crate::line::{Line, Sent, Target};
use crate::pattern::Prompt;
use crate::printable::{printable, spelled_out};
use crate::secrets::Masker;
use crate::session::{Echo, HIDDEN_LINE, Heard, Session, Trouble};
use crate::shared::Shared;

/// With no mark or prompt to go by, the target has answered when it is quiet this long.
const QUIET: Duration = Duration::from_millis(250);
const TIME_TO_LOG_OFF: Duration = Duration::from_secs(5);
/// A failing disc makes our host ask twice before it gives up a program.
const MOST_ABORTS: usize = 3;

/// A session in which each line sent waits for the target's turn, and has an answer.
pub(super) struct Conversation<L> {
    pub session: Session<L>,
    /// What the target's waiting looks like. With none, it sends turn marks or gives no sign.
    prompt: Option<Prompt>,
    asked_for_marks: bool,
    timeout: Duration,
    user: u32,
    /// The target is waiting for input.
    waiting: bool,
    /// What it last waited with, as seen.
    last_prompt: String,
    /// When it was last heard, unless it has been silent since a line was typed.
    heard_at: Option<Duration>,
    /// The line just typed went to a target that has not said whether it echoes.
    is_echo_in_doubt: bool,
    /// What such a target has last shown of that, at its present prompt.
    was_echoed: Option<bool>,
    step: Option<Step>,
    thought: Duration,
    /// What `interact` shows.
    screen: Masker,
}

/// Something sent, whose answer is awaited.
struct Step {
    name: String,
    sent_at: Duration,
    /// The target's next turn ends it, if an `expect` has not.
    ends_at_turn: bool,
}

impl<L: Line> Conversation<L> {
    /// Only a line that `is_for_login` asks for turn marks, which another host may take for text.
    pub(super) async fn open(
        program: &Program,
        target: &impl Target<Line = L>,
        shared: &Rc<Shared>,
        user: u32,
        is_for_login: bool,
    ) -> Result<Self, Trouble> {
        let mut session = Session::dial(target, shared.clone(), user).await?;
        let asked_for_marks =
            is_for_login && program.prompt.is_none() && !session.line.is_foreign();
        if asked_for_marks {
            session.put(Sent::AskForTurnMarks).await?;
        }
        Ok(Self {
            heard_at: Some(session.now()),
            session,
            prompt: program.prompt.clone(),
            asked_for_marks,
            timeout: program.timeout,
            user,
            waiting: false,
            last_prompt: String::new(),
            is_echo_in_doubt: false,
            was_echoed: None,
            step: None,
            thought: Duration::ZERO,
            screen: Masker::default(),
        })
    }

    /// Returns why the host would not have it, if so. Another host's dialogue is left to the
    /// program.
    pub(super) async fn log_on(
        &mut self,
        name: &[u8],
        password: Option<&[u8]>,
    ) -> Result<Option<String>, Trouble> {
        if self.prompt.is_some() {
            return Ok(None);
        }
        let deadline = self.session.now() + self.timeout;
        while !self.waiting {
            if self.gives_no_sign() {
                return Ok(None);
            }
            self.session.inbox.trim();
            self.hear(deadline, None).await?;
        }
        if self.last_prompt.is_empty() {
            // After a quiet start, it must be woken.
            self.session.put(Sent::Text(" ")).await?;
            self.waiting = false;
            self.session.is_marked = false;
        }
        self.send(name, Some("log on".into())).await?;
        self.await_turn(None, true).await?;
        if self.prompt_is("PASSWORD:") {
            let Some(password) = password else {
                return Ok(Some("the host asks for a password".into()));
            };
            self.send(password, Some("password".into())).await?;
            self.await_turn(None, true).await?;
        }
        Ok((!self.prompt_is("$")).then(|| {
            self.session
                .inbox
                .take_line(View::Seen, 0)
                .unwrap_or_else(|| "the host gave no command prompt".into())
        }))
    }

    pub(super) async fn log_off(mut self) {
        self.session.shared.give_up_step(self.user);
        self.timeout = self.timeout.min(TIME_TO_LOG_OFF);
        if self.has_turn_marks() && self.break_out(None).await.is_ok() && self.prompt_is("$") {
            _ = self.type_line(b"BYE").await;
        }
        self.session.finish().await;
    }

    fn has_turn_marks(&self) -> bool {
        self.asked_for_marks && !self.session.line.is_foreign()
    }

    /// Whether nothing shows when the target waits.
    fn gives_no_sign(&self) -> bool {
        self.prompt.is_none() && !self.has_turn_marks()
    }

    fn prompt_is(&self, prompt: &str) -> bool {
        self.waiting && self.last_prompt.trim_end() == prompt
    }

    /// Works out whether the target is waiting, after something has been heard.
    fn note_turn(&mut self, pattern: Option<&Prompt>) {
        let inbox = &mut self.session.inbox;
        let prompt = match pattern.or(self.prompt.as_ref()) {
            Some(prompt) if prompt.is_blank => None,
            // Unlike a turn mark, a pattern can be wrong, which more output shows.
            Some(prompt) => inbox.find_prompt(prompt),
            None if self.waiting => return,
            None => self.session.is_marked.then(|| inbox.take_marked_prompt()),
        };
        self.waiting = prompt.is_some();
        if let Some(prompt) = prompt {
            if std::mem::take(&mut self.is_echo_in_doubt) {
                let known = self.was_echoed;
                let is_answer =
                    |line: &str| known.map_or_else(|| is_a_value(line), |echoes| !echoes);
                self.was_echoed = inbox.judge_doubtful_echo(is_answer).or(known);
            }
            // Another prompt is another program, with its own ways.
            self.was_echoed.take_if(|_| prompt != self.last_prompt);
            self.last_prompt = prompt;
        }
        let is_answered = self.waiting || self.prompt.as_ref().is_some_and(|it| it.is_blank);
        if is_answered && self.step.as_ref().is_some_and(|step| step.ends_at_turn) {
            self.end_step();
        }
    }

    fn end_step(&mut self) {
        if let Some(Step { name, sent_at, .. }) = self.step.take() {
            self.session.shared.record_step(
                self.user,
                &name,
                sent_at,
                std::mem::take(&mut self.thought),
            );
        }
    }

    fn note_heard(&mut self, pattern: Option<&Prompt>) {
        if self.prompt.as_ref().is_some_and(|it| it.is_blank) && !self.session.inbox.awaits_echo() {
            self.heard_at = Some(self.session.now());
        }
        self.note_turn(pattern);
    }

    /// Waits for the next thing, or for the silence that is a blank prompt. `pattern` stands in for
    /// the usual prompt.
    async fn hear(
        &mut self,
        deadline: Duration,
        pattern: Option<&Prompt>,
    ) -> Result<Option<Heard>, Trouble> {
        let is_blank = pattern.or(self.prompt.as_ref()).is_some_and(|it| it.is_blank);
        let quiet_at = self.heard_at.filter(|_| is_blank).map_or(Duration::MAX, |at| at + QUIET);
        let heard = self.session.hear(deadline.min(quiet_at)).await?;
        match heard {
            Some(_) => self.note_heard(pattern),
            None if quiet_at <= deadline => self.waiting = true,
            None => return Err(self.timed_out()),
        }
        Ok(heard)
    }

    fn timed_out(&self) -> Trouble {
        let time = humantime::format_duration(self.timeout);
        if self.has_turn_marks() && self.last_prompt.is_empty() {
            return format!(
                "timed out after {time} (a host that is not ours needs --prompt, or write and expect)"
            );
        }
        format!("timed out after {time} (see --timeout)")
    }

    async fn await_turn(&mut self, pattern: Option<&Prompt>, keep: bool) -> Result<(), Trouble> {
        let deadline = self.session.now() + self.timeout;
        while !self.waiting {
            if pattern.is_none() && self.gives_no_sign() {
                return Err(
                    "this target does not say when it waits; give --prompt, or use expect".into()
                );
            } else if !keep {
                self.session.inbox.trim();
            } else if self.session.inbox.bytes() > 16 * MOST_KEPT_BYTES {
                return Err("the answer ran past 16 MiB before the next line could be sent".into());
            }
            self.hear(deadline, pattern).await?;
        }
        Ok(())
    }

    /// `pattern` stands in for the usual prompt, this once.
    pub(super) async fn wait(&mut self, pattern: Option<&Prompt>) -> Result<(), Trouble> {
        let is_awaited = |prompt: &str| pattern.is_none_or(|it| it.regex.is_match(prompt));
        if self.has_turn_marks() {
            // Our host says when it waits, and then nothing more will come.
            self.await_turn(None, false).await?;
            if !is_awaited(&self.last_prompt) {
                return Err("the host is waiting at some other prompt".into());
            }
        } else {
            if pattern.is_some() && !(self.waiting && is_awaited(&self.last_prompt)) {
                self.note_turn(pattern);
            }
            self.await_turn(pattern, false).await?;
        }
        self.session.inbox.discard();
        self.session.inbox.use_prompt();
        Ok(())
    }

    /// Only the last line is timed, as the step `name` or else under its own text.
    pub(super) async fn send(&mut self, text: &[u8], name: Option<String>) -> Result<(), Trouble> {
        let waits = !self.gives_no_sign();
        if waits {
            self.wait(None).await?;
        }
        let mut last = None;
        for line in lines(text) {
            if waits {
                self.await_turn(None, true).await?;
                self.session.inbox.use_prompt();
            }
            let (shown, sent_at) = self.type_line(line).await?;
            self.session.shared.await_step(self.user, name.as_ref().unwrap_or(&shown), sent_at);
            last = Some((shown, sent_at));
        }
        self.step = last.map(|(shown, sent_at)| Step {
            name: name.unwrap_or(shown),
            sent_at,
            ends_at_turn: waits,
        });
        Ok(())
    }

    /// Sends the keys at once. The step that they start ends at the next `expect`.
    pub(super) async fn write(&mut self, keys: &[u8], name: Option<String>) -> Result<(), Trouble> {
        let shown = self.shown(keys.trim_ascii_end()).unwrap_or_else(|| HIDDEN_LINE.into());
        let shown = if shown.is_empty() { printable(&spelled_out(keys)) } else { shown };
        let was_marked = self.session.is_marked;
        let sent_at = self.session.write(keys, &shown).await?;
        if keys.iter().any(|key| b"\r\n\x03\x04\x07\x10".contains(key)) {
            self.waiting = false;
            self.heard_at = None;
        } else {
            self.session.is_marked = was_marked;
        }
        let name = name.unwrap_or(shown);
        self.session.shared.await_step(self.user, &name, sent_at);
        self.step = Some(Step { name, sent_at, ends_at_turn: false });
        Ok(())
    }

    /// Returns `None` at the time limit, which is the program's own unless one is given.
    pub(super) async fn expect(
        &mut self,
        patterns: &[Rc<Regex>],
        limit: Option<Duration>,
    ) -> Result<Option<Found>, Trouble> {
        let deadline = self.session.now().saturating_add(limit.unwrap_or(self.timeout));
        let outcome = self.session.expect(patterns, deadline).await;
        if matches!(outcome, Ok(Some(_))) {
            self.end_step();
        }
        self.note_heard(None);
        outcome
    }

    /// The keys as a transcript may show them, or `None` if they are a password.
    fn shown(&self, keys: &[u8]) -> Option<String> {
        let prompt = self.last_prompt.trim_end_matches([' ', ':']).as_bytes();
        let says_password =
            prompt.last_chunk::<8>().is_some_and(|end| end.eq_ignore_ascii_case(b"password"));
        if self.session.is_asked_for_password() || self.waiting && says_password {
            self.session.shared.secrets.borrow_mut().add_guess(keys);
            return None;
        }
        Some(spelled_out(keys))
    }

    /// Returns the line as a transcript may show it, and when it went.
    async fn type_line(&mut self, line: &[u8]) -> Result<(String, Duration), Trouble> {
        let shown = self.shown(line);
        let (echoes, is_foreign) = (self.session.line.echoes(), self.session.line.is_foreign());
        let has_prompt = self.prompt.as_ref().is_some_and(|prompt| !prompt.is_blank);
        let echo = if !echoes {
            if self.prompt.is_some() { Echo::Expected(Certainty::Doubtful) } else { Echo::None }
        } else if self.has_turn_marks() {
            Echo::Expected(Certainty::Certain)
        } else if has_prompt && is_foreign && shown.is_some() {
            Echo::ToBeTried
        } else {
            Echo::Expected(Certainty::Agreed)
        };
        self.is_echo_in_doubt = !echoes && has_prompt && shown.is_some();
        self.waiting = false;
        self.heard_at = None;
        let shown = shown.unwrap_or_else(|| HIDDEN_LINE.into());
        let sent_at = self.session.type_line(line, &shown, echo).await?;
        Ok((shown, sent_at))
    }

    /// Interrupts whatever is running, and returns to the top command level.
    pub(super) async fn break_out(&mut self, escape: Option<&[u8]>) -> Result<(), Trouble> {
        self.step = None;
        self.session.shared.give_up_step(self.user);
        if !self.has_turn_marks() {
            return self.escape(escape).await;
        }
        for _ in 0..MOST_ABORTS {
            let deadline = self.session.now() + self.timeout;
            self.session.send(Sent::Abort, "(abort)").await?;
            while !matches!(self.hear(deadline, None).await?, Some(Heard::TimingMark)) {
                self.session.inbox.trim();
            }
            self.session.inbox = Inbox::default();
            self.session.is_marked = false;
            self.waiting = false;
            self.wait(None).await?;
            if !self.prompt_is(">") {
                break;
            }
        }
        Ok(())
    }

    async fn escape(&mut self, escape: Option<&[u8]>) -> Result<(), Trouble> {
        let deadline = self.session.now() + self.timeout;
        match escape {
            Some(bytes) => self.session.send_bytes(bytes, "(escape)").await?,
            None => self.session.send(Sent::Interrupt, "(escape)").await?,
        };
        // It may give no new prompt, or two, so the first that is seen settles nothing.
        loop {
            if !self.gives_no_sign() {
                self.await_turn(None, false).await?;
            }
            match self.session.hear(self.session.now() + QUIET).await? {
                None => {
                    self.session.inbox.discard();
                    return Ok(());
                }
                Some(_) if self.session.now() > deadline => {
                    return Err("the target would not keep quiet after the escape".into());
                }
                Some(_) => {
                    self.session.inbox.trim();
                    self.note_heard(None);
                }
            }
        }
    }

    /// Takes a line, or up to `count` characters. Returns `None` when the answer is used up.
    pub(super) async fn receive(
        &mut self,
        count: Option<usize>,
    ) -> Result<Option<String>, Trouble> {
        let deadline = self.session.now() + self.timeout;
        let view = if self.session.shared.is_plain() { View::Seen } else { View::Raw };
        loop {
            let is_complete = self.waiting || self.session.is_closed();
            let inbox = &mut self.session.inbox;
            let takes_any = is_complete || inbox.bytes() > MOST_KEPT_BYTES;
            let held = self.prompt.as_ref().filter(|_| !takes_any).map_or(0, |prompt| prompt.lines);
            let piece = match count {
                Some(count) => inbox.take_characters(count, view, held, takes_any),
                None => inbox.take_line(view, held),
            };
            if piece.is_some() && self.gives_no_sign() {
                self.end_step();
            }
            if piece.is_some() || is_complete {
                return Ok(piece);
            }
            match self.hear(deadline, None).await {
                Err(_) if self.session.is_closed() => self.session.inbox.close(),
                outcome => _ = outcome?,
            }
        }
    }

    /// Waits, and listens meanwhile, so that an answer is timed by when it came.
    pub(super) async fn think(&mut self, until: Duration) {
        self.thought += until.saturating_sub(self.session.now());
        while self.session.inbox.bytes() < MOST_KEPT_BYTES
            && let Ok(Some(_)) = self.session.hear(until).await
        {
            self.note_heard(None);
        }
        self.session.shared.clock.sleep_until(until).await;
        self.session.shared.record_lateness(until);
    }
}

/// As `str::lines`, but for any bytes, and an empty text is one line.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line))
        .chain(text.is_empty().then_some(text))
}
