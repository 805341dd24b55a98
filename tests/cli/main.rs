//! The `geomorph` tool, run as a user runs it.

mod commands;
mod failures;
mod folder;
#[path = "../support/mod.rs"]
mod support;
