//! What a GREEN station does with a key: echo, checking, erasing, recall and the end of the line.

use super::typing::{ALONE, ECHO_LIMIT, Source};
use super::{Scanner, Station};
use crate::buffer::{Ink, Item};
use crate::line::BAD;
use crate::paper::Style;
use crate::signal::{Line, Signal};
use crate::tables::{Case, width};
use crate::turn::Mode;
use crate::wire::{Down, Up};

const REFUSALS_BEFORE_HINT: u32 = 3;

impl Station {
    /// A terminal that echoes for itself has not seen a line that was typed for it.
    fn echoes(&self) -> bool {
        (self.echo || self.typing.source == Source::Fed) && !matches!(self.turn.mode, Mode::Silent)
    }

    fn is_secret(&self) -> bool {
        matches!(self.turn.mode, Mode::Secret | Mode::Silent)
    }

    pub(super) fn typed(&mut self, character: char, echo: char, scanner: &mut Scanner) {
        let line = &self.register.line;
        match self.turn.mode {
            Mode::Dormant if matches!(character, ' ' | '$') => {
                self.complete(Line::Text { text: String::new(), refused: None }, scanner);
            }
            Mode::Dormant => {}
            mode if self.typing.source == Source::Alone
                && scanner.settings.key_check
                && line.len() < scanner.settings.line_limit
                && character != BAD
                && !line.text().contains(BAD)
                && !mode.accepts(|| format!("{}{character}", line.text())) =>
            {
                self.typing.doubtful = Some((character, scanner.now + ALONE));
            }
            _ => self.store(character, echo, scanner),
        }
    }

    pub(super) fn store(&mut self, character: char, echo: char, scanner: &Scanner) {
        self.typing.refusals_running = 0;
        self.register.line.push(character, scanner.settings.line_limit);
        if self.echoes() {
            self.buffer.push(Item::Character(if self.is_secret() { '*' } else { echo }, Ink::Echo));
        }
    }

    /// The doubtful key did come alone.
    pub(super) fn refuse(&mut self, character: char) {
        if character != '?' {
            self.counters.keys_refused += 1;
            self.typing.refusals_running += 1;
            self.register.line.note_refusal(character);
            self.ring();
        }
        if character == '?' || self.typing.refusals_running == REFUSALS_BEFORE_HINT {
            self.typing.refusals_running = 0;
            if let Some(hint) = self.turn.mode.hint(self.register.line.text()) {
                self.remark(&hint);
            }
        }
    }

    /// Prints a line that nothing discards, and then whatever it broke into.
    pub fn remark(&mut self, text: &str) {
        self.buffer.push_line(text, Style::Message, Ink::Notice);
        self.retype();
    }

    pub(super) fn retype(&mut self) {
        if self.register.green {
            self.mark_owed |= self.register.line.len() == 0;
            self.buffer.push(Item::Margin);
            self.buffer.push_text(&self.turn.prompt, Ink::Prompt);
            if !matches!(self.turn.mode, Mode::Silent) {
                self.buffer.push_text(&self.register.line.shown(self.is_secret()), Ink::Echo);
            }
        }
    }

    pub(super) fn edit(&mut self, signal: Up, scanner: &mut Scanner) {
        self.typing.refusals_running = 0;
        let is_space = |character: char| character.is_whitespace();
        if matches!(signal, Up::Backspace | Up::EraseWord | Up::EraseLine) {
            self.note_erasing(scanner);
        }
        match signal {
            Up::Restart => self.complete(Line::Restart, scanner),
            _ if matches!(self.turn.mode, Mode::Dormant) => self.pass_over_key(scanner),
            Up::CarriageReturn | Up::Page => self.end_line(signal == Up::Page, scanner),
            Up::End if self.register.line.len() == 0 => self.complete(Line::End, scanner),
            // .60, and RUBOUT for a teletype.
            Up::Backspace => self.erase(),
            // Past the limit the words are not known, so it erases back to the limit.
            Up::EraseWord if self.register.line.excess() > 0 => {
                (0..self.register.line.excess().min(ECHO_LIMIT)).for_each(|_| self.erase())
            }
            Up::EraseWord => {
                self.erase_while(is_space);
                self.erase_while(|character| !is_space(character));
            }
            Up::EraseLine => self.erase_line(),
            Up::Retype => self.retype(),
            Up::Earlier | Up::Later if !self.is_secret() => {
                if let Some(text) = self.history.recall(signal == Up::Earlier) {
                    self.note_erasing(scanner);
                    self.erase_line();
                    for character in text.chars() {
                        self.store(
                            character,
                            if character == '\t' { ' ' } else { character },
                            scanner,
                        );
                    }
                }
            }
            _ => {}
        }
    }

    /// A return turns the console RED by itself, even when the turn is not over.
    fn pass_over_key(&mut self, scanner: &mut Scanner) {
        self.order_now(Down::SwitchGreen, scanner);
    }

    /// A user who erases has looked at the line, and so knows what is in it.
    fn note_erasing(&mut self, scanner: &Scanner) {
        if scanner.settings.question_refusals {
            self.register.line.forget_refusal();
        }
    }

    fn erase(&mut self) {
        let Some(character) = self.register.line.pop().filter(|_| self.echoes()) else { return };
        self.rub_out(if self.is_secret() { 1 } else { width(character) });
    }

    /// Shows that a character so many columns wide is gone. A teletype cannot take print back.
    pub fn rub_out(&mut self, columns: usize) {
        match self.console {
            Some(_) => (0..columns).for_each(|_| self.buffer.push_raw("\x08 \x08", Ink::Echo)),
            None => self.buffer.push_raw("\\", Ink::Echo),
        }
    }

    fn erase_while(&mut self, doomed: impl Fn(char) -> bool) {
        // What ran far past the limit is forgotten in one go, so that its echo is bounded.
        if self.register.line.len() > 4 * self.register.line.text().len() {
            self.register.line = Default::default();
            self.retype();
        }
        while self.register.line.last().is_some_and(&doomed) {
            self.erase();
        }
    }

    fn erase_line(&mut self) {
        if self.console.is_none() && self.register.line.len() > 0 && self.echo {
            // E.BUF: on paper a fresh line is clearer than a row of backslashes.
            self.register.line = Default::default();
            self.retype();
        }
        self.erase_while(|_| true);
    }

    /// .65 and .66, and PG1 and CR1 for a teletype.
    fn end_line(&mut self, page: bool, scanner: &mut Scanner) {
        match self.echo || self.echoes() {
            true => self.buffer.push_raw("\n", Ink::Echo),
            false => self.buffer.push(Item::Returned),
        }
        self.buffer.push_raw(if page { "\x0c" } else { "" }, Ink::Echo);
        let line = self.register.line.take(self.is_secret());
        match &line {
            Line::Text { text, .. } if !self.is_secret() => self.history.remember(text),
            Line::TooLong => self.counters.lines_too_long += 1,
            _ => {}
        }
        self.counters.lines += 1;
        self.complete(line, scanner);
    }

    /// .67.
    fn complete(&mut self, line: Line, scanner: &mut Scanner) {
        self.register.green = false;
        self.register.line = Default::default();
        self.select_lower_case();
        // Only a return locks the keyboard by itself.
        let locked = self.console.as_ref().is_none_or(|console| !console.lamps.green);
        self.order_now(if locked { Down::NoOperation } else { Down::SwitchRed }, scanner);
        match &mut self.relay {
            Some(relay) => relay.line = Some(line),
            None => self.signal(Signal::Cr(line), scanner),
        }
    }

    pub(super) fn select_lower_case(&mut self) {
        self.register.table = Case::Lower;
        self.console.iter_mut().for_each(|console| console.drop_shift());
    }
}
