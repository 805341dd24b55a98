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
mod reporting;
mod selection;
mod sources;
mod specks;
