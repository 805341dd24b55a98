//! The `geomorph` tool, run as a user runs it.

mod budgets;
mod commands;
mod failures;
mod folder;
mod pipeline;
mod preview;
mod proxies;
mod streams;
#[path = "../support/mod.rs"]
mod support;
