//! The faults that the operator can put on a wire.

/// One thing to go wrong at a console, to show how the distributor recovers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Spoils the next character.
    Parity,
    /// Loses the next code that sets or reports RED/GREEN or IN-request.
    Lose,
    /// Flips the console's own RED/GREEN toggle.
    Flip,
}
