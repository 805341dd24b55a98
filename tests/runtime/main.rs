//! The runtime in a headless app with no renderer and manual time.

mod authored;
mod budgets;
mod cameras;
mod control;
mod conversion;
mod fixture;
mod game;
mod lifecycle;
mod morphs;
mod release_0_1;
mod reporting;
mod selection;
#[path = "../support/signatures.rs"]
mod signatures;
mod sources;
mod specks;
