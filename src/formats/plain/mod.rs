//! OBJ, PLY and STL: formats that hold one mesh and no scene.

mod convert;
mod material;
pub(super) mod mtl;
pub(super) mod obj;
mod placed;
pub(super) mod ply;
mod polygon;
mod splitter;
pub(super) mod stl;
mod welder;

pub(super) use placed::Placed;

use crate::mesh::TriMesh;
use material::Material;

/// What a reader of these formats yields.
#[derive(Clone, Debug, Default)]
pub(super) struct Plain {
    /// The triangles, each lot with its place in `materials`.
    parts: Vec<(TriMesh, Option<usize>)>,
    /// Vertices that are drawn as points.
    points: TriMesh,
    /// Vertices that are drawn in pairs.
    lines: TriMesh,
    materials: Vec<Material>,
    /// The paths of the files that define the materials.
    libraries: Vec<String>,
    warnings: Vec<String>,
}

impl Plain {
    pub fn from_primitives(primitives: Vec<TriMesh>) -> Self {
        Self {
            parts: primitives.into_iter().map(|mesh| (mesh, None)).collect(),
            ..Self::default()
        }
    }

    /// The files that are known to be needed so far.
    pub fn sidecars(&self) -> Vec<String> {
        let textures = self.materials.iter().flat_map(Material::texture_paths);
        self.libraries.iter().cloned().chain(textures).collect()
    }

    /// Reads `bytes` if they are a material library, and returns the files that it needs in turn.
    pub fn supply(&mut self, path: &str, bytes: &[u8]) -> Vec<String> {
        match self.libraries.iter().any(|library| library == path) {
            true => mtl::read(path, bytes, &mut self.materials, &mut self.warnings),
            false => Vec::new(),
        }
    }
}

/// Vertex colours in these formats are sRGB, and glTF's are linear.
fn to_linear(srgb: f32) -> f32 {
    match srgb.clamp(0.0, 1.0) {
        low @ ..0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4).min(1.0),
    }
}

fn to_srgb(linear: f32) -> f32 {
    match linear.clamp(0.0, 1.0) {
        low @ ..0.003_130_8 => low * 12.92,
        high => 1.055 * high.powf(1.0 / 2.4) - 0.055,
    }
}

/// Between these formats' texture coordinates, which start at the bottom, and glTF's.
fn flip_v([u, v]: [f32; 2]) -> [f32; 2] {
    [u, 1.0 - v]
}
