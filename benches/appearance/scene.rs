//! A model with its materials.

use std::{error::Error, path::Path};

use bevy_geomorph::{
    appearance::Material,
    formats::Model,
    glam::Affine3A,
    mesh::{Bounds, TriMesh},
};

/// The primitives of each mesh of a scene.
pub type Meshes = Vec<Vec<TriMesh>>;

/// The default scene of a model.
pub struct Scene {
    pub meshes: Meshes,
    /// For each primitive of each mesh.
    pub materials: Vec<Vec<Material>>,
    /// Meshes and their places.
    pub instances: Vec<(usize, Affine3A)>,
    pub bounds: Bounds,
}

impl Scene {
    pub fn open(path: &Path) -> Result<Self, Box<dyn Error + Send + Sync>> {
        let mut model = Model::open(path)?;
        Ok(Self {
            materials: model.materials(),
            meshes: model
                .meshes()
                .iter()
                .map(|mesh| mesh.primitives().to_vec())
                .collect(),
            instances: model
                .instances()
                .iter()
                .map(|one| (one.mesh, one.transform))
                .collect(),
            bounds: model.scene_bounds()?,
        })
    }
}
