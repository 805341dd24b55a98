//! Chains of levels of detail: their settings, how they are built, and the geomorphs between them.

mod build;
mod geomorph;
mod layered;
mod level;
mod settings;

pub use build::BuildError;
pub use geomorph::{Ancestors, Geomorph};
pub use layered::LodSettings;
pub use level::{Chain, Level};
pub use settings::{ChainSettings, Levels, Method, SettingsError};
