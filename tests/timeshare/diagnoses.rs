//! What a script's author is told when a verifier does not match.

use crate::simulator::stand_in;
use crate::support::Folder;

#[test]
fn control_characters_are_shown_by_name() {
    let target = stand_in(b"a\x08\x07\x1b[0m\x7f\xc2\x85\r\n", |_| String::new());
    Folder::new()
        .write("s", ":V\n1\na?\n:T\n0\nhang up\n:V\n1\nnever")
        .run(&format!("simulate s --raw --target {target}"))
        .fails(1, &["last received \"a<BS><BEL><ESC>[0m<DEL><U+0085>\\n\""]);
}

#[test]
fn check_and_the_time_out_both_name_a_stray_space_and_a_limit_of_zero() {
    let folder = Folder::new();
    for (couplet, cause) in [
        ("5s\n42 ", "the verifier ends in a space"),
        ("5s\n42\t", "the verifier ends in a space"),
        ("5s\n4\\ ", "a space after the verifier's \\"),
        ("0\n42", "the time limit is 0"),
        ("0ms\n42", "the time limit is 0"),
    ] {
        folder.write("s", format!(":T\n0\n{{control-g}}\n0\nTYPE 6*7\n:V\n{couplet}\n"));
        let checked = folder.run("check s").fails(0, &["s:8: warning: ", cause]);
        assert_eq!(checked.out, "s: good, with 2 steps\n");
        let outcome = folder.run("simulate s --virtual --speed 10 --json").fails(1, &[]);
        assert!(outcome.out.contains(&cause.replace('\\', "\\\\")), "{outcome:?}");
    }
}

#[test]
fn a_prompt_that_is_awaited_as_a_whole_line_is_pointed_out() {
    Folder::new()
        .write("s", ":V\n5s\nID:?")
        .run("simulate s --virtual")
        .fails(1, &["needs a closing \\"]);
}

#[test]
fn the_examples_draw_no_warning() {
    for name in ["bc", "joss-1966", "scherr", "session", "thesis"] {
        let outcome = Folder::new().run(&format!("check @/examples/scripts/{name}.script"));
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
    }
}
