//! How times and names are written in tables.

use crate::printable::printable;

/// Writes a time to about three figures, in a unit that suits.
pub(super) fn in_units(milliseconds: f64) -> String {
    let (value, unit) =
        if milliseconds.abs() >= 999.5 { (milliseconds / 1e3, "s") } else { (milliseconds, "ms") };
    let places = [99.95, 9.995, 0.9995].iter().filter(|&&bound| value.abs() < bound).count();
    format!("{value:.places$} {unit}")
}

/// A step's name, cut to fit a column.
pub(super) fn label(name: &str) -> String {
    const WIDTH: usize = 22;
    let name = printable(name);
    if name.chars().count() <= WIDTH {
        format!("{name:<WIDTH$}")
    } else {
        format!("{:.19}...", name)
    }
}
