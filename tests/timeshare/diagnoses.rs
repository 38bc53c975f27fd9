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
