//! The one reader of times that have units.

use std::time::Duration;

/// Reads a time such as `250ms`, `.5s` or `1h 30m`. Every number but a lone `0` needs a unit.
pub fn parse_time(text: &str) -> Option<Duration> {
    let text: String = text.split_whitespace().collect();
    if text == "0" {
        return Some(Duration::ZERO);
    }
    let is_numeric = |character: char| character.is_ascii_digit() || character == '.';
    let mut rest = text.as_str();
    let mut total = Duration::ZERO;
    loop {
        let (number, after) = rest.split_at(rest.find(|character| !is_numeric(character))?);
        let (unit, after) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
        // Only the unit is left to humantime, which refuses `.5s` and any fraction that is not
        // exact.
        let unit = humantime::parse_duration(&format!("1{unit}")).ok()?;
        let nanoseconds = number.parse::<f64>().ok()? * unit.as_nanos() as f64;
        if nanoseconds >= u64::MAX as f64 {
            return None;
        }
        total = total.checked_add(Duration::from_nanos(nanoseconds.round() as u64))?;
        if after.is_empty() {
            return Some(total);
        }
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_fraction_goes_with_any_unit() {
        for (text, milliseconds) in [
            ("0", 0),
            (".5s", 500),
            ("2.s", 2000),
            ("0.1 s", 100),
            (".0001h", 360),
            ("1m .25s", 60_250),
            ("1h 30m", 5_400_000),
        ] {
            assert_eq!(parse_time(text), Some(Duration::from_millis(milliseconds)), "{text}");
        }
        for text in
            ["", "5", "s", ".s", "1.2.3s", "-1s", "1s 2", "1x", "18446744073709551615s 1000ms"]
        {
            assert_eq!(parse_time(text), None, "{text}");
        }
    }
}
