//! Grant's functions on one line, with no Lua in them.

use std::rc::Rc;
use std::time::Duration;

use regex::Regex;

use super::answer::Answer;
use super::console::Console;
use super::program::Program;
use crate::line::{Line, Sent, Target};
use crate::printable::spelled_out;
use crate::secrets::Masker;
use crate::session::{HIDDEN_LINE, Heard, MOST_KEPT_BYTES, Session, Trouble};
use crate::shared::Shared;

/// With no timing marks to go by, an escape has been answered when the target is quiet this long.
const QUIET: Duration = Duration::from_millis(250);
const TIME_TO_LOG_OFF: Duration = Duration::from_secs(5);
/// A failing disc makes our host ask twice before it gives up a program.
const MOST_ABORTS: usize = 3;

/// A session in which each line sent waits for the target's turn, and has an answer.
pub(super) struct Conversation<L> {
    pub session: Session<L>,
    /// What the target's waiting looks like. With none, it sends turn marks.
    prompt: Option<Regex>,
    timeout: Duration,
    user: u32,
    answer: Answer,
    /// The target is waiting for input.
    waiting: bool,
    closed: bool,
    /// The step whose answer is awaited, and when it was sent.
    step: Option<(String, Duration)>,
    thought: Duration,
    /// What `interact` shows.
    screen: Masker,
}

impl<L: Line> Conversation<L> {
    pub(super) async fn open(
        program: &Program,
        target: &impl Target<Line = L>,
        shared: &Rc<Shared>,
        user: u32,
    ) -> Result<Self, Trouble> {
        let mut session = Session::dial(target, shared.clone(), user).await?;
        if program.prompt.is_none() {
            session.put(Sent::AskForTurnMarks).await?;
        }
        Ok(Self {
            session,
            prompt: program.prompt.clone(),
            timeout: program.timeout,
            user,
            answer: Answer::default(),
            waiting: false,
            closed: false,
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
        self.wait(None).await?;
        if self.answer.prompt.is_empty() {
            // After a quiet start, it must be woken.
            self.session.put(Sent::Text(" ")).await?;
            self.waiting = false;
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
            self.answer.line(true).unwrap_or_else(|| "the host gave no command prompt".into())
        }))
    }

    pub(super) async fn log_off(mut self) {
        self.session.shared.give_up_step(self.user);
        self.timeout = self.timeout.min(TIME_TO_LOG_OFF);
        if self.prompt.is_none() && self.break_out(None).await.is_ok() && self.prompt_is("$") {
            _ = self.type_line(b"BYE").await;
        }
        self.session.finish().await;
    }

    fn prompt_is(&self, prompt: &str) -> bool {
        self.waiting && self.answer.prompt.trim_end_matches([' ', '\x07']) == prompt
    }

    fn note_heard(&mut self, heard: Heard, pattern: Option<&Regex>) {
        let now_waiting = match heard {
            Heard::Text(text) => {
                self.answer.add(&text);
                // Unlike a turn mark, a pattern can be wrong, which more output shows.
                pattern
                    .or(self.prompt.as_ref())
                    .map(|pattern| self.answer.take_prompt_like(pattern))
            }
            // A mark before our echo was for a prompt that crossed with our line.
            Heard::TurnMark if self.prompt.is_none() && !self.answer.awaits_echo() => {
                self.answer.take_prompt();
                Some(true)
            }
            Heard::TurnMark | Heard::TimingMark => None,
        };
        self.waiting = now_waiting.unwrap_or(self.waiting);
        if let Some((name, sent_at)) = self.step.take_if(|_| self.waiting) {
            self.session.shared.record_step(
                self.user,
                &name,
                sent_at,
                std::mem::take(&mut self.thought),
            );
        }
    }

    async fn hear(&mut self, deadline: Duration) -> Result<Heard, Trouble> {
        let heard = self.session.hear(deadline).await.inspect_err(|_| self.closed = true)?;
        heard.ok_or_else(|| {
            let hint = if self.prompt.is_none() && self.answer.prompt.is_empty() {
                " (a host that is not ours needs --prompt)"
            } else {
                " (see --timeout)"
            };
            format!("timed out after {}{hint}", humantime::format_duration(self.timeout))
        })
    }

    async fn await_turn(&mut self, pattern: Option<&Regex>, keep: bool) -> Result<(), Trouble> {
        let deadline = self.session.now() + self.timeout;
        self.waiting |= pattern.is_some_and(|pattern| self.answer.take_prompt_like(pattern));
        while !self.waiting {
            if !keep {
                self.answer.discard(true);
            } else if self.answer.bytes() > 16 * MOST_KEPT_BYTES {
                return Err("the answer ran past 16 MiB before the next line could be sent".into());
            }
            let heard = self.hear(deadline).await?;
            self.note_heard(heard, pattern);
        }
        Ok(())
    }

    /// `pattern` stands in for the usual prompt, this once.
    pub(super) async fn wait(&mut self, pattern: Option<&Regex>) -> Result<(), Trouble> {
        let is_awaited = |prompt: &str| {
            pattern.is_none_or(|pattern| pattern.is_match(prompt.trim_end_matches('\x07')))
        };
        if self.prompt.is_some() {
            self.waiting &= is_awaited(&self.answer.prompt);
            self.await_turn(pattern, false).await?;
        } else {
            // Our host says when it waits, and then nothing more will come.
            self.await_turn(None, false).await?;
            if !is_awaited(&self.answer.prompt) {
                return Err("the host is waiting at some other prompt".into());
            }
        }
        self.answer.discard(false);
        Ok(())
    }

    /// Only the last line is timed, as the step `name` or else under its own text.
    pub(super) async fn send(&mut self, text: &[u8], name: Option<String>) -> Result<(), Trouble> {
        self.wait(None).await?;
        let mut last = None;
        for line in lines(text) {
            self.await_turn(None, true).await?;
            let (shown, sent_at) = self.type_line(line).await?;
            self.session.shared.await_step(self.user, name.as_ref().unwrap_or(&shown), sent_at);
            last = Some((shown, sent_at));
        }
        self.step = last.map(|(shown, sent_at)| (name.unwrap_or(shown), sent_at));
        Ok(())
    }

    /// Returns the line as a transcript may show it, and when it went.
    async fn type_line(&mut self, line: &[u8]) -> Result<(String, Duration), Trouble> {
        let prompt = self.answer.prompt.to_ascii_lowercase();
        let is_secret = self.session.is_asked_for_password()
            || prompt.trim_end_matches([' ', ':', '\x07']).ends_with("password");
        if is_secret {
            self.session.shared.secrets.borrow_mut().add_guess(line);
        }
        let shown = if is_secret { HIDDEN_LINE.into() } else { spelled_out(line) };
        self.answer.expect_echo(
            &String::from_utf8_lossy(line),
            self.prompt.is_none() && self.session.line.echoes(),
        );
        self.waiting = false;
        let echo = |heard| {
            if let Heard::Text(text) = heard {
                self.answer.add(&text);
            }
            self.answer.bytes() < 16 * MOST_KEPT_BYTES
        };
        let sent_at = self.session.type_line(line, &shown, echo).await?;
        Ok((shown, sent_at))
    }

    /// Interrupts whatever is running, and returns to the top command level.
    pub(super) async fn break_out(&mut self, escape: Option<&[u8]>) -> Result<(), Trouble> {
        self.step = None;
        self.session.shared.give_up_step(self.user);
        if self.prompt.is_some() {
            return self.escape(escape).await;
        }
        for _ in 0..MOST_ABORTS {
            let deadline = self.session.now() + self.timeout;
            self.session.send(Sent::Abort, "(abort)").await?;
            while !matches!(self.hear(deadline).await?, Heard::TimingMark) {}
            self.answer = Answer::default();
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
            self.await_turn(None, false).await?;
            match self.session.hear(self.session.now() + QUIET).await? {
                None => return Ok(()),
                Some(_) if self.session.now() > deadline => {
                    return Err("the target would not keep quiet after the escape".into());
                }
                Some(heard) => self.note_heard(heard, None),
            }
        }
    }

    /// Takes a line, or up to `count` characters. Returns `None` when the answer is used up.
    pub(super) async fn receive(
        &mut self,
        count: Option<usize>,
    ) -> Result<Option<String>, Trouble> {
        let deadline = self.session.now() + self.timeout;
        loop {
            let complete = self.waiting || self.closed;
            let piece = match count {
                Some(count) => self.answer.characters(count, complete),
                None => self.answer.line(complete),
            };
            if piece.is_some() || complete {
                return Ok(piece);
            }
            match self.hear(deadline).await {
                Ok(heard) => self.note_heard(heard, None),
                Err(_) if self.closed => self.answer.finish(),
                Err(trouble) => return Err(trouble),
            }
        }
    }

    /// Waits, and listens meanwhile, so that an answer is timed by when it came.
    pub(super) async fn think(&mut self, until: Duration) {
        self.thought += until.saturating_sub(self.session.now());
        while self.answer.bytes() < MOST_KEPT_BYTES
            && let Ok(Some(heard)) = self.session.hear(until).await
        {
            self.note_heard(heard, None);
        }
        self.session.shared.clock.sleep_until(until).await;
        self.session.shared.record_lateness(until);
    }

    pub(super) async fn interact(&mut self, console: &dyn Console) -> Result<(), Trouble> {
        self.step = None;
        let mut unread = self.answer.characters(usize::MAX, true).unwrap_or_default();
        if self.waiting || self.answer.awaits_echo() {
            unread += &self.answer.prompt;
        }
        unread += &self.answer.unfinished;
        self.show_text(&unread, console);
        let mut half_typed = false;
        loop {
            tokio::select! {
                heard = self.session.hear(Duration::MAX) => match heard {
                    Ok(Some(heard)) => self.show(heard, console),
                    _ => {
                        self.closed = true;
                        return Ok(());
                    }
                },
                keys = console.keys() => {
                    let Some(keys) = keys else { break };
                    self.session.put(Sent::Text(&keys)).await?;
                    self.waiting &= !keys.contains(['\n', '\x03', '\x07', '\x10']);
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
        self.note_heard(heard, None);
        self.answer.discard(true);
    }
}

/// As `str::lines`, but for any bytes, and an empty text is one line.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line))
        .chain(text.is_empty().then_some(text))
}
