//! The model formats and their limits.

use std::path::Path;

use super::{
    FileError,
    error::{Result, ensure},
};

/// The most triangles that a model may have.
const MAX_TRIANGLES: usize = 250_000_000;

/// A file format that holds a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// glTF 2.0 as JSON.
    Gltf,
    /// glTF 2.0 as one binary file.
    Glb,
    /// Wavefront OBJ, with its MTL materials.
    Obj,
    /// The Stanford polygon format.
    Ply,
    /// Stereolithography.
    Stl,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Gltf, Self::Glb, Self::Obj, Self::Ply, Self::Stl];

    /// The format that a file's extension names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let named = |format: &Self| extension.eq_ignore_ascii_case(format.extension());
        Self::ALL.iter().copied().find(named)
    }

    /// The file extension, in lower case and without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Gltf => "gltf",
            Self::Glb => "glb",
            Self::Obj => "obj",
            Self::Ply => "ply",
            Self::Stl => "stl",
        }
    }

    pub(super) fn of(path: &Path) -> Result<Self, FileError> {
        let cause = "unknown format: the name must end in .gltf, .glb, .obj, .ply or .stl";
        Self::from_path(path).ok_or_else(|| FileError::new(path, cause))
    }
}

pub(super) fn check_triangle_count(count: usize) -> Result<()> {
    ensure!(
        count <= MAX_TRIANGLES,
        "{count} triangles are more than the limit of {MAX_TRIANGLES}"
    );
    Ok(())
}
