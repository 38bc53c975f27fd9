//! Times, wherever they are read.

use crate::support::{Folder, Host};

#[test]
fn a_fraction_needs_no_zero_before_it() {
    let folder = Folder::new();
    folder.write("s", ":T\n.5s\n{control-g}\nuniform(.25s,.25s)\nTYPE 1\n:V\n.5m\n1\n");
    let summary = folder.run("simulate s --virtual --ramp .5s --require max<.5s --json").json();
    assert_eq!(summary["runs"][0]["think_ms"], 750.0);
    folder
        .write("p.lua", "login() send('acl\\nSLEEP 9') wait()")
        .run("simulate p.lua --virtual --timeout .5s")
        .fails(1, &["timed out after 500ms"]);
    let host = Host::start("");
    host.op("shutdown .5s").ok();
    assert!(host.end(None).0.success());
}
