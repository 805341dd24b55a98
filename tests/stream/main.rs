//! The stream format, through the public API and without Bevy.

mod damage;
mod exactness;
mod fixtures;
mod golden;
mod models;
mod prefixes;
mod scenes;
#[path = "../support/mod.rs"]
mod support;
