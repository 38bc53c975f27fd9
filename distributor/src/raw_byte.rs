//! How a byte that is not UTF-8 travels, as a character, from a dialled host to the user's line.
//!
//! It takes one of the last 128 code points, which are for private use. No other text may hold
//! them.

const FIRST: u32 = 0x10_ff00;

pub(crate) fn to_character(byte: u8) -> char {
    if byte.is_ascii() {
        return byte.into();
    }
    char::from_u32(FIRST + u32::from(byte)).expect("the code points up to 10FFFF are characters")
}

#[inline]
pub(crate) fn from_character(character: char) -> Option<u8> {
    let byte = u32::from(character).checked_sub(FIRST + 0x80)?;
    Some(byte as u8 + 0x80)
}
