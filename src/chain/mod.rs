//! Chains of levels of detail: their settings, how they are built, and the geomorphs between them.

mod active;
mod build;
mod by_contraction;
mod by_patches;
mod drift;
mod ensemble;
mod extract;
mod foliage;
mod geomorph;
mod grade;
mod judge;
mod layered;
mod layering;
mod level;
mod looks;
mod measure;
mod nodes;
mod packed;
mod progressive;
mod proxy_settings;
mod references;
mod settings;
mod shaped;
mod sides;
mod summary;
mod swelling;
mod targets;
mod touch_up;
mod visibility;

pub use build::{BuildError, MAX_TRIANGLES};
pub use geomorph::{Ancestors, Geomorph};
pub use layered::LodSettings;
pub use level::{Chain, Level};
pub use progressive::{Progressive, VertexSplit};
pub use proxy_settings::ProxySettings;
pub use settings::{ChainSettings, Levels, Method, SettingsError};
pub(crate) use {
    ensemble::{Member, Placed, judge_together, largest_size},
    grade::{Grade, flip_limit},
    judge::WITHOUT_NOISE,
    layering::{LAYER_REACH, Layering},
    looks::Looks,
    packed::{Packer, Unpacker},
    references::{Framings, References},
    summary::{LevelSummary, Summary},
    targets::Targets,
};
