//! Reads whole numbers and sizes, which may have units.

use anyhow::{Result, anyhow};

const BYTES_IN_A_WORD: u64 = 8;

/// A count, such as `5000`, `5k` or `64Ki`.
pub(crate) fn between<T: TryFrom<u64>>(
    least: u64,
    most: u64,
) -> impl Fn(&str) -> Result<T> + Clone {
    move |text| {
        within(count(text), least, most)
            .ok_or_else(|| anyhow!("expected a whole number from {least} to {most}"))
    }
}

/// A count of bytes, or a size such as `4MiB`.
pub(crate) fn bytes(least: u64, most: u64) -> impl Fn(&str) -> Result<usize> + Clone {
    move |text| {
        within(count(text).or_else(|| size(text)), least, most).ok_or_else(|| {
            anyhow!("expected a whole number from {least} to {most}, or a size such as 4MiB")
        })
    }
}

/// A count of words, or a size such as `2MiB`.
pub(crate) fn words(least: u64, most: u64) -> impl Fn(&str) -> Result<usize> + Clone {
    move |text| {
        let words = count(text).or_else(|| Some(size(text)? / BYTES_IN_A_WORD));
        within(words, least, most).ok_or_else(|| {
            anyhow!("expected a whole number from {least} to {most}, or a size such as 2MiB")
        })
    }
}

fn within<T: TryFrom<u64>>(number: Option<u64>, least: u64, most: u64) -> Option<T> {
    number.filter(|number| (least..=most).contains(number))?.try_into().ok()
}

fn count(text: &str) -> Option<u64> {
    // A fraction is allowed only with a multiplier, or `1.5` would be rounded in silence.
    let has_multiplier = text.ends_with(|last: char| "kmgti".contains(last.to_ascii_lowercase()));
    if has_multiplier { parse_size::parse_size(text).ok() } else { text.parse().ok() }
}

fn size(text: &str) -> Option<u64> {
    text.ends_with(['B', 'b']).then(|| parse_size::parse_size(text).ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_multiply_and_bytes_become_words() {
        let read = |text| {
            let most = u32::MAX.into();
            [between(1, most)(text).ok(), bytes(1, most)(text).ok(), words(1, most)(text).ok()]
        };
        assert_eq!(read("+70"), [Some(70); 3]);
        assert_eq!(read("1.5k"), [Some(1500); 3]);
        assert_eq!(read("64Ki"), [Some(65_536); 3]);
        assert_eq!(read("4 MiB"), [None, Some(4 << 20), Some(1 << 19)]);
        assert_eq!(read("8kb"), [None, Some(8000), Some(1000)]);
        for bad in ["1.5", "-1k", "k", "5T", "4 miles", ""] {
            assert_eq!(read(bad), [None; 3], "{bad}");
        }
    }
}
