//! The work area, the core, and the limits on lines, calls and output.

use timeshare_interpreter::{Core, Stop, WorkArea};

use crate::{User, expect};

#[test]
fn a_huge_subscript_fills_the_area_at_once() {
    for target in ["A(1E6)", "A(1E18)", "A(1E300)", "A(1E18,0)", "A(0,1E300)", "A(1E300,1E300)"] {
        let mut user = User::new();
        assert_eq!(user.types(&format!("{target} = 1")), "ERROR: AREA FULL");
        assert!(user.area.words_used() < 10);
    }
}

#[test]
fn calls_nest_ten_thousand_deep() {
    expect(&[(
        "N = 0\n10 N = N + 1\n20 CALL 10\nRUN\nTYPE N",
        "ERROR AT 20: CALLS TOO DEEP\n10001",
    )]);
}

#[test]
fn programs_names_arrays_and_calls_all_count_and_all_come_back() {
    let lines: String = (1..99).map(|n| format!("{n} REM\n")).collect();
    let names: String = (1..99).map(|n| format!("N{n} = 1\n")).collect();
    for typed in
        [&lines, &names, "1 FOR I = 1 TO 999\n2 A(I) = B(I,I) = 0\n3 NEXT\nRUN", "1 CALL 1\nRUN"]
    {
        let mut user = User::with_words(200);
        assert!(user.types(typed).ends_with("AREA FULL"));
        assert_eq!(user.types("CLEAR\nA(150) = 1\nCLEAR A"), "");
        assert_eq!(user.area.words_used(), 0);
    }
}

#[test]
fn names_that_never_get_a_value_cost_nothing() {
    let mut user = User::with_words(50);
    for n in 0..100 {
        assert_eq!(
            user.types(&format!("1 X = P{n}\nRUN")),
            format!("ERROR AT 1: P{n} IS UNDEFINED")
        );
        assert_eq!(user.types(&format!("TYPE Q{n}")), format!("ERROR: Q{n} IS UNDEFINED"));
    }
}

#[test]
fn core_bounds_the_sum_over_users() {
    let core = Core::new(1000);
    let user = || User { area: WorkArea::new(1000, core.clone()), ..User::new() };
    let (mut first, mut second) = (user(), user());
    assert_eq!(first.types("A(600) = 1"), "");
    assert_eq!(second.types("A(600) = 1"), "ERROR: AREA FULL");
    drop(first);
    assert_eq!(second.types("A(600) = 1"), "");
}

#[test]
fn a_line_holds_255_characters_and_lists_within_them() {
    let full = format!("1REM {}", "é".repeat(250));
    expect(&[(&format!("{full}\nLIST"), &full), (&format!("{full}x"), "ERROR: LINE TOO LONG")]);
}

#[test]
fn long_output_comes_in_pieces_whatever_the_budget() {
    let mut user = User::new();
    user.types("1 FOR I = 1 TO 5000\n2 A(I) = I\n3 NEXT\n4 STOP\n5 TYPE '';\n6 GO TO 5\nRUN");
    for line in ["SYMBOLS", "RUN 5"] {
        let mut prints = Vec::new();
        user.area.enter(line).unwrap();
        assert_eq!(user.area.run(u64::MAX, &mut prints), Stop::Unfinished);
        assert!((1..300).contains(&prints.len()));
        user.area.interrupt();
    }
}
