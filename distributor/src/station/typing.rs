//! Keys as they arrive: those that act at once, the look-ahead buffer, and whether one came alone.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Scanner, Station, teletype};
use crate::buffer::Item;
use crate::identity::Kind;
use crate::key::Key;
use crate::signal::{Request, Signal};
use crate::wire::{Down, Up};

/// A key with no other this near came from a person, who can hear the bell.
pub const ALONE: Duration = Duration::from_millis(15);
/// How long a full look-ahead stops the line before keys are refused.
const PATIENCE: Duration = Duration::from_secs(10);
/// After lost keys the sender must be quiet for this long; in the middle of a line, for longer than
/// a slow typist takes between keys.
const PAUSE: Duration = Duration::from_millis(250);
const PAUSE_WITHIN_A_LINE: Duration = Duration::from_millis(750);
/// Keys wait their turn while this much echo is waiting for the line.
pub const ECHO_LIMIT: usize = 512;
/// Whatever the setting, keys need somewhere to wait while they cross a link.
const LEAST_LOOK_AHEAD_FOR_A_LINK: usize = 1024;
/// Keys that neither echo nor end a line meet no other limit, so after this many the station rests.
const KEYS_BETWEEN_RESTS: u32 = 1024;
const REST: Duration = Duration::from_micros(1);

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Source {
    /// With no other key just before it.
    Alone,
    #[default]
    Together,
    Fed,
}

/// How near a key came to its neighbours.
#[derive(Clone, Copy)]
pub struct Pace {
    pub alone: bool,
    pub within_paste: bool,
}

#[derive(Default)]
pub struct Typing {
    /// It goes up, and round, whenever a key is struck or dropped.
    pub keys_used: u32,
    pub last_key: Option<Duration>,
    /// The line has more keys in hand, so the user is not waiting for a prompt.
    pub receiving: bool,
    /// A key has been turned back, and the line wants to hear when to try again.
    pub line_stopped: bool,
    /// Keys in the look-ahead that may end a line.
    line_ends: usize,
    /// A command file's line, which goes ahead of the look-ahead.
    fed: VecDeque<Key>,
    /// How many keys have left the look-ahead. It goes round.
    keys_popped: u32,
    /// Changes of echo that came behind waiting keys, each with the count at which it is due.
    echo_changes: VecDeque<(u32, bool)>,
    /// Struck from the look-ahead in this scan.
    pub keys_running: u32,
    resting_until: Option<Duration>,

    /// Of the key being struck.
    pub source: Source,
    /// A bad key, and when it will be known to have come alone.
    pub doubtful: Option<(char, Duration)>,
    pub refusals_running: u32,
    full_since: Option<Duration>,
    /// Keys are being dropped, until this time if no more come.
    losing_until: Option<Duration>,
    /// The line has more of those keys in hand, so however long it waits, that is no pause.
    loss_held_over: bool,
    aborting: bool,
    status_wanted: bool,
}

impl Typing {
    pub fn deadline(&self, now: Duration) -> Option<Duration> {
        let refusal = self.full_since.filter(|_| self.line_stopped).map(|since| since + PATIENCE);
        [refusal, self.losing_until, self.resting_until, self.doubtful.map(|(_, at)| at)]
            .into_iter()
            .flatten()
            .filter(|&at| at > now)
            .min()
    }

    fn count_key(&mut self) {
        self.keys_used = self.keys_used.wrapping_add(1);
    }

    pub fn take_request(&mut self) -> Request {
        if std::mem::take(&mut self.aborting) { Request::Abort } else { Request::Interrupt }
    }

    pub fn feed(&mut self, line: Option<String>) {
        let keys = |line: &String| {
            line.chars()
                .filter(|it| *it == '\t' || !it.is_control())
                .map(Key::Character)
                .chain([Key::Enter])
                .collect()
        };
        self.fed = line.as_ref().map(keys).unwrap_or_default();
    }

    pub fn is_losing_keys(&self, now: Duration) -> bool {
        self.losing_until.is_some_and(|until| now < until)
    }

    /// The line must keep its key, for want of room in the signal list.
    pub fn stop_line(&mut self, now: Duration) {
        self.line_stopped = true;
        self.loss_held_over |= self.is_losing_keys(now);
    }

    pub fn set_receiving(&mut self, receiving: bool, now: Duration) {
        self.receiving = receiving;
        if !receiving {
            self.line_stopped = false;
            self.resume_loss(now);
        }
    }

    fn resume_loss(&mut self, now: Duration) {
        if std::mem::take(&mut self.loss_held_over) {
            self.losing_until = Some(now + PAUSE);
        }
    }

    pub fn has_whole_line(&self) -> bool {
        self.line_ends > 0 || !self.fed.is_empty()
    }

    pub fn forget_keys(&mut self) {
        self.feed(None);
        self.loss_held_over = false;
        (self.line_ends, self.doubtful, self.full_since, self.losing_until) = (0, None, None, None);
    }

    /// Whether a stopped line should offer its key again.
    pub fn may_resume(&self, now: Duration) -> bool {
        self.line_stopped && self.full_since.is_none_or(|since| now >= since + PATIENCE)
    }
}

impl Station {
    /// Returns false if the line must keep the key and offer it again. The wire must be clear.
    pub fn key(&mut self, key: Key, followed: bool, scanner: &mut Scanner) -> bool {
        if let Key::Echo(echo) = key {
            self.typing.line_stopped = false;
            self.set_echo_in_turn(echo);
            return true;
        }
        let offered_before = std::mem::take(&mut self.typing.line_stopped);
        let last_key = self.typing.last_key;
        let gap = if offered_before {
            Duration::ZERO
        } else {
            last_key.map_or(Duration::MAX, |at| scanner.now - at)
        };
        self.take(key, Pace { alone: gap >= ALONE, within_paste: gap < ALONE && followed }, scanner)
    }

    /// Keys that are waiting were typed under the old setting, and are echoed by it.
    fn set_echo_in_turn(&mut self, echo: bool) {
        let due = self.typing.keys_popped.wrapping_add(self.register.look_ahead.len() as u32);
        self.typing.echo_changes.pop_back_if(|(earlier, _)| *earlier == due);
        self.typing.echo_changes.push_back((due, echo));
    }

    fn change_echo_if_due(&mut self) {
        let (popped, none_wait) = (self.typing.keys_popped, self.register.look_ahead.is_empty());
        while let Some((_, echo)) =
            self.typing.echo_changes.pop_front_if(|(due, _)| none_wait || *due == popped)
        {
            self.echo = echo;
        }
    }

    /// As [`key`](Self::key), for one whose pace is known.
    pub fn take(
        &mut self,
        key: Key,
        Pace { alone, within_paste }: Pace,
        scanner: &mut Scanner,
    ) -> bool {
        self.typing.last_key = Some(scanner.now);
        self.typing.resume_loss(scanner.now);
        let losing_keys = self.typing.is_losing_keys(scanner.now);
        if self.register.barred || !self.is_live() {
            self.lose_key(key, scanner.now);
            return true;
        }
        if let Some((character, _)) = self.typing.doubtful.take() {
            self.store(character, character, scanner);
        }
        let nothing_ahead = self.register.look_ahead.is_empty() && !losing_keys;
        // In HOLD the bell could not be heard, so no key is refused.
        let alone = alone && !self.is_held();
        match key {
            Key::Status | Key::Discard if let Some(relay) = &mut self.relay => {
                relay.add_urgent(key)
            }
            Key::Character('?')
                if self.relay.is_none()
                    && !self.register.green
                    && nothing_ahead
                    && !within_paste =>
            {
                self.interrupt(false)
            }
            Key::Interrupt | Key::Abort => self.interrupt(key == Key::Abort),
            Key::Hold | Key::Ready => self.set_hold(key == Key::Hold),
            Key::Status => self.typing.status_wanted = true,
            Key::Discard => self.toggle_discarding(),
            _ if losing_keys => self.lose_key(key, scanner.now),
            _ if nothing_ahead && self.typing.fed.is_empty() && self.can_strike() => {
                self.strike(key, if alone { Source::Alone } else { Source::Together }, scanner);
            }
            _ if self.look_ahead(key, scanner) => {
                if let Some(relay) = &mut self.relay {
                    relay.alone = alone && nothing_ahead;
                    if key == Key::Enter && !self.echo {
                        self.buffer.push(Item::Returned);
                    }
                }
            }
            _ => return false,
        }
        self.counters.keys += 1;
        true
    }

    fn drop_look_ahead(&mut self) {
        self.register.look_ahead = Default::default();
        self.typing.forget_keys();
        self.typing.count_key();
    }

    /// For a cause that is not a key. It may come in the middle of a paste, whose rest must not be typed.
    pub fn drop_keys(&mut self) {
        self.drop_look_ahead();
        self.typing.loss_held_over = self.typing.line_stopped || self.typing.receiving;
    }

    pub fn interrupt(&mut self, abort: bool) {
        self.drop_look_ahead();
        if !abort && self.interrupt_task() {
            return;
        }
        self.typing.aborting |= abort;
        self.faults.curing = true;
        match &mut self.console {
            Some(console) => console.interrupt(&mut self.wire),
            None => self.wire.extend([Up::In, Up::Ready].map(crate::wire::Code::from)),
        }
    }

    /// The monitor has taken an interrupt. If it prompted meanwhile, that turn is void.
    pub fn hear_interrupt(&mut self) {
        self.interrupts_unheard -= 1;
        (self.register.green, self.mark_owed) = (false, false);
    }

    pub fn set_barred(&mut self, barred: bool) {
        let was_barred = std::mem::replace(&mut self.register.barred, barred);
        self.typing.losing_until.take_if(|_| barred && !was_barred);
        if was_barred && !barred && self.typing.losing_until.is_some() {
            self.lose_line();
        }
    }

    pub fn is_held(&self) -> bool {
        self.console.as_ref().map_or(!self.register.ready, |console| console.lamps.hold)
    }

    pub fn set_hold(&mut self, hold: bool) {
        match &mut self.console {
            Some(console) => console.set_hold(hold, &mut self.wire),
            None => self.wire.push_back(if hold { Up::Hold } else { Up::Ready }.into()),
        }
    }

    fn look_ahead(&mut self, key: Key, scanner: &mut Scanner) -> bool {
        let linked = self.relay.is_some() || self.kind == Kind::Dataway;
        let limit =
            scanner.settings.look_ahead.max(if linked { LEAST_LOOK_AHEAD_FOR_A_LINK } else { 0 });
        if self.register.look_ahead.len() < limit {
            self.register.look_ahead.push_back(key);
            self.typing.line_ends += usize::from(key.can_end_line());
            return true;
        }
        // A full buffer must not keep out the Enter that would end a stare-down.
        self.cure_stare_down(scanner);
        let since = *self.typing.full_since.get_or_insert_with(|| {
            self.counters.look_ahead_full += 1;
            scanner.now
        });
        if limit > 1 && scanner.now < since + PATIENCE {
            self.typing.line_stopped = true;
            return false;
        }
        self.lose_key(key, scanner.now);
        self.lose_line();
        true
    }

    fn lose_key(&mut self, key: Key, now: Duration) {
        self.counters.keys_lost += 1;
        self.typing.count_key();
        self.typing.losing_until =
            Some(now + if key.can_end_line() { PAUSE } else { PAUSE_WITHIN_A_LINE });
    }

    /// Drops what was kept of the line being lost, so that it cannot join up with a later one.
    fn lose_line(&mut self) {
        while self.register.look_ahead.pop_back_if(|key| !key.can_end_line()).is_some() {
            self.counters.keys_lost += 1;
        }
        if self.register.look_ahead.is_empty() && self.typing.fed.is_empty() {
            (self.register.line, self.typing.doubtful) = (Default::default(), None);
            self.offer_instead(Key::EraseLine);
        }
        if self.buffer.len() < 4 * ECHO_LIMIT {
            self.ring();
            self.remark("ERROR: KEYS WERE LOST. TYPE THAT LINE AGAIN AT THE PROMPT.");
        }
    }

    pub(super) fn pop_look_ahead(&mut self) -> Option<Key> {
        self.change_echo_if_due();
        let key = self.register.look_ahead.pop_front()?;
        self.typing.keys_popped = self.typing.keys_popped.wrapping_add(1);
        self.typing.line_ends -= usize::from(key.can_end_line());
        self.typing.full_since = None;
        if self.register.look_ahead.is_empty() {
            self.register.look_ahead = Default::default();
        }
        Some(key)
    }

    fn can_strike(&self) -> bool {
        self.register.green
            && self.console.as_ref().is_none_or(|console| console.lamps.green)
            && self.interrupts_unheard == 0
            && self.buffer.len() < ECHO_LIMIT
    }

    fn strike(&mut self, key: Key, source: Source, scanner: &mut Scanner) {
        (self.typing.source, self.mark_owed) = (source, false);
        self.typing.count_key();
        let Some(console) = &mut self.console else {
            return self.wire.push_back(teletype::code_for(key));
        };
        let code = console.strike(key, &mut self.wire);
        let spoiled = matches!(key, Key::Character(_))
            && source != Source::Fed
            && self.kind.has_wire()
            && (std::mem::take(&mut self.faults.spoil_next) || scanner.is_noisy());
        self.wire.push_back(if spoiled { code.spoiled() } else { code });
    }

    /// Does the next thing that typing has left to do, and returns whether there was one.
    pub(super) fn take_key(&mut self, scanner: &mut Scanner) -> bool {
        if std::mem::take(&mut self.typing.status_wanted) && self.is_live() {
            self.signal(Signal::In(Request::Status), scanner);
        } else if let Some((character, _)) =
            self.typing.doubtful.take_if(|(_, at)| *at <= scanner.now)
        {
            self.refuse(character);
        } else if self.register.look_ahead.is_empty() && self.typing.fed.is_empty() {
            self.change_echo_if_due();
            return false;
        } else if self.is_resting(scanner.now) {
            return false;
        } else if self.can_strike()
            && let Some(key) = self.typing.fed.pop_front()
        {
            self.strike(key, Source::Fed, scanner);
        } else if self.can_strike()
            && let Some(key) = self.pop_look_ahead()
        {
            self.strike(key, Source::Together, scanner);
        } else {
            return self.is_green_in_error(scanner)
                || self.typing.has_whole_line() && self.cure_stare_down(scanner);
        }
        true
    }

    fn is_resting(&mut self, now: Duration) -> bool {
        self.typing.keys_running += 1;
        if self.typing.keys_running > KEYS_BETWEEN_RESTS {
            self.typing.resting_until = Some(now + REST);
        }
        self.typing.resting_until.is_some_and(|until| now < until)
    }

    /// .05 for a key at a console that is GREEN against the register. The key itself is kept.
    fn is_green_in_error(&mut self, scanner: &mut Scanner) -> bool {
        let in_error =
            !self.register.green && self.console.as_ref().is_some_and(|it| it.lamps.green);
        in_error && self.ask_status(scanner)
    }

    /// The console is locked though the register is GREEN, so each waits for the other.
    fn cure_stare_down(&mut self, scanner: &mut Scanner) -> bool {
        let locked = self.console.as_ref().is_some_and(|console| !console.lamps.green);
        self.register.green && locked && self.ask_status(scanner)
    }

    fn ask_status(&mut self, scanner: &mut Scanner) -> bool {
        // A stacked code will ask for the status anyway, when it goes.
        let asks = self.register.stack.is_none();
        if asks {
            self.faults.curing = true;
            self.special_send(Down::NoOperation.into(), scanner);
        }
        asks
    }
}
