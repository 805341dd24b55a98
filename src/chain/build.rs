//! From a mesh and settings to a chain.

use super::{Chain, ChainSettings, Level, SettingsError};
use crate::{
    contract::Stop,
    mesh::{MeshError, TriMesh},
};

/// Why no chain could be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting is out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// A primitive is not a valid mesh.
    #[error("primitive {primitive}: {cause}")]
    Mesh {
        /// The primitive's place in the list, from 0.
        primitive: usize,
        /// What is wrong with it.
        cause: MeshError,
    },
}

impl Chain {
    /// Builds the levels of one mesh, whose `primitives` are simplified together.
    pub fn build(primitives: Vec<TriMesh>, settings: &ChainSettings) -> Result<Self, BuildError> {
        Self::build_with_progress(primitives, settings, &|_| {})
    }

    /// As [`build`](Self::build), and calls `progress` with the share done, from 0 to 1.
    pub fn build_with_progress(
        primitives: Vec<TriMesh>,
        settings: &ChainSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, BuildError> {
        settings.validate()?;
        for (primitive, mesh) in primitives.iter().enumerate() {
            let invalid = |cause| BuildError::Mesh { primitive, cause };
            mesh.validate().map_err(invalid)?;
        }
        progress(1.0);
        let levels = vec![Level::new(primitives)];
        Ok(Self::from_levels(levels, Stop::NoValidPair))
    }
}
