//! Time limits and think times.

use std::time::Duration;

use rand::{Rng, RngExt};
use rand_distr::Exp1;

use crate::time::parse_time;

pub(super) const SECONDS: f64 = 1.0;
pub(super) const MINUTES: f64 = 60.0;
const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ThinkTime {
    Fixed(Duration),
    /// It is drawn at random, with this mean.
    Exponential(Duration),
    Uniform(Duration, Duration),
}

/// A number of `unit`s, or a time with units of its own.
pub(super) fn time(text: &str, unit: f64) -> Option<Duration> {
    let text = text.trim();
    let time = if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        Duration::try_from_secs_f64(text.parse::<f64>().ok()? * unit).ok()
    } else {
        // In lower case, as `M` would mean months.
        parse_time(&text.to_ascii_lowercase())
    };
    time.filter(|&time| time <= LONGEST)
}

impl ThinkTime {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let Some((name, arguments)) =
            text.trim().strip_suffix(')').and_then(|text| text.split_once('('))
        else {
            return time(text, SECONDS).map(Self::Fixed);
        };
        let times: Vec<_> =
            arguments.split(',').map(|text| time(text, SECONDS)).collect::<Option<_>>()?;
        match (name.trim().to_ascii_lowercase().as_str(), &times[..]) {
            ("exp", &[mean]) => Some(Self::Exponential(mean)),
            ("uniform", &[least, most]) if least <= most => Some(Self::Uniform(least, most)),
            _ => None,
        }
    }

    pub(crate) fn draw(self, random: &mut impl Rng) -> Duration {
        match self {
            Self::Fixed(time) => time,
            Self::Exponential(mean) => mean.mul_f64(random.sample(Exp1)),
            Self::Uniform(least, most) => least + (most - least).mul_f64(random.random()),
        }
    }
}
