//! The monitor, with the real distributor and interpreter, in virtual time.

mod dialogue;
mod room;
mod scheduling;
mod simulation;
mod states;
