//! `timeshare run`, the cases and the examples.

use std::fs;

use crate::support::{Folder, Host, project, run};

#[test]
fn every_case_passes() {
    let paths = fs::read_dir(project("tests/cases")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension().unwrap() == "acl").collect();
    assert!(programs.len() >= 7);
    for program in programs {
        let part =
            |extension| fs::read_to_string(program.with_extension(extension)).unwrap_or_default();
        let outcome = run(Folder::new().command("run").arg(&program), part("in").as_bytes());
        let status = i32::from(!part("err").is_empty());
        assert_eq!(
            (outcome.out, outcome.err, outcome.status),
            (part("out"), part("err"), status),
            "{program:?}"
        );
    }
}

#[test]
fn a_syntax_error_names_its_place_and_nothing_runs() {
    let outcome = Folder::new().write("p.acl", "TYPE 1\n\n10 X = 1$5\n").run("run p.acl");
    assert_eq!(outcome.fails(2, &["p.acl:3:9: ERROR: COLUMN 9: EXPECTED "]).out, "");
    Folder::new().run("run missing.acl").fails(2, &["cannot read missing.acl"]);
}

#[test]
fn meters_and_the_end_of_input() {
    let folder = Folder::new();
    folder.write("p.acl", "10 ACCEPT X\n20 TYPE X*X\nRUN");
    let outcome = run(&mut folder.command("run p.acl --meters"), b"\xef\xbb\xbf\r\n1+\r\n3");
    assert!(
        outcome.out == "9\n" && outcome.err.ends_with("\nsteps=3 references=3\n"),
        "{outcome:?}"
    );
    folder.run("run p.acl").fails(1, &["ERROR AT 10: END OF INPUT"]);
}

#[test]
fn a_program_saved_by_notepad_runs() {
    let bytes: Vec<u8> = "\u{feff}10 TYPE “é”, 6×7\r\n\r\n20 STOP"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(Folder::new().write("p.acl", bytes).run("run p.acl").ok(), "é 42\n");
}

#[test]
fn the_examples_run() {
    let landing = "20\n10\n30\n10\n0\n0\n20\n10\n30\n";
    for (name, input, expected) in [
        ("primes", "", "487  491  499\n95 PRIMES\n"),
        ("hanoi", "", "DISC 1 FROM 2 TO 3\n15 MOVES\n"),
        ("curve", "", " 8.5                          .      *      .\n"),
        ("picture", "", "WWW\r"),
        ("guess", "1\n-1\n0\n", "IS IT 62?\nFOUND AT TRY 3\n"),
        ("lander", &"0\n".repeat(9), "CONTACT AT 75.6 M/S. THE CRATER"),
        ("lander", landing, "A FINE LANDING"),
    ] {
        let paper = run(
            &mut Folder::new().command(&format!("run @/examples/acl/{name}.acl")),
            input.as_bytes(),
        )
        .ok();
        assert!(paper.contains(expected), "{name}:\n{paper}");
    }
}

#[test]
fn a_guest_can_load_every_program_that_help_names() {
    let host = Host::start("");
    let mut guest = host.guest();
    let help = guest.ask("HELP LIBRARY", "> ");
    let names: Vec<_> = help
        .split("MAY LOAD ")
        .nth(1)
        .unwrap()
        .split([' ', ',', '.'])
        .filter(|it| it.len() > 2)
        .collect();
    assert_eq!(names.len(), fs::read_dir(project("examples/acl")).unwrap().count());
    for name in names {
        assert_eq!(guest.ask(&format!("LOAD {name}"), "> "), "");
        let file =
            fs::read_to_string(project(&format!("examples/acl/{}.acl", name.to_lowercase())))
                .unwrap();
        assert_eq!(guest.ask("LIST", "> "), file.trim_end());
    }
}
