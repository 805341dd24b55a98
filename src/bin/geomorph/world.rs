//! Between the lengths of the scene, which users see, and those of each mesh.

use std::path::Path;

use bevy_geomorph::{
    formats::{FileError, Format, Model},
    mesh::{Bounds, Length, triangle_count},
};

/// How large the model is, and how each of its meshes appears in the default scene.
pub struct World {
    pub diagonal: f32,
    /// For each mesh, the scale of its largest instance, or 1 if it has none.
    pub scales: Vec<f32>,
    /// For each mesh, how many instances it has.
    uses: Vec<usize>,
}

impl World {
    pub fn of(model: &Model) -> Result<Self, FileError> {
        let meshes = model.meshes();
        let (mut scales, mut uses) = (vec![0.0_f32; meshes.len()], vec![0; meshes.len()]);
        for instance in model.instances() {
            scales[instance.mesh] = scales[instance.mesh].max(instance.scale());
            uses[instance.mesh] += 1;
        }
        for scale in scales.iter_mut().filter(|scale| !scale.is_normal()) {
            *scale = 1.0;
        }
        let largest_mesh = || {
            let diagonals = meshes.iter().map(|m| Bounds::of(m.primitives()).diagonal());
            diagonals.fold(0.0, f32::max)
        };
        let scene = Some(model.scene_bounds()?.diagonal()).filter(|&size| size > 0.0);
        let diagonal = scene.unwrap_or_else(largest_mesh);
        Ok(Self {
            diagonal,
            scales,
            uses,
        })
    }

    /// A length from the command line, in the units of a mesh.
    pub fn in_mesh(&self, length: Length, mesh: usize) -> Length {
        Length::Units((length.resolve(self.diagonal) / self.scales[mesh]).min(f32::MAX))
    }

    /// How often a file holds a mesh: glTF once, the other formats once for each instance.
    pub fn copies_written(&self, mesh: usize, output: &Path) -> usize {
        match keeps_instances(output) {
            true => 1,
            false => self.uses[mesh],
        }
    }

    /// How many triangles the model has as the file `output`.
    pub fn triangles_written(&self, model: &Model, output: &Path) -> usize {
        let sizes = model
            .meshes()
            .iter()
            .map(|m| triangle_count(m.primitives()));
        let copies = (0..self.uses.len()).map(|mesh| self.copies_written(mesh, output));
        sizes.zip(copies).map(|(size, copies)| size * copies).sum()
    }
}

/// Whether a file of this name holds each mesh once, however often the scene shows it.
pub fn keeps_instances(output: &Path) -> bool {
    matches!(Format::from_path(output), Some(Format::Gltf | Format::Glb))
}
