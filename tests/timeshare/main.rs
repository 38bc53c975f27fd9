//! The built program, used from outside.

mod acl;
mod client_bytes;
mod clients;
mod configuration;
mod control;
mod coroutines;
mod dataway;
mod diagnoses;
mod disc;
mod driving;
mod endings;
mod interruption;
mod operator;
mod outputs;
mod passwords;
mod protocols;
mod real_programs;
mod released;
mod simulator;
mod stopping;
mod support;
mod terminals;
mod times;
mod transcripts;
mod web;
