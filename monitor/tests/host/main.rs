//! The monitor, with the real distributor and interpreter, in virtual time.

mod command_files;
mod dataway;
mod dialogue;
mod long_inputs;
mod network;
mod refused_keys;
mod released_frames;
mod room;
mod scheduling;
mod simulation;
mod states;
mod unsaved_work;
