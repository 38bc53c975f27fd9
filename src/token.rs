//! A secret read from a file.

use std::path::Path;

use anyhow::{Result, ensure};
use subtle::ConstantTimeEq;

use crate::text_file;

#[derive(Clone)]
pub(crate) struct Token(String);

impl Token {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let token = text_file::read(path)?.trim().to_string();
        let fits = (1..=512).contains(&token.len()) && !token.contains(char::is_control);
        ensure!(fits, "{} must hold one line, of 1 to 512 characters", path.display());
        Ok(Self(token))
    }

    /// It takes as long to refuse a near miss as a far one.
    pub(crate) fn is(&self, offered: &str) -> bool {
        self.0.as_bytes().ct_eq(offered.trim().as_bytes()).into()
    }

    pub(crate) fn text(&self) -> &str {
        &self.0
    }
}
