//! The GPU engine against the reference engine, on every adapter of this machine.

#[path = "../common/mod.rs"]
mod common;

mod chains;
mod fixture;
mod foraging;
