//! Runs that a signal cuts short.

use std::process::Stdio;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::client_bytes::answer;
use crate::support::{Folder, signal};

#[test]
fn a_run_that_is_cut_short_meets_no_requirement_and_names_what_it_awaited() {
    let folder = Folder::new();
    folder.write("s", ":V\n1\n>\\\n:T\n0\nquick\n:V\n1\n>\\\n:T\n0\nslow\n:V\n9\n>\\");
    folder.write("p.lua", "login() send('quick') send('slow') wait()");
    folder.write("lines.lua", "login() send('quick') send('slow\\nnever')");
    for words in ["s", "s --users 1,2", "p.lua", "lines.lua"] {
        let (simulator, mut line) = answer(|address| {
            let flags = "--raw --prompt > --require max<1h --out it";
            let mut command =
                folder.command(&format!("simulate {words} --target {address} {flags}"));
            command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
        });
        for awaited in ["quick", "slow"] {
            line.send("\r\n>");
            line.until(awaited);
        }
        signal(&simulator, Signal::TERM);
        let ended = simulator.wait_with_output().unwrap();
        let said = String::from_utf8_lossy(&ended.stderr);
        assert_eq!(ended.status.code(), Some(3), "{said}");
        assert!(
            said.contains("cut short") && said.contains("\"slow\" was left unanswered"),
            "{said}"
        );
        let summary: Value = serde_json::from_str(&folder.read("it/summary.json")).unwrap();
        let step = &summary["runs"][0]["unanswered"][0];
        assert_eq!(json!([step["name"], step["count"]]), json!(["slow", 1]));
        assert!(folder.read("it/report.html").contains("was left unanswered"));
    }
}
