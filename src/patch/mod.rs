//! Patch methods for CAD and seams-surface models: boundary merging, small-feature removal and
//! greedy cuts (Ho 1999, chapters 3 to 5).
//!
//! A *patch* is a disc of triangles that face about the same way. Every vertex of a level is one of
//! the source's.
//!
//! # Boundary merging
//!
//! The source is divided into patches once. The polylines between them are simplified, and each
//! outline is filled by clipping its sharpest ears. As the tolerance rises from level to level,
//! patches merge and polylines straighten and collapse. Creases cost the most to move, and an open
//! border only loses points along itself.
//!
//! A triangle target is met by raising the tolerance. With an error target the level is measured, and
//! made again with a tighter tolerance if it is too far off. An error of 0 removes only what is flat.
//! The topology stays, so each hole keeps some triangles, and the error rises steeply near the fewest
//! that can be reached. Remove features to go lower.
//!
//! # Small-feature removal
//!
//! A feature starts at a *mouth*, which is a loop of edges inside one face. The walls that lead from
//! it are removed, and each mouth gets a cap with the face's attributes. With an error of 0 every
//! other outline stays exact, and with any other target boundary merging follows.
//!
//! | Feature | It goes if [`PatchOptions::remove_features`] covers |
//! |---|---|
//! | A hole or cavity of any depth, also countersunk, filleted or crossed by another | The diameter of each mouth, and the width inside |
//! | A bump | Its width and its height, so a mast stays |
//! | A crack of any length inside one loop of open edges | Its width |
//! | A crack between two loops, whose edges match one to one and are 20 times as long as it is wide | Its width, at the first level |
//!
//! The chain's notes count what was removed. An error target bounds the distance to the model without
//! those features, but a level's reported error is measured to the whole source. A notch in an edge
//! and a hole through a corner have no mouth, and are left to boundary merging. `lock_border` keeps
//! all cracks, and `preserve_topology` keeps all features. Greedy cuts remove none.
//!
//! # Greedy cuts
//!
//! This method keeps the topology, and stays within the error in two-sided Hausdorff distance. It
//! shows that without sampling. The distance to a triangle is convex, so each surface is cut into
//! convex pieces until all corners of each piece are within the bound of one triangle of the other.
//! A patch for which that fails gets a finer outline, and at last keeps its own triangles. The bound
//! is never below rounding error, about a millionth of the largest coordinate or of the diagonal.
//!
//! # Attributes
//!
//! Materials, and seams in UVs, colours or normals, bound patches. A vertex on a seam only slides
//! along it and no chart vanishes, so a model of many small charts stops early. Flat-shaded faces get
//! new normals. Boundary merging counts a change of attributes as a length, within the same
//! tolerance.
//!
//! # Input that is not a clean surface
//!
//! Non-manifold edges and vertices, and repeated or reversed triangles, are kept as they are and
//! counted in a note. Open edges that only rounding keeps apart are joined, unless `lock_border` is
//! set. Degenerate triangles on an edge or a vertex of the surface are dropped. Other degenerate
//! triangles, and those that a skin or blend shape can open, are kept and counted in a note.
//!
//! # Morphs
//!
//! These levels are not related by vertex splits, so they cannot be streamed. In a morph, each vertex
//! moves to the nearest matching point of the coarser level, and a removed feature shrinks into its
//! mouth. Fine triangles can still straddle a coarse edge at the end, which leaves a pop.

mod degenerate;
mod features;
mod geometry;
mod greedy;
mod indexed;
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
