//! ACL's functions. Each gives a NaN or an infinity for a bad or undefined argument.

use crate::acl::syntax::{Binary, Unary};

/// The value of what was never assigned. No program can make a NaN for itself.
pub(super) const UNDEFINED: f64 = f64::NAN;
/// From here up, a float has no fraction; adding it to a smaller one rounds that to a whole.
const NO_FRACTION: f64 = (1u64 << 52) as f64;

/// The index that `value` stands for, or one too big for any array.
#[inline(always)]
pub(super) fn index(value: f64) -> usize {
    usize::try_from(whole(value)).unwrap_or(usize::MAX)
}

/// `value` if it is whole and in 0..2^52, and else something above that. Quicker than a cast.
#[inline(always)]
fn whole(value: f64) -> u64 {
    let shifted = value + NO_FRACTION;
    if shifted - NO_FRACTION != value {
        std::hint::cold_path();
        return u64::MAX;
    }
    shifted.to_bits().wrapping_sub(NO_FRACTION.to_bits())
}

/// As `f64::floor`, which is a library call on plain x86-64.
#[inline(always)]
pub(super) fn floor(value: f64) -> f64 {
    const ROUNDER: f64 = 1.5 * NO_FRACTION;
    if value.abs() < NO_FRACTION / 2.0 {
        let nearest = value + ROUNDER - ROUNDER;
        nearest - if nearest > value { 1.0 } else { 0.0 }
    } else {
        aside(|| value.floor())
    }
}

/// The remainder with the sign of `divisor`.
#[inline(always)]
pub(super) fn modulo(dividend: f64, divisor: f64) -> f64 {
    let top = whole(dividend);
    let bottom = whole(divisor);
    if (top | bottom) < 1 << 52 && bottom != 0 {
        return (top % bottom) as i64 as f64;
    }
    general_modulo(dividend, divisor)
}

/// `MOD(value, mask + 1)` for a power of two, if `value` is whole and not negative.
#[inline(always)]
pub(super) fn low_bits(value: f64, mask: u32) -> Option<f64> {
    let low = (value + NO_FRACTION).to_bits() & (NO_FRACTION.to_bits() | u64::from(mask));
    (whole(value) < 1 << 52).then(|| f64::from_bits(low) - NO_FRACTION)
}

#[cold]
#[inline(never)]
pub(super) fn general_modulo(dividend: f64, divisor: f64) -> f64 {
    let top = dividend as i64;
    let bottom = divisor as i64;
    let exact = |cast: i64, value: f64| cast as f64 == value && cast.unsigned_abs() < 1 << 62;
    let remainder = if exact(top, dividend) && exact(bottom, divisor) && bottom != 0 {
        (top % bottom) as f64
    } else {
        dividend % divisor
    };
    let wrong_sign = remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0);
    if wrong_sign { remainder + divisor } else { remainder }
}

#[inline(always)]
pub(super) fn unary(function: Unary, value: f64) -> f64 {
    match function {
        Unary::Negate => -value,
        Unary::Abs => value.abs(),
        Unary::Sgn if value == 0.0 => 0.0,
        Unary::Sgn => value.signum(),
        Unary::Int => floor(value),
        Unary::Sqr => value.sqrt(),
        Unary::Exp => aside(|| value.exp()),
        Unary::Log => aside(|| value.ln()),
        Unary::Sin => aside(|| value.sin()),
        Unary::Cos => aside(|| value.cos()),
        Unary::Tan => aside(|| value.tan()),
        Unary::Atn => aside(|| value.atan()),
    }
}

/// Marks a library call as rare, so that the machine's loop keeps its state in registers.
#[cold]
#[inline(never)]
fn aside(call: impl FnOnce() -> f64) -> f64 {
    call()
}

#[inline(always)]
pub(super) fn binary(function: Binary, left: f64, right: f64) -> f64 {
    match function {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        Binary::Mod => modulo(left, right),
        // These three would absorb a NaN: IEEE 754 has 1^NaN = 1 and NaN^0 = 1.
        Binary::Power | Binary::Min | Binary::Max if left.is_nan() || right.is_nan() => UNDEFINED,
        Binary::Power => aside(|| left.powf(right)),
        Binary::Min => {
            if left < right {
                left
            } else {
                right
            }
        }
        Binary::Max => {
            if left > right {
                left
            } else {
                right
            }
        }
    }
}
