//! Chains of levels of detail: their settings, how they are built, and the geomorphs between them.

mod active;
mod build;
mod by_contraction;
mod by_patches;
mod extract;
mod foliage;
mod geomorph;
mod layered;
mod level;
mod measure;
mod progressive;
mod settings;
mod shaped;
mod sides;
mod targets;

pub use build::{BuildError, MAX_TRIANGLES};
pub use geomorph::{Ancestors, Geomorph};
pub use layered::LodSettings;
pub use level::{Chain, Level};
pub use progressive::{Progressive, VertexSplit};
pub use settings::{ChainSettings, Levels, Method, SettingsError};
pub(crate) use targets::Targets;
