//! Streams played in an app with no renderer.

mod game;
mod line;
mod reading;
mod scenes;
mod sources;
#[path = "../support/mod.rs"]
mod support;
