//! The station control register, and the one description that every view of it comes from.
//!
//! ```text
//!       0         14    15    16 17 18            35
//! T75  |disabled|  |GREEN|READY|IN|ON|attached buffer|
//!
//!       0            1             2         9       10    17  27
//! T76  |transmitting|awaiting done|upper|   |stacked|its code| |upper table|
//! ```

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::identity::StationNumber;
use crate::tables::Case;
use crate::wire::Code;

/// The distributor's view of one station.
#[derive(Default)]
pub(crate) struct Register {
    /// The monitor is cleaning up, from `OFF` until `ENB`.
    pub disabled: bool,
    /// The operator has disabled the station, which `ENB` does not undo.
    pub barred: bool,
    pub on: bool,
    pub green: bool,
    pub ready: bool,
    pub in_request: bool,
    /// The case in which the console's keys are read.
    pub table: Case,
    /// The case in which the console is printing.
    pub last_output: Case,
    pub transmitting: bool,
    /// A code has been sent, and the console has not finished with it.
    pub awaiting_done: bool,
    /// A code that waits to go ahead of the output buffer.
    pub stack: Option<Code>,
}

/// How a view shows a toggle's value.
enum Wording {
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
    wording: Wording,
    read: fn(&Register) -> bool,
}

const T75: usize = 0;
const T76: usize = 1;
const CASES: Wording = Wording::Either("LOWER", "UPPER");

#[rustfmt::skip]
mod toggles {
    use super::{CASES, Case, Wording, T75, T76, Toggle};

    pub(super) const ON: Toggle            = Toggle { name: "on",            word: T75, bit: 17, wording: Wording::Flag,                    read: |register| register.on };
    pub(super) const DISABLED: Toggle      = Toggle { name: "enabled",       word: T75, bit: 0,  wording: Wording::Inverse,                 read: |register| register.disabled || register.barred };
    pub(super) const GREEN: Toggle         = Toggle { name: "light",         word: T75, bit: 14, wording: Wording::Either("RED", "GREEN"),  read: |register| register.green };
    pub(super) const READY: Toggle         = Toggle { name: "flow",          word: T75, bit: 15, wording: Wording::Either("HOLD", "READY"), read: |register| register.ready };
    pub(super) const IN_REQUEST: Toggle    = Toggle { name: "in_request",    word: T75, bit: 16, wording: Wording::Flag,                    read: |register| register.in_request };
    const UPPER_TABLE: Toggle       = Toggle { name: "case",          word: T76, bit: 27, wording: CASES,                          read: |register| register.table == Case::Upper };
    const UPPER_OUTPUT: Toggle      = Toggle { name: "output_case",   word: T76, bit: 2,  wording: CASES,                          read: |register| register.last_output == Case::Upper };
    const TRANSMITTING: Toggle      = Toggle { name: "transmitting",  word: T76, bit: 0,  wording: Wording::Flag,                    read: |register| register.transmitting };
    const AWAITING_DONE: Toggle     = Toggle { name: "awaiting_done", word: T76, bit: 1,  wording: Wording::Flag,                    read: |register| register.awaiting_done };
    const STACKED: Toggle           = Toggle { name: "stacked",       word: T76, bit: 9,  wording: Wording::Flag,                    read: |register| register.stack.is_some() };

    pub(super) const ALL: [Toggle; 10] =
        [ON, DISABLED, GREEN, READY, IN_REQUEST, UPPER_TABLE, UPPER_OUTPUT, TRANSMITTING, AWAITING_DONE, STACKED];
}

/// A register as the memo's two 36-bit words. It serialises as its toggles by name, then both
/// words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words([u64; 2]);

impl Register {
    /// Each station has one buffer, so its number stands for the location; the dummy buffer is 0.
    pub(crate) fn words(&self, station: StationNumber) -> Words {
        let buffer = if self.green || self.transmitting { station & 0o777_777 } else { 0 };
        let stacked = match self.stack {
            Some(Code::Frame(bits)) => bits,
            Some(Code::Text(character)) => character as u8,
            None => 0,
        };
        let mut words = [u64::from(buffer), u64::from(stacked) << 18];
        for toggle in &toggles::ALL {
            words[toggle.word] |= u64::from((toggle.read)(self)) << (35 - toggle.bit);
        }
        Words(words)
    }
}

impl Words {
    /// Whether the console is switched on.
    pub fn is_on(&self) -> bool {
        self.is_set(&toggles::ON)
    }

    /// Whether the station takes keys: it is neither being cleaned up nor disabled by the operator.
    pub fn is_enabled(&self) -> bool {
        !self.is_set(&toggles::DISABLED)
    }

    /// Whether it is the user's turn.
    pub fn is_green(&self) -> bool {
        self.is_set(&toggles::GREEN)
    }

    /// Whether the console can take output, and so is not in HOLD.
    pub fn is_ready(&self) -> bool {
        self.is_set(&toggles::READY)
    }

    /// Whether the user has interrupted, and has yet to be given the turn.
    pub fn has_in_request(&self) -> bool {
        self.is_set(&toggles::IN_REQUEST)
    }

    /// The toggle of this name, as a flag: GREEN, READY and UPPER are true.
    #[deprecated(note = "use `is_on`, `is_enabled`, `is_green`, `is_ready` or `has_in_request`")]
    pub fn bit(&self, name: &str) -> Option<bool> {
        let toggle = toggles::ALL.iter().find(|toggle| toggle.name == name)?;
        Some(self.is_set(toggle) != matches!(toggle.wording, Wording::Inverse))
    }

    fn is_set(&self, toggle: &Toggle) -> bool {
        self.0[toggle.word] >> (35 - toggle.bit) & 1 == 1
    }
}

impl Serialize for Words {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for toggle in &toggles::ALL {
            let set = self.is_set(toggle);
            match toggle.wording {
                Wording::Flag => map.serialize_entry(toggle.name, &set)?,
                Wording::Inverse => map.serialize_entry(toggle.name, &!set)?,
                Wording::Either(zero, one) => {
                    map.serialize_entry(toggle.name, if set { one } else { zero })?
                }
            }
        }
        map.serialize_entry("t75", &format_args!("{:012o}", self.0[T75]))?;
        map.serialize_entry("t76", &format_args!("{:012o}", self.0[T76]))?;
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[expect(deprecated)]
    fn a_toggle_is_still_found_by_its_name() {
        let words =
            Register { green: true, barred: true, table: Case::Upper, ..Register::default() }
                .words(1);
        let flags = ["light", "case", "enabled", "flow", "colour"].map(|name| words.bit(name));
        assert_eq!(flags, [Some(true), Some(true), Some(false), Some(false), None]);
    }
}
