//! Streamed progressive meshes (`.gpm`): a model that can be shown long before it has arrived.
//!
//! A stream holds the scene, the base mesh of each mesh, and then the vertex splits that lead back
//! to the source, after Chen and Nishita, "An Efficient Mesh Simplification Method with Feature
//! Detection for Unstructured Meshes and Web Graphics" (2003). `docs/stream-format.md` specifies it.
//!
//! Triangles and their attributes arrive bit for bit, though in another order. Equal vertices are
//! joined, and unused vertices and matrix attributes are left out. Several meshes arrive level by
//! level, the one with the largest error in the scene first. Textures and animations come after the
//! base meshes if they are most of the scene's bytes and at least 16 KiB, unless an extension might
//! refer to them.
//!
//! The method `features` makes the smallest streams. It moves no vertex, so a split sends one
//! position and not two. The default method has lower errors, so a distant camera may need fewer of
//! its bytes.
//!
//! ```
//! # use bevy_geomorph::{chain::LodSettings, formats::Model, glam::Vec3, mesh::TriMesh};
//! use bevy_geomorph::formats::stream::{Decoder, Stream};
//!
//! # let rim = (0..999).map(|i| Vec3::X.rotate_z(i as f32 / 999.0 * std::f32::consts::TAU));
//! # let disc = TriMesh::new(rim.collect(), (1..998).map(|i| [0, i, i + 1]).collect());
//! let model = Model::from_primitives("disc", vec![disc])?;
//! let stream = Stream::encode(&model, &LodSettings::default(), &|_| {})?;
//!
//! let mut decoder = Decoder::new("disc.gpm");
//! decoder.push(&stream.bytes[..stream.bytes.len() / 2])?;
//! let so_far = decoder.model()?.meshes()[0].primitives()[0].triangles.len();
//! assert!((64..997).contains(&so_far));
//! # Ok::<(), bevy_geomorph::formats::FileError>(())
//! ```

mod bits;
mod chunk;
mod contents;
mod decode;
mod encode;
mod refinement;
mod scene;

pub use contents::{Contents, LevelEntry, MeshEntry};
#[cfg(feature = "plugin")]
pub(crate) use decode::Scene;
pub use decode::{Decoder, Limit};
pub use encode::Stream;

/// The file extension of a stream, without the dot.
pub(crate) const EXTENSION: &str = "gpm";

/// The version of the format that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// Whether a file's name ends in `.gpm`, in any letter case.
pub fn is_stream(path: impl AsRef<std::path::Path>) -> bool {
    let extension = path.as_ref().extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}
