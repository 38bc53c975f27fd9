//! How numbers print.

/// A whole number below 10^15 in full, and any other as C's `%.9G`.
pub(super) fn general(value: f64) -> String {
    if value.abs() < 1e15 && value == (value as i64) as f64 {
        return (value as i64).to_string();
    }
    let scientific = format!("{value:.8e}");
    let (mantissa, exponent) = scientific.split_once('e').expect("the format has an exponent");
    let exponent: i32 = exponent.parse().expect("the exponent is whole");
    if (-4..9).contains(&exponent) {
        let places = (8 - exponent) as usize;
        return trimmed(&format!("{value:.places$}")).into();
    }
    format!("{}E{exponent:+03}", trimmed(mantissa))
}

pub(super) fn fixed(value: f64, places: usize, width: usize) -> String {
    let text = format!("{value:.places$}");
    let zero = text.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.'));
    format!("{:>width$}", if zero { text.trim_start_matches('-') } else { &text })
}

fn trimmed(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn general_agrees_with_c() {
        for (value, text) in [
            (-0.0, "0"),
            (0.0001, "0.0001"),
            (0.00001, "1E-05"),
            (0.000099999999999, "0.0001"),
            (123456789.5, "123456790"),
            (999999999.5, "1E+09"),
            (1234567890.5, "1.23456789E+09"),
            (-999999999999999.0, "-999999999999999"),
            (1e15, "1E+15"),
            (1.5e300, "1.5E+300"),
            (5e-324, "4.94065646E-324"),
            (100000000.25, "100000000"),
        ] {
            assert_eq!(general(value), text);
        }
    }

    #[test]
    fn fixed_has_no_negative_zero() {
        assert_eq!(fixed(-0.004, 2, 6), "  0.00");
        assert_eq!(fixed(-0.4, 0, 0), "0");
        assert_eq!(fixed(-0.006, 2, 0), "-0.01");
    }
}
