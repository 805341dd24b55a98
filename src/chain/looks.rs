//! What a mesh looks like in its model.

use glam::{Affine3A, Quat};

use super::layering::Layering;
use crate::{
    appearance::{Material, Object},
    mesh::TriMesh,
};

/// What is known of a mesh beyond its triangles.
#[derive(Clone, Debug, Default)]
pub(crate) struct Looks {
    /// One for each primitive.
    pub materials: Vec<Material>,
    /// Whether some of them only stand in for what the game will choose.
    pub is_guess: bool,
    /// From the mesh to its model, where +Y is up.
    pub rotation: Quat,
    /// The diameter of its model over its own, if there is more to the model.
    pub model_size: Option<f32>,
    /// The size in pixels up to which its model will be [judged as a whole](super::ensemble).
    pub judged_up_to: Option<f32>,
    /// Where it lies just over or under another mesh of the model.
    pub layering: Vec<Layering>,
    /// Whether it is a chunk of ground. The `error` of each level is then the width of a pixel from
    /// which on a picture that is full of such chunks looks right.
    pub is_ground: bool,
}

impl Looks {
    /// The source or a level, in the source's frame.
    pub(super) fn objects<'a>(
        &'a self,
        level: &'a [TriMesh],
        to_frame: Affine3A,
    ) -> Vec<Object<'a>> {
        let each = level.iter().zip(&self.materials);
        each.map(|(mesh, material)| Object::new(mesh, material, to_frame))
            .collect()
    }

    /// Whether a slide of the first set of texture coordinates may show on a primitive.
    pub(super) fn may_be_textured(&self, primitive: usize) -> bool {
        let material = &self.materials[primitive];
        self.is_guess || material.is_blank() || material.textures().any(|t| t.tex_coord == 0)
    }
}
