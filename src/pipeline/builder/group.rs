//! The request for the proxies of one group of a world that the game has spawned.

use glam::Affine3A;

use super::bytes::{Bytes, structs};
use crate::{
    appearance::Material,
    chain::LodSettings,
    mesh::TriMesh,
    proxy::{Group, Part, tree},
};

pub struct GroupRequest {
    pub meshes: Vec<TriMesh>,
    pub materials: Vec<Material>,
    pub parts: Vec<Placed>,
    /// The width of a pixel at which a node's meshes are due. `None` if they are the tiles of a
    /// surface, in [order](tree::surface::order).
    pub pixel: Option<f32>,
    pub settings: LodSettings,
}

/// One part, with the places of its mesh and its material.
pub struct Placed {
    pub mesh: usize,
    pub material: usize,
    pub transform: Affine3A,
    pub is_mirrored: bool,
}

structs! {
    GroupRequest { meshes, materials, parts, pixel, settings }
    Placed { mesh, material, transform, is_mirrored }
}

impl GroupRequest {
    /// A group of all parts, which has no proxies if none is worth having.
    pub(super) fn run(self) -> Group {
        let part = |own: &Placed| Part {
            levels: vec![(&self.meshes[own.mesh], 0.0)],
            material: &self.materials[own.material],
            material_id: own.material,
            // A material may have textures that we do not read.
            is_textured: true,
            transform: own.transform,
            is_mirrored: own.is_mirrored,
        };
        let parts = Vec::from_iter(self.parts.iter().map(part));
        let mut group = Group {
            parts: 0..parts.len(),
            ..Group::default()
        };
        let Some(pixel) = self.pixel else {
            let tiles = Vec::from_iter(group.parts.clone().map(|own| own..own + 1));
            return tree::surface::build(&parts, &tiles).unwrap_or(group);
        };
        let settings = self.settings.proxies.unwrap_or_default();
        group.proxies = tree::node(&parts, pixel, &settings, tree::BAKED_BYTES);
        group
    }
}
