//! Settings for the `fuzz_` tests: seeded and quick, unless `FUZZ_CASES` and `FUZZ_SEED` ask for more.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn configuration() -> Config {
    let number =
        |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    Config {
        cases: number("FUZZ_CASES", 500),
        rng_seed: RngSeed::Fixed(number("FUZZ_SEED", 1966).into()),
        failure_persistence: None,
        ..Config::default()
    }
}

/// `sample` with a few stretches cut, copied from elsewhere in it, or replaced by awkward text.
pub(crate) fn mutations_of(sample: &'static str) -> impl Strategy<Value = String> {
    let awkward = [
        "",
        "",
        "\n",
        " ",
        "-1",
        "0",
        "1e999",
        "99999999999999999999",
        "\"",
        "\\",
        "é",
        "\0",
        "null",
    ];
    let place = 0..=sample.len();
    let copy = (place.clone(), 0..40usize).prop_map(move |(at, length)| {
        sample[sample.floor_char_boundary(at)..sample.floor_char_boundary(at + length)].to_string()
    });
    let insert = prop_oneof![select(awkward.to_vec()).prop_map(String::from), copy, "."];
    vec((place, 0..6usize, insert), 1..5).prop_map(move |edits| {
        edits.into_iter().fold(sample.to_string(), |mut text, (at, length, insert)| {
            text.replace_range(
                text.floor_char_boundary(at)..text.floor_char_boundary(at + length),
                &insert,
            );
            text
        })
    })
}
