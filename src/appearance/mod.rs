//! What a mesh looks like: its materials and their textures.
//!
//! Give [`Chain::build_with_materials`](crate::chain::Chain::build_with_materials) a [`Material`]
//! for each primitive, and it judges the levels by pictures, which it draws without a GPU. A
//! [`Model`](crate::formats::Model) does that by itself.
//!
//! A material has base colour, emission, metallic and roughness, normals and occlusion, each with its
//! texture and texture transform. It also has an alpha mode, transmission and sidedness, and may be
//! unlit. Textures may be PNG, JPEG or WebP. If one cannot be read, any slide of it is taken to show,
//! so levels come later. A primitive with no material, or with variants, may be drawn with any, so
//! nothing counts as hidden and its pictures are of its shape and vertex colours.
//!
//! # Limits
//!
//! - The light is one sun and an even sky, with no shadows. A very glossy model may glint otherwise
//!   in a game.
//! - The pictures favour views from near the horizon, with +Y up. From below, a level may differ
//!   twice as much as its limit.
//! - A mesh that only another mesh covers may look coarse if the cover moves away while the model is
//!   under 400 pixels across.
//! - A mesh whose front faces are culled, or that a vertex shader moves, is drawn as if it were not.

mod buried;
mod camera;
mod difference;
mod exposure;
mod flip;
mod labelled;
mod layers;
mod material;
mod parts;
mod picture;
mod raster;
mod samples;
mod scene;
mod shade;
mod texture;

pub use material::{AlphaMode, Material};
pub use texture::{ColorSpace, Image, Texture, Wrap};
// The rasteriser is public only for the command-line tool, the tests and the benchmarks.
pub(crate) use {
    buried::buried_triangles,
    camera::{Framing, spread_directions},
    difference::{Difference, Reference},
    exposure::Exposure,
    labelled::Labelled,
    layers::{Contact, Spot, contacts},
    parts::{Part, Parts},
    samples::{Hit, Sample, Samples, nearest_triangles},
    scene::{Scene, Tint},
    shade::Vertices,
    texture::encode_srgb,
};
#[doc(hidden)]
pub use {camera::Camera, picture::Picture, raster::Object};
