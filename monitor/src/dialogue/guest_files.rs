//! The programs that a guest has left unsaved in this call. They are kept in memory, and load as
//! `RECOVERED`, `RECOVERED.2` and so on.

use crate::disc::RECOVERED;
use crate::texts::Text;

/// The newest is first.
#[derive(Default)]
pub(super) struct GuestFiles(Vec<Text>);

impl GuestFiles {
    pub(super) fn keep(&mut self, program: Text) {
        self.0.retain(|earlier| earlier.as_str() != program.as_str());
        self.0.truncate(RECOVERED.len() - 1);
        self.0.insert(0, program);
    }

    pub(super) fn find(&self, name: &str) -> Option<&str> {
        let index = RECOVERED.iter().position(|it| *it == name)?;
        self.0.get(index).map(Text::as_str)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take_oldest(&mut self) -> Option<String> {
        self.0.pop().map(Text::into_string)
    }
}
