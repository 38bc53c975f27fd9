//! The caller's own terminal: its modes, and its keys.

use std::io::{self, Read};

use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};
use tokio::sync::mpsc;

/// Dropping it puts the terminal back as it was. If the input is no terminal, it does nothing.
pub(crate) struct Modes(Option<Termios>);

impl Modes {
    pub(crate) fn save() -> Self {
        Self(tcgetattr(io::stdin()).ok())
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.0.is_some()
    }

    fn change(&self, change: impl FnOnce(&mut Termios)) {
        if let Some(mut modes) = self.0.clone() {
            change(&mut modes);
            // If this fails the terminal has gone, and there is nobody to tell.
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, &modes);
        }
    }

    /// Every key comes through at once, and none is echoed or becomes a signal.
    pub(crate) fn make_raw(&self) {
        self.change(Termios::make_raw);
    }

    /// Otherwise the modes are as they were when saved.
    pub(crate) fn set_echo(&self, echo: bool) {
        self.change(|modes| modes.local_modes.set(LocalModes::ECHO, echo));
    }

    pub(crate) fn restore(&self) {
        self.change(|_| ());
    }
}

impl Drop for Modes {
    fn drop(&mut self) {
        self.restore();
    }
}

/// Standard input, read on a thread of its own. The channel closes at its end.
pub(crate) fn keys() -> mpsc::Receiver<Vec<u8>> {
    let (sender, receiver) = mpsc::channel(1);
    std::thread::spawn(move || {
        let mut bytes = [0; 1024];
        while let Ok(length @ 1..) = io::stdin().read(&mut bytes)
            && sender.blocking_send(bytes[..length].to_vec()).is_ok()
        {}
    });
    receiver
}

/// Ctrl-], which hangs up as it does in telnet.
pub(crate) const ESCAPE: u8 = 0x1d;

/// Each line end as CR LF. A terminal ends a line with CR, and a file with LF or CR LF.
pub(crate) fn with_telnet_line_ends(bytes: &[u8], from_terminal: bool) -> Vec<u8> {
    let each = |&byte: &u8| match byte {
        b'\r' if !from_terminal => vec![],
        b'\r' | b'\n' => vec![b'\r', b'\n'],
        _ => vec![byte],
    };
    bytes.iter().flat_map(each).collect()
}
