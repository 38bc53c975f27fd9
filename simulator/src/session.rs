//! One user's end of a line: typing, listening, timing, and the transcript.

use std::collections::VecDeque;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use crate::clock::Clock;
use crate::line::{Line, Received, Sent, Target};
use crate::printable::printable;
use crate::secrets::{LONGEST_SECRET, asks_for_password};
use crate::shared::Shared;
use crate::transcript::Transcript;

const TIME_TO_CONNECT: Duration = Duration::from_secs(30);
const TIME_TO_SEND: Duration = Duration::from_secs(60);
const TIME_TO_FINISH: Duration = Duration::from_secs(2);
/// How much of the last text received a failure shows.
const TAIL_BYTES: usize = 240;
/// More is kept, so that a secret which starts before the part shown is still recognised.
const KEPT_TAIL_BYTES: usize = TAIL_BYTES + LONGEST_SECRET;
/// How a line typed at a password prompt is shown.
pub(crate) const HIDDEN_LINE: &str = "(password)";
const MOST_KEYS_UNECHOED: usize = 1024;
/// Kept output beyond this is left with the target, which must then wait.
pub(crate) const MOST_KEPT_BYTES: usize = 1 << 20;

/// Why a user cannot go on, in words.
pub(crate) type Trouble = String;

/// What has come from the target, with its text decoded.
pub(crate) enum Heard {
    /// Output, with every CR and NUL taken out.
    Text(String),
    TurnMark,
    TimingMark,
}

/// An open line, and what has lately come over it.
pub(crate) struct Session<L> {
    pub line: L,
    pub shared: Rc<Shared>,
    decoder: encoding_rs::Decoder,
    tail: String,
    /// How many bytes have come since the last line was typed.
    fresh: usize,
    transcript: Transcript,
    keys_unechoed: VecDeque<Duration>,
    closed: Option<Trouble>,
    reads: u32,
}

impl<L: Line> Session<L> {
    pub(crate) async fn dial(
        target: &impl Target<Line = L>,
        shared: Rc<Shared>,
        user: u32,
    ) -> Result<Self, Trouble> {
        let line = {
            let _turn = shared.dialling.acquire().await;
            shared.clock.within(shared.clock.now() + TIME_TO_CONNECT, target.dial()).await
        };
        Ok(Self {
            line: line
                .ok_or("cannot connect: no answer")?
                .map_err(|error| format!("cannot connect: {error}"))?,
            transcript: Transcript::new(shared.clone(), user),
            shared,
            decoder: encoding_rs::UTF_8.new_decoder_without_bom_handling(),
            tail: String::new(),
            fresh: 0,
            keys_unechoed: VecDeque::new(),
            closed: None,
            reads: 0,
        })
    }

    pub(crate) fn now(&self) -> Duration {
        self.shared.clock.now()
    }

    /// Adds the last text received to `trouble`.
    pub(crate) fn explain(&self, trouble: &str) -> Trouble {
        if self.tail.is_empty() {
            return format!("{trouble}; nothing was received");
        }
        let tail = self
            .shared
            .secrets
            .borrow()
            .mask_tail(&self.tail, start_of_last(TAIL_BYTES, &self.tail));
        format!("{trouble}; last received \"{}\"", printable(&tail))
    }

    /// Whether the target has asked for a password since the last line was typed.
    pub(crate) fn is_asked_for_password(&self) -> bool {
        let fresh = &self.tail[start_of_last(self.fresh, &self.tail)..];
        fresh.lines().next_back().is_some_and(asks_for_password)
    }

    /// Waits for the next thing from the target. Returns `None` if `deadline` comes first.
    pub(crate) async fn hear(&mut self, deadline: Duration) -> Result<Option<Heard>, Trouble> {
        if let Some(trouble) = &self.closed {
            return Err(trouble.clone());
        }
        self.reads += 1;
        if self.reads.is_multiple_of(64) {
            // A target that floods must not keep the other users, or the clock, from their turns.
            tokio::task::yield_now().await;
            if self.now() > deadline {
                return Ok(None);
            }
        }
        let clock = self.shared.clock;
        let trouble = match clock.within(deadline, self.line.receive()).await {
            None => return Ok(None),
            Some(Ok(Received::Text(bytes))) => {
                return Ok(Some(Heard::Text(self.take_text(&bytes))));
            }
            Some(Ok(Received::TurnMark)) => return Ok(Some(Heard::TurnMark)),
            Some(Ok(Received::TimingMark)) => return Ok(Some(Heard::TimingMark)),
            Some(Ok(Received::Closed)) => "the line dropped".into(),
            Some(Err(error)) => format!("the line dropped ({error})"),
        };
        Err(self.closed.insert(trouble).clone())
    }

    fn take_text(&mut self, bytes: &[u8]) -> String {
        let mut text =
            String::with_capacity(self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
        let _ = self.decoder.decode_to_string(bytes, &mut text, false);
        text.retain(|character| !matches!(character, '\r' | '\0'));
        self.tail += &text[start_of_last(KEPT_TAIL_BYTES, &text)..];
        if self.tail.len() > 2 * KEPT_TAIL_BYTES {
            self.tail.drain(..start_of_last(KEPT_TAIL_BYTES, &self.tail));
        }
        self.fresh = self.fresh.saturating_add(text.len());
        for _ in text.chars() {
            let Some(sent_at) = self.keys_unechoed.pop_front() else { break };
            self.shared.record_echo(sent_at);
        }
        self.transcript.received(&text);
        text
    }

    /// Waits until `until`, passing what comes to `keep` for as long as that says it has room.
    pub(crate) async fn pause(
        &mut self,
        until: Duration,
        mut keep: impl FnMut(Heard) -> bool,
    ) -> Result<(), Trouble> {
        if self.now() >= until {
            return Ok(());
        }
        while let Some(heard) = self.hear(until).await? {
            if !keep(heard) {
                self.shared.clock.sleep_until(until).await;
                break;
            }
        }
        self.shared.record_lateness(until);
        Ok(())
    }

    /// Types `text` and Enter, and returns when the last byte went. `shown` is for the transcript.
    pub(crate) async fn type_line(
        &mut self,
        text: &[u8],
        shown: &str,
        mut keep: impl FnMut(Heard) -> bool,
    ) -> Result<Duration, Trouble> {
        self.fresh = 0;
        let Some(gap) = self.shared.key_gap else {
            return self.send_bytes(&[text, b"\r\n"].concat(), shown).await;
        };
        self.transcript.start_typing();
        let mut due = self.now();
        // A key is a byte and any that continue its character.
        for key in text.chunk_by(|first, next| !first.is_ascii() && next & 0xc0 == 0x80) {
            let sent_at = time_sending(self.shared.clock, self.line.send_bytes(key)).await?;
            if self.line.echoes() && self.keys_unechoed.len() < MOST_KEYS_UNECHOED {
                self.keys_unechoed.push_back(sent_at);
            }
            due += gap;
            self.pause(due, &mut keep).await?;
        }
        // Keys with no echo by now may be a password's, which would never get one.
        self.keys_unechoed.clear();
        self.transcript.sent(shown);
        self.put(Sent::Text("\r\n")).await
    }

    /// Sends, with `shown` for the transcript, and returns when it went.
    pub(crate) async fn send(&mut self, sent: Sent<'_>, shown: &str) -> Result<Duration, Trouble> {
        self.transcript.sent(shown);
        self.put(sent).await
    }

    pub(crate) async fn send_bytes(
        &mut self,
        bytes: &[u8],
        shown: &str,
    ) -> Result<Duration, Trouble> {
        self.transcript.sent(shown);
        time_sending(self.shared.clock, self.line.send_bytes(bytes)).await
    }

    /// Lets the target work through what it has been sent, if it is quick about it.
    pub(crate) async fn finish(&mut self) {
        let deadline = self.now() + TIME_TO_FINISH;
        if self.put(Sent::End).await.is_ok() {
            while let Ok(Some(_)) = self.hear(deadline).await {}
        }
    }

    /// Sends with no entry in the transcript, and returns when it went.
    pub(crate) async fn put(&mut self, sent: Sent<'_>) -> Result<Duration, Trouble> {
        time_sending(self.shared.clock, self.line.send(sent)).await
    }
}

/// Awaits `sending`, within a limit, and returns when it went.
async fn time_sending(
    clock: Clock,
    sending: impl Future<Output = io::Result<()>>,
) -> Result<Duration, Trouble> {
    let before = clock.now();
    match clock.within(before + TIME_TO_SEND, sending).await {
        // On a real line the answer may be on its way before the call returns.
        Some(Ok(())) => Ok(if clock.is_virtual() { clock.now() } else { before }),
        Some(Err(error)) => Err(format!("the line dropped ({error})")),
        None => Err("the target takes no more input".into()),
    }
}

/// Where the last `bytes` of `text` start, or the character that they start in.
fn start_of_last(bytes: usize, text: &str) -> usize {
    text.floor_char_boundary(text.len().saturating_sub(bytes))
}
