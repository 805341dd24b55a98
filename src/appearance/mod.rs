//! What a mesh looks like: materials, a small rasteriser, what can be seen, and how two pictures
//! differ.
//!
//! Give [`Chain::build_with_materials`](crate::chain::Chain::build_with_materials) a [`Material`]
//! for each primitive, and it judges the levels by pictures. A [`Model`](crate::formats::Model) does
//! that by itself. [`Picture::draw`] is the renderer behind it, and needs no GPU.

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

pub use camera::Camera;
pub use material::{AlphaMode, Material};
pub use picture::Picture;
pub use raster::Object;
pub use texture::{ColorSpace, Image, Texture, Wrap};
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
