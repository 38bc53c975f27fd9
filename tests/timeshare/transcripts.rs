//! The times and the order of a transcript.

use serde_json::Value;

use crate::support::Folder;

/// Each entry's whole seconds and text, once their order has been checked.
fn entries(name: &str, behaviour: &str, flags: &str) -> Vec<(u32, String)> {
    let folder = Folder::new();
    folder.write(name, behaviour).run(&format!("simulate {name} --virtual --out it {flags}")).ok();
    let entry = |line| {
        let entry: Value = serde_json::from_str(line).unwrap();
        (entry["seconds"].as_f64().unwrap(), entry["text"].as_str().unwrap().to_string())
    };
    let transcript = folder.read("it/transcript.jsonl");
    let entries: Vec<_> = transcript.lines().map(entry).collect();
    assert!(entries.is_sorted_by_key(|(seconds, _)| *seconds), "{entries:?}");
    entries.into_iter().map(|(seconds, text)| (seconds as u32, text)).collect()
}

fn times_of(entries: &[(u32, String)], wanted: &str) -> Vec<u32> {
    entries.iter().filter(|(_, text)| text == wanted).map(|(seconds, _)| *seconds).collect()
}

#[test]
fn a_prompt_carries_the_time_at_which_it_came() {
    let script = ":T\n10\n{control-g}\n10\nTYPE 1\n10\nTYPE 2\n:V\n1\n2\n1\n> \\";
    for flags in ["", "--typing 100"] {
        let entries = entries("s", script, flags);
        assert_eq!(times_of(&entries, "ID: "), [0]);
        assert_eq!(times_of(&entries, "> "), [10, 20, 30]);
    }
    let entries = entries("p.lua", "login() think(10) send('acl') think(10)", "");
    assert_eq!([times_of(&entries, "$ ")[0], times_of(&entries, "> ")[0]], [0, 10]);
}

#[test]
fn a_line_that_pauses_has_a_time_for_each_part_but_a_slow_echo_is_whole() {
    let program = r#"login() send("acl\n10 TYPE 'a';\n20 SLEEP 9\n30 TYPE 'b'\nRUN") wait()"#;
    let whole = entries("p.lua", program, "");
    assert_eq!([times_of(&whole, "a"), times_of(&whole, "b")], [[0], [9]]);
    assert_eq!(times_of(&entries("p.lua", program, "--typing .5"), "20 SLEEP 9").len(), 2);
}
