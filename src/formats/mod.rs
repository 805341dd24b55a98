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
