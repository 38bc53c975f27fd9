//! The script loader, on any text.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use timeshare_simulator::Script;

fn setting(name: &str, default: u32) -> u32 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: setting("FUZZ_CASES", 2000),
        rng_seed: RngSeed::Fixed(setting("FUZZ_SEED", 1968).into()),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn fuzz_a_strict_script_is_a_good_one_and_each_mistake_has_a_line(
        lines in prop::collection::vec(
            prop_oneof![
                3 => ":[VT]", 4 => "[0-9]{1,4}", 1 => " ?: ?[VTCQLENvx]?( a)?", 1 => "[0-9.]{0,22}(ms|s|h|y|e9)?",
                1 => "(exp|uniform)\\([0-9,. ]{0,5}\\)?", 2 => "(<NL>|\\{user\\}|\\{control-.\\}|[?!\\\\é ]|.){0,4}",
            ],
            0..12,
        ),
    ) {
        let text = lines.join("\n");
        let [lenient, strict] = [false, true].map(|strict| Script::load("s", &text, strict));
        prop_assert!(strict.is_err() || lenient.is_ok() || text.contains(":C"));
        for mistake in [lenient, strict].into_iter().filter_map(Result::err).flatten() {
            let line: usize = mistake.to_string().split(':').nth(1).unwrap().parse().unwrap();
            prop_assert!((1..=text.lines().count().max(1)).contains(&line));
        }
    }
}
