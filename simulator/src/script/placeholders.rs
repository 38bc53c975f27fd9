//! The words in a script that stand for something else.

/// Stands for the user's number.
pub(crate) const USER: &str = "{user}";
/// Stands for the run's password.
pub(crate) const PASSWORD: &str = "{password}";
