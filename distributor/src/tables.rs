//! The case tables, and what a teletype prints for characters that it lacks.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Case {
    #[default]
    Lower,
    Upper,
}

/// Key number to character. The 47 keys are paired as on a United States keyboard.
const LOWER: &[u8; 47] = b"abcdefghijklmnopqrstuvwxyz1234567890-=[]\\;',./`";
const UPPER: &[u8; 47] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ!@#$%^&*()_+{}|:\"<>?~";

/// Character to key number and case.
const KEYS: [Option<(u8, Case)>; 128] = {
    let mut keys = [None; 128];
    let mut number = 0;
    while number < LOWER.len() {
        keys[LOWER[number] as usize] = Some((number as u8, Case::Lower));
        keys[UPPER[number] as usize] = Some((number as u8, Case::Upper));
        number += 1;
    }
    keys
};

impl Case {
    pub(crate) fn character(self, key: u8) -> Option<char> {
        let table = if self == Self::Upper { UPPER } else { LOWER };
        table.get(usize::from(key)).copied().map(char::from)
    }
}

pub(crate) fn key_for(character: char) -> Option<(u8, Case)> {
    *KEYS.get(character as usize)?
}

/// `text` in upper case and seven bits. The signs are those that a program would be typed with.
pub(crate) fn stand_ins(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            _ if character.is_ascii() => plain.push(character),
            '←' => plain.push('_'),
            '↑' => plain.push('^'),
            '×' => plain.push('*'),
            '÷' => plain.push('/'),
            '≠' => plain += "<>",
            _ => plain += deunicode::deunicode_char(character).unwrap_or("?"),
        }
    }
    plain.make_ascii_uppercase();
    plain
}

pub(crate) fn width(character: char) -> usize {
    // A typed tab echoes as one space, and a bad character as one mark.
    unicode_width::UnicodeWidthChar::width(character).unwrap_or(1)
}
