//! Version 1 of the Dataway's frames, as two hosts of the first release sent them.

use timeshare_monitor::Password;

use crate::support::network::Network;

const HEADER_BYTES: usize = 7;

/// One frame to a line, in hexadecimal.
fn frames(mut bytes: &[u8]) -> String {
    let mut text = String::new();
    while let [high, low, ..] = *bytes {
        let length = HEADER_BYTES + usize::from(u16::from_be_bytes([high, low]));
        text.extend(bytes[..length].iter().map(|byte| format!("{byte:02x}")));
        text.push('\n');
        bytes = &bytes[length..];
    }
    text
}

#[test]
fn a_session_by_a_central_computer_and_a_task_sends_the_released_bytes() {
    let mut network = Network::with_ada(|side, settings| {
        settings.central = side == 0;
        settings.dataway_secret = Some(Password("sesame".into()));
    });
    network.types("1\r1 TYPE 'é'\rRUN\rSAVE F\rLOAD F\r2 REM\r");
    network.wait(3000);
    for keys in ["\x03", "END\r", "1\r", "\x10", "bye\r"] {
        network.types(keys);
    }
    let [answers, calls] = network.delivered.each_ref().map(|bytes| frames(bytes));
    let both =
        format!("From the host that dialled:\n{calls}From the host that answered:\n{answers}");
    assert_eq!(both, include_str!("../fixtures/dataway-1.txt"));
}
