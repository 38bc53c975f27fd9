//! Passwords, which must be in nothing that is written.

use crate::simulator::stand_in;
use crate::support::{Folder, contents, run};

const PASSWORD: &str = "Zq7xvKw9";

/// Runs a command against a host that repeats each line in capitals. Returns all that it wrote.
fn written(folder: &Folder, words: &str, variable: &str, input: &str) -> String {
    let target = stand_in(b"name: ", |line| match line {
        "ada" => "Password for ada: ".into(),
        // The last 240 bytes of this start inside the password.
        _ if line.starts_with("cut") => format!("{PASSWORD}{}\r\n: ", ".".repeat(232)),
        _ => format!("{0}\r\n{0}: ", line.to_uppercase()),
    });
    let mut command = folder.command(&format!("{words} {target}"));
    let outcome = run(command.env("TIMESHARE_PASSWORD", variable), input.as_bytes());
    let mut all =
        if words.starts_with("connect") { String::new() } else { outcome.out + &outcome.err };
    for (_, bytes) in contents(&folder.path("it")) {
        all += &String::from_utf8_lossy(&bytes);
    }
    for piece in PASSWORD.to_lowercase().as_bytes().windows(4) {
        assert!(!all.to_lowercase().contains(str::from_utf8(piece).unwrap()), "{words}: {all}");
    }
    all
}

fn folder() -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("it")).unwrap();
    folder
}

#[test]
fn a_scripts_password_is_masked_where_the_target_repeats_it() {
    let end = ":T\n0\nhang up\n:V\n1\nnever";
    for (script, variable) in [
        (":T\n0\nsay {password}\n:V\n1\n?SAY?\n".to_string(), PASSWORD),
        (":T\n0\ncut\n:V\n1\n: \\\n".into(), PASSWORD),
        (format!(":T\n0\nada\n:V\n1\n?P?: \\\n:T\n0\n{PASSWORD}\n:V\n1\n?: \\\n"), ""),
    ] {
        for flags in ["", "--typing 1000"] {
            let folder = folder();
            folder.write("s", format!("{script}{end}"));
            let all = written(
                &folder,
                &format!("simulate s --raw --out it {flags} --target"),
                variable,
                "",
            );
            assert!(all.contains("last received") && all.contains("********"), "{all}");
        }
    }
}

#[test]
fn a_programs_password_is_masked_however_it_became_known() {
    let telling = "step(secret) send('say ' .. secret) print(recvline())
        for letter in secret:gmatch('.') do io.write(letter) io.flush() end
        send(secret) wait() error(secret)";
    for (opening, variable) in [
        ("login()", PASSWORD),
        ("login('ada', secret)", ""),
        ("login() send('ada') send(secret)", ""),
    ] {
        for words in ["control", "simulate --out it"] {
            let folder = folder();
            folder.write("p.lua", format!("local secret = '{PASSWORD}' {opening} {telling}"));
            let all =
                written(&folder, &format!("{words} p.lua --raw --prompt : --target"), variable, "");
            assert!(
                all.contains("SAY ********\n********") && all.contains("p.lua:3: ********"),
                "{all}"
            );
        }
    }
}

#[test]
fn a_recording_holds_no_password_that_was_typed_in_a_line_or_shown_in_a_prompt() {
    let all = written(&folder(), "connect --record it/s", PASSWORD, &format!("say {PASSWORD}\n"));
    assert!(all.contains("\nsay {password}\n"), "{all}");
}
