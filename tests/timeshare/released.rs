//! What users wrote for the first release, or stored with it, used unchanged.

use std::fs;

use serde_json::json;

use crate::support::{Folder, project};

const RELEASE: &str = "@/tests/fixtures/release-1";

#[test]
fn its_scripts_and_simulated_lua_user_give_the_figures_that_they_gave() {
    for (name, flags, interactions, seconds) in [
        ("session.script", "--repeat 3", 65, 4.421047),
        ("scherr.script", "--duration 10m", 97, 600.0),
        ("joss-1966.script", "--duration 10m", 99, 600.0),
        ("thesis.script", "--strict", 20, 6.0063),
        ("guesser.lua", "", 47, 187.870373),
    ] {
        let words = format!(
            "simulate {RELEASE}/{name} {flags} --virtual --speed 1000 --users 5 --seed 1 --json"
        );
        let run = &Folder::new().run(&words).json()["runs"][0];
        assert_eq!(
            json!([run["completed"], run["interactions"], run["seconds"]]),
            json!([5, interactions, seconds]),
            "{name}"
        );
    }
    let verdict = Folder::new().run(&format!("check {RELEASE}/bc.script"));
    assert!(verdict.err.is_empty() && verdict.ok().ends_with("good, with 2 steps\n"));
}

#[test]
fn its_control_program_runs() {
    let words = format!("control {RELEASE}/batch.lua -- {RELEASE}/primes.acl {RELEASE}/hanoi.acl");
    assert!(Folder::new().run(&words).ok().ends_with("saved PRIMES\nsaved HANOI\n"));
}

#[test]
fn its_configuration_file_is_obeyed() {
    let folder = Folder::new();
    let host = folder.write("secret", "sesame").serve(&format!("--config {RELEASE}/host.toml"));
    let stats = host.json("--token-file secret stats");
    assert_eq!(
        json!([stats["scheduler"], stats["quantum"], stats["speed"], stats["processors"]]),
        json!(["ctss", 500, 100_000, 2])
    );
    assert_eq!([&stats["stations"]["limit"], &stats["core_words"]["limit"]], [20, 1_000_000]);
    assert_eq!(host.user("ada").ask("files", "$ "), "0 FILES, USING 0 OF 100000 BYTES");
    assert!(folder.path("kept/timeshare.db").exists());
}

#[test]
fn its_database_and_dump_open_whole() {
    let dump = fs::read_to_string(project("tests/fixtures/version-1.dump")).unwrap();
    let (copied, restored) = (Folder::new(), Folder::new());
    let database = fs::read(project("tests/fixtures/version-1.db")).unwrap();
    copied.write("timeshare-data/timeshare.db", database);
    restored.run("disc restore @/tests/fixtures/version-1.dump").ok();
    for folder in [copied, restored] {
        assert_eq!(folder.run("disc dump").ok(), dump);
        let host = folder.serve("");
        let mut ada = host.console();
        ada.ask("ada", "PASSWORD: ");
        assert!(ada.ask("sesame", "$ ").contains("RECOVERED"));
        assert_eq!(ada.ask("type hello", "$ "), "10 TYPE 'HÉLLO', 6*7");
        assert!(host.console().ask("eve", "ID: ").contains("LOCKED"));
    }
}

#[test]
fn its_run_folder_opens() {
    let folder = Folder::new();
    assert!(folder.run("list @/tests/fixtures/run-1 --user 2").ok().contains("sent | RUN\n"));
    assert!(
        folder.run("compare @/tests/fixtures/run-1 @/tests/fixtures/run-1").ok().contains("800 ms")
    );
}
