//! The password that the clients are given, and keep out of all that they write.

pub(crate) const VARIABLE: &str = "TIMESHARE_PASSWORD";

/// It is empty if there is none. A byte that is not UTF-8 becomes what its echo would become.
pub(crate) fn to_mask() -> String {
    std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy().into()
}
