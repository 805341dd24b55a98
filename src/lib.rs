//! Automatic level of detail for Bevy.

pub mod chain;
pub mod contract;
pub mod formats;
#[cfg(feature = "inspector")]
pub mod inspector;
pub mod mesh;
pub mod metro;
pub mod patch;
#[cfg(feature = "plugin")]
pub mod pipeline;
#[cfg(feature = "plugin")]
mod plugin;
pub mod prelude;
#[cfg(feature = "plugin")]
pub mod runtime;
#[cfg(feature = "plugin")]
pub mod streaming;

pub use glam;
#[cfg(feature = "plugin")]
pub use plugin::*;
