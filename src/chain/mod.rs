//! Chains of levels of detail: their settings, how they are built, and the geomorphs between them.
//!
//! # Where the triangles go
//!
//! With materials, a chain spends its triangles where they show:
//!
//! - Buried triangles go first. These lie inside another part of the mesh, or are pressed against
//!   one. A triangle is not buried if there is room for a camera in front of it, or any way out.
//!   Nothing is buried by glass, by an alpha mask, by what moves with another bone, by another mesh
//!   or by a much smaller part, nor with `lock_border` or `preserve_topology`.
//! - Each triangle is weighted by how much of it sixteen views from outside show, so an interior
//!   becomes coarse first. Such a mesh shows its source until it is under about 1,000 pixels across,
//!   so a camera in it or near it sees every triangle. A skinned mesh is weighted evenly.
//! - Parts that would be missed count for more, such as a slim post or a dark beam on a white wall.
//! - What is left of a small part swells to its old area, and takes over that of like neighbours
//!   which have gone. That looks ragged from close by, but keeps a blue roof blue from afar.
//! - Where a level would let a body through a shirt, or sink a decal, the two layers are pushed
//!   apart. That holds within a mesh and between the meshes of a file. `GenerateLods` sees one mesh
//!   at a time, so it keeps only the layers within each.
//!
//! Levels that are asked for by [`Levels::Errors`] get none of this, because their distance must hold
//! for every surface. Nor do the patch methods. Both are still judged by pictures.
//!
//! # Foliage
//!
//! A mesh with at least 16 small, flat, separate parts has *cards*, which are removed in an even
//! scatter. Once a level covers 7% less of the view than the source, some of the cards that stay
//! grow to make up for it, within the hull of the foliage. [`Method::Features`] moves no vertex, so
//! it stops thinning cards at 90% of their area.
//!
//! # When a level is shown
//!
//! The runtime switches on [`Level::visible_error`]. To find it, the source and the level are drawn
//! from six sides at sizes of up to 160 pixels. The level passes at a size if it keeps these limits:
//!
//! | Check | Limit |
//! |---|---|
//! | FLIP over the covered pixels | About 0.09 up to 72 pixels, and 0.058 from 112 on |
//! | Pixels whose colour is nowhere within two pixels in the other picture | About 0.5% on each side |
//! | The outline | 1 pixel |
//! | The covered area | 11% on each side |
//! | The slide of a texture that is not plain, or of a second UV set | 3 pixels, over an area 8 pixels across |
//! | What trial poses of a skin and of blend shapes add | 1 pixel |
//! | The distance that shows | 4.5 pixels, or 2.5 at sizes above those drawn |
//!
//! A model of several meshes is then drawn as a whole, at up to 200 pixels. At those sizes each mesh
//! by itself gets twice the FLIP, and a small one up to three times the other limits. Where the whole
//! is over its limit, the levels that are most to blame are put off. A model with more than eight
//! instances of each mesh on average is not drawn as a whole, and its meshes keep the plain limit.
//!
//! Without materials, the visible error is the largest of four figures: the distance to the source,
//! in which a thin part or a narrow gap counts for no more than its width, an estimate for the
//! attributes, the slide of UVs, and the distance in trial poses. Hidden parts then cost as much as
//! those that show.
//!
//! [`Level::error`] is always the distance to the whole source, buried triangles included. It is
//! measured by sampling both surfaces and climbing the highest peaks, and only
//! [`Method::GreedyCuts`] proves a bound on it.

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
