//! The glTF extension that stores a mesh's chain, as `docs/chain-glb.md` specifies it.

mod arrays;
mod columns;
mod packed;
mod read;
mod version_1;
mod vertices;
mod write;

use serde::{Deserialize, Serialize};

pub(crate) use packed::PackedChain;
pub(super) use read::read_with;
pub use read::{ChainError, StoredChain, read_chain};
#[cfg(feature = "plugin")]
pub(crate) use read::{OpenedChain, open_chain};
pub(in crate::formats) use write::write_chain;

use super::{Document, json};
use crate::{
    contract::Stop,
    mesh::{Semantic, TriMesh},
};

/// The name of the glTF extension, which sits on a mesh.
pub const CHAIN_EXTENSION: &str = "GEOMORPH_lod_chain";

/// The version of the extension that this release writes, and the newest that it reads.
pub const CHAIN_VERSION: u32 = 2;

/// The extension's JSON.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    version: u32,
    stop: Stop,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    primitives: Vec<PrimitiveHeader>,
    levels: Vec<LevelHeader>,
    /// Absent if the source is the only level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    buffer_view: Option<usize>,
    checksum: u32,
}

#[derive(Serialize, Deserialize)]
struct PrimitiveHeader {
    index: usize,
    /// The path and width of each, in the order of their arrays.
    attributes: Vec<(String, usize)>,
}

/// For each stored attribute, its width and its meaning, unless the source has lost it.
type Schema = Vec<(usize, Option<Semantic>)>;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct LevelHeader {
    triangles: usize,
    error: f32,
    visible_error: f32,
}

/// Covers the source too, so that a chain is refused once another program has edited its mesh.
fn checksum(source: &[TriMesh], levels: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for mesh in source {
        let positions: &[u32] = bytemuck::cast_slice(&mesh.positions);
        for words in [positions, mesh.triangles.as_flattened()] {
            for chunk in words.chunks(1 << 12) {
                let bytes: Vec<_> = chunk.iter().map(|word| word.to_le_bytes()).collect();
                hasher.update(bytes.as_flattened());
            }
        }
    }
    hasher.update(levels);
    hasher.finalize()
}

impl Document {
    /// Removes every stored chain with its bytes, whatever its version or state, and the proxies,
    /// which depend on the chains.
    pub fn strip_chains(&mut self) {
        self.strip_proxies();
        let meshes = json::list_mut(&mut self.json, "meshes").iter_mut();
        let old = meshes.filter_map(|mesh| json::remove_extension(mesh, CHAIN_EXTENSION));
        let views = old
            .filter_map(|header| json::whole(&header["bufferView"]))
            .collect();
        self.release_views(views);
        self.forget_extension(CHAIN_EXTENSION);
    }
}
