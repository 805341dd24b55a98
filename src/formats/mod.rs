//! Reading and writing of glTF, GLB, OBJ, PLY and STL, and of the chains stored in a GLB.
//!
//! Every format becomes a [`Model`]: a glTF document whose triangles are decoded.
//!
//! ```no_run
//! use bevy_geomorph::{chain::LodSettings, formats::Model};
//!
//! let mut model = Model::open("rock.obj")?;
//! model.build_chains(&LodSettings::default(), &|_| {})?;
//! model.build_proxies(&LodSettings::default())?;
//! model.save("rock.glb")?;
//! # Ok::<(), bevy_geomorph::formats::FileError>(())
//! ```
//!
//! # Reading
//!
//! The format follows the file's extension, in any letter case.
//!
//! | Format | What is read |
//! |---|---|
//! | glTF, GLB | Version 2, with every attribute, sparse and interleaved accessors, strips and fans, and `KHR_mesh_quantization`. The feature `decompress` adds `EXT_meshopt_compression`, `KHR_meshopt_compression` and `KHR_draco_mesh_compression`. |
//! | OBJ | Polygons, lines and points, with normals, texture coordinates and vertex colours. Negative indices, continued lines and several material libraries. |
//! | MTL | `Kd`, `Ke`, `d`, `Tr`, `Ns`, `Pr`, `Pm`, `map_Kd`, `map_Ke` and `norm`, with `-o` and `-s`. `map_d` turns on cutting by the colour texture's alpha. `bump` and `map_Bump` count as normal maps if the file's name holds `norm`, `nrm`, `_nor`, `_ddn` or `_n.`. |
//! | PLY | Text and both byte orders. Polygons and `tristrips`, normals, texture coordinates and colours by vertex or by face, and one `comment TextureFile`. |
//! | STL | Text and binary, several solids, and facet colours if the header has `COLOR=`. Equal corners are welded, and normals are ignored. |
//!
//! The objects, groups and solids of an OBJ, PLY or STL file become one mesh, named after the file.
//! A file with no faces becomes points. Smoothing groups are ignored, and vertex colours are taken as
//! sRGB. A polygon may be concave up to 10,000 corners. A larger one becomes a fan, as does one whose
//! sides cross or repeat more than 32 times.
//!
//! Among custom glTF attributes, integers, `_BATCHID` and `_FEATURE_ID_n` are copied and never
//! blended. Other floats and normalized integers are blended. Matrices stay in the source only.
//!
//! ## Text
//!
//! Models, material libraries and RON settings may be UTF-8, UTF-16 or UTF-32, with or without a
//! byte-order mark, and with any line ends. Other text is read as Windows-1252.
//!
//! In OBJ, MTL, PLY and STL, any Unicode space separates words as a plain one does, and stays as it
//! is within a name. Zero-width spaces and stray byte-order marks are ignored. A space that might
//! group thousands, such as a no-break space within `1 000.5`, is an error.
//!
//! ## Files that a model names
//!
//! Only relative paths and `data:` URIs are followed. Backslashes count as slashes, and
//! [`Model::open`] finds a file whose letter case differs. An absolute path in an OBJ, MTL or PLY
//! file stands for the file of that name beside it.
//!
//! | Missing or not followed | Result |
//! |---|---|
//! | A glTF buffer | It is an error. |
//! | A glTF image | The image keeps its URI, with a warning. |
//! | A material library, or a material in it | The materials keep their names and are white, with a warning. |
//! | An OBJ or PLY texture | The material goes without it, with a warning. The tool treats one that is not PNG or JPEG the same. |
//!
//! ## Bad input
//!
//! A truncated file, a count that the file cannot hold, an index out of range, a number that is not
//! finite and a cycle of nodes are errors. The message names the file, the line of a text file and
//! the cause. An OBJ has no mark at its end, so one that is cut between two statements reads as a
//! smaller model.
//!
//! An OBJ's missing or non-finite normals, texture coordinates and colours are ignored with a
//! warning. Normals that a PLY file leaves as zero or NaN are taken from the faces.
//!
//! # Writing
//!
//! A `.gltf` is one file, with its buffer in a `data:` URI. PLY and STL are binary. An OBJ has an
//! object for each instance, with its materials in `NAME.mtl` and its textures in `NAME.image0.png`
//! and so on. If an unrelated file has such a name, they take one such as `NAME.1.mtl`.
//!
//! OBJ, PLY and STL get a copy for each instance of `EXT_mesh_gpu_instancing`, and a skinned mesh
//! stands where its joints put it. Blend shapes are not applied, and lines and points are left out.
//! OBJ and PLY keep normals, vertex colours and the coordinates of the base colour texture, with its
//! transform applied.
//!
//! # Limits
//!
//! A file beyond one of these limits is refused before the memory is taken. They keep what instances,
//! shared accessors and tiny meshes add within 2 GiB.
//!
//! | What | Limit |
//! |---|--:|
//! | Triangles of a model | 250,000,000 |
//! | Triangles of primitives that share their accessors | 5,000,000 more than the buffers could hold |
//! | Instances in a scene | 5,000,000 |
//! | Copies of meshes for instances, when comparing or writing OBJ, PLY or STL | 768 MiB |
//! | Attributes of a primitive, with those of its blend shapes | 8,192 |
//! | Room for attributes that only other primitives of the mesh have | 256 MiB, or the size of its attributes |
//! | JSON objects. Building counts four more for each mesh, and making a stream counts all twice. | 1,800,000 |
//! | A GLB that is written | 4 GiB |
//! | Depth of nodes | 1,000 |
//! | Depth of JSON | 127 |
//! | Data decoded from glTF accessors | 256 times the buffers, plus 64 MiB |
//! | Meshes decoded from them | Also 4 times the uncompressed buffers, plus 192 MiB |

mod atomic;
mod blanks;
mod build;
mod error;
mod file;
mod format;
mod gltf;
mod limits;
mod looks;
mod materials;
mod model;
mod plain;
mod proxies;
mod proxy_model;
mod save;
mod scene;
mod settings;
mod sidecar;
pub mod stream;
mod text;

#[cfg(feature = "plugin")]
pub(crate) use atomic::is_temporary;
// Public only for the command-line tool.
#[doc(hidden)]
pub use atomic::write_file;
pub use error::{FileError, plain_text};
pub use file::ModelFile;
pub use format::Format;
pub use gltf::chain::{CHAIN_EXTENSION, CHAIN_VERSION, ChainError, StoredChain, read_chain};
#[cfg(feature = "plugin")]
pub(crate) use gltf::chain::{OpenedChain, PackedChain, open_chain};
#[cfg(feature = "plugin")]
pub(crate) use gltf::proxies::{NodePart, SceneProxies};
#[cfg(feature = "pbr")]
pub(crate) use gltf::proxies::{PROXY_EXTENSION, PackedProxies};
pub use model::{Model, ModelMesh};
pub use scene::Instance;
pub use settings::read_settings;
