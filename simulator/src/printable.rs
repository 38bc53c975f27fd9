//! Shows text that may hold anything, so that a target cannot command our terminal.

/// The names that ASCII gives to its first 32 characters.
const NAMES: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US",
];

/// Line ends and tabs become `\n`, `\r` and `\t`, and other control characters names such as
/// `<BS>`.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\r' | '\t' => shown.extend(character.escape_default()),
            '\0'..' ' => shown.extend(["<", NAMES[character as usize], ">"]),
            '\x7f' => shown += "<DEL>",
            _ if character.is_control() => shown += &format!("<U+{:04X}>", u32::from(character)),
            _ => shown.push(character),
        }
    }
    shown
}

/// `bytes` as text, with each that is not UTF-8 written as Lua would write it, as in `\xe9`.
pub(crate) fn spelled_out(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}
