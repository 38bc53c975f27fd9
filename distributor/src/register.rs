//! The station control register, and the one description that every view of it comes from.
//!
//! ```text
//!       0         14    15    16 17 18            35
//! T75  |disabled|  |GREEN|READY|IN|ON|attached buffer|
//!
//!       0            1             2         9       10    17  27
//! T76  |transmitting|awaiting done|upper|   |stacked|its code| |upper table|
//! ```

use std::collections::VecDeque;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::keyboard::Key;
use crate::line::LineBuffer;
use crate::tables::Case;
use crate::types::StationNumber;
use crate::wire::Code;

#[derive(Default)]
pub struct Register {
    /// From `OFF` until `ENB`.
    pub disabled: bool,
    /// Disabled by the operator, which `ENB` does not undo.
    pub barred: bool,
    pub on: bool,
    pub green: bool,
    pub ready: bool,
    pub in_request: bool,
    pub table: Case,
    pub last_output: Case,
    pub transmitting: bool,
    pub awaiting_done: bool,
    pub stack: Option<Code>,
    pub line: LineBuffer,
    pub look_ahead: VecDeque<Key>,
}

enum Shown {
    Flag,
    Inverse,
    /// The words for 0 and 1.
    Either(&'static str, &'static str),
}

struct Toggle {
    name: &'static str,
    word: usize,
    /// Counted from the left of 36, as on the PDP-6.
    bit: u32,
    shown: Shown,
    read: fn(&Register) -> bool,
}

const T75: usize = 0;
const T76: usize = 1;
const CASES: Shown = Shown::Either("LOWER", "UPPER");

#[rustfmt::skip]
const TOGGLES: [Toggle; 10] = [
    Toggle { name: "on",            word: T75, bit: 17, shown: Shown::Flag,                    read: |it| it.on },
    Toggle { name: "enabled",       word: T75, bit: 0,  shown: Shown::Inverse,                 read: |it| it.disabled || it.barred },
    Toggle { name: "light",         word: T75, bit: 14, shown: Shown::Either("RED", "GREEN"),  read: |it| it.green },
    Toggle { name: "flow",          word: T75, bit: 15, shown: Shown::Either("HOLD", "READY"), read: |it| it.ready },
    Toggle { name: "in_request",    word: T75, bit: 16, shown: Shown::Flag,                    read: |it| it.in_request },
    Toggle { name: "case",          word: T76, bit: 27, shown: CASES,                          read: |it| it.table == Case::Upper },
    Toggle { name: "output_case",   word: T76, bit: 2,  shown: CASES,                          read: |it| it.last_output == Case::Upper },
    Toggle { name: "transmitting",  word: T76, bit: 0,  shown: Shown::Flag,                    read: |it| it.transmitting },
    Toggle { name: "awaiting_done", word: T76, bit: 1,  shown: Shown::Flag,                    read: |it| it.awaiting_done },
    Toggle { name: "stacked",       word: T76, bit: 9,  shown: Shown::Flag,                    read: |it| it.stack.is_some() },
];

/// A register as the memo's two 36-bit words. It serialises as its toggles by name, then both words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words([u64; 2]);

impl Register {
    /// Each station has one buffer, so its number stands for the location; the dummy buffer is 0.
    pub fn words(&self, station: StationNumber) -> Words {
        let buffer = if self.green || self.transmitting { station & 0o777_777 } else { 0 };
        let stacked = match self.stack {
            Some(Code::Frame(bits)) => bits,
            Some(Code::Text(character)) => character as u8,
            None => 0,
        };
        let mut words = [u64::from(buffer), u64::from(stacked) << 18];
        for toggle in &TOGGLES {
            words[toggle.word] |= u64::from((toggle.read)(self)) << (35 - toggle.bit);
        }
        Words(words)
    }
}

impl Words {
    /// The toggle of this name, as a flag: GREEN, READY and UPPER are true.
    pub fn bit(&self, name: &str) -> Option<bool> {
        let toggle = TOGGLES.iter().find(|toggle| toggle.name == name)?;
        Some(self.is_set(toggle) != matches!(toggle.shown, Shown::Inverse))
    }

    fn is_set(&self, toggle: &Toggle) -> bool {
        self.0[toggle.word] >> (35 - toggle.bit) & 1 == 1
    }
}

impl Serialize for Words {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for toggle in &TOGGLES {
            let set = self.is_set(toggle);
            match toggle.shown {
                Shown::Flag => map.serialize_entry(toggle.name, &set)?,
                Shown::Inverse => map.serialize_entry(toggle.name, &!set)?,
                Shown::Either(zero, one) => {
                    map.serialize_entry(toggle.name, if set { one } else { zero })?
                }
            }
        }
        map.serialize_entry("t75", &format_args!("{:012o}", self.0[T75]))?;
        map.serialize_entry("t76", &format_args!("{:012o}", self.0[T76]))?;
        map.end()
    }
}
