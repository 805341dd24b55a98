//! Patch methods for CAD and hard-surface models: boundary merging, small-feature removal and
//! greedy cuts (Ho 1999, chapters 3 to 5).

mod degenerate;
mod drawn;
mod features;
mod geometry;
mod greedy;
mod levels;
mod merge;
mod morph;
mod numbers;
mod options;
mod run;
mod structure;

pub(crate) use levels::{PatchMethod, Request, Target, simplify};
pub use numbers::patch_numbers;
pub use options::PatchOptions;
