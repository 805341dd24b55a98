//! Patch methods for CAD and hard-surface models: boundary merging, small-feature removal and
//! greedy cuts (Ho 1999, chapters 3 to 5).

mod levels;
mod options;

pub use levels::patch_numbers;
pub(crate) use levels::{PatchLevel, PatchMethod, Request, Target, simplify};
pub use options::PatchOptions;
