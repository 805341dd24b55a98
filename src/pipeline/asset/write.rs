//! From a [`TriMesh`] to a Bevy mesh.

use std::borrow::Cow;

use bevy::mesh::{Indices, Mesh, PrimitiveTopology, morph::MorphAttributes};
use glam::Vec3;

use super::{MeshLayout, layout::fits_short_indices, values};
use crate::mesh::{Attribute, Semantic, TriMesh};

impl MeshLayout {
    /// A triangle list with exactly this layout. Data that the layout does not name is left out,
    /// and data that `mesh` lacks gets a neutral value.
    ///
    /// A mesh with no triangles becomes one triangle of no area, since Bevy cannot draw an empty
    /// mesh.
    ///
    /// # Panics
    /// May panic if `mesh` does not pass [`TriMesh::validate`].
    pub fn to_mesh(&self, mesh: &TriMesh) -> Mesh {
        let empty = mesh.triangles.is_empty();
        let mut data = Cow::Borrowed(mesh);
        if empty {
            data = Cow::Owned(TriMesh::new(vec![Vec3::ZERO], vec![[0; 3]]));
        }
        let mut out = if self.flat_normals {
            self.flat_shaded(&data)
        } else {
            self.vertices(&data).with_inserted_indices(indices(&data))
        };
        if self.generated_tangents && !out.contains_attribute(Mesh::ATTRIBUTE_TANGENT) {
            add_tangents(&mut out, empty);
        }
        if self.skinned_bounds {
            // This fails only without joints, and then there is nothing to bound.
            out.generate_skinned_mesh_bounds().ok();
        }
        out
    }

    fn flat_shaded(&self, mesh: &TriMesh) -> Mesh {
        let corners = mesh.gather(mesh.triangles.as_flattened());
        self.vertices(&corners).with_computed_flat_normals()
    }

    fn vertices(&self, mesh: &TriMesh) -> Mesh {
        let mut out = Mesh::new(PrimitiveTopology::TriangleList, self.asset_usage);
        out.enable_raytracing = self.enable_raytracing;
        out.insert_attribute(Mesh::ATTRIBUTE_POSITION, mesh.positions.clone());
        for (semantic, attribute) in &self.attributes {
            let (width, _) = values::describe(attribute.format);
            let numbers = numbers(mesh, semantic, width);
            out.insert_attribute(*attribute, values::encode(attribute.format, &numbers));
        }
        if self.morph_targets > 0 {
            let targets = (0..self.morph_targets).flat_map(|i| morph_target(mesh, i));
            out.set_morph_targets(targets.collect());
        }
        if let Some(names) = &self.morph_target_names {
            out.set_morph_target_names(names.clone());
        }
        out
    }
}

fn indices(mesh: &TriMesh) -> Indices {
    let corners = mesh.triangles.as_flattened();
    if fits_short_indices(mesh.positions.len()) {
        Indices::U16(corners.iter().map(|&i| i as u16).collect())
    } else {
        Indices::U32(corners.to_vec())
    }
}

/// `width` numbers for every vertex, whatever `mesh` holds.
fn numbers<'a>(mesh: &'a TriMesh, semantic: &Semantic, width: usize) -> Cow<'a, [f32]> {
    let attribute = mesh.attribute(semantic);
    if let Some(attribute) = attribute.filter(|a| a.width == width) {
        return Cow::Borrowed(&attribute.values);
    }
    let row = |vertex| {
        let given = attribute.map_or(&[][..], |a: &Attribute| a.row(vertex));
        let padding = neutral(semantic).into_iter().skip(given.len());
        given.iter().copied().chain(padding).take(width)
    };
    (0..mesh.positions.len()).flat_map(row).collect()
}

pub(super) fn neutral(semantic: &Semantic) -> [f32; 4] {
    match semantic {
        Semantic::Normal => [0.0, 0.0, 1.0, 0.0],
        Semantic::Tangent => [1.0, 0.0, 0.0, 1.0],
        Semantic::Color(_) => [1.0; 4],
        Semantic::Weights(0) => [1.0, 0.0, 0.0, 0.0],
        _ => [0.0; 4],
    }
}

fn morph_target(mesh: &TriMesh, target: u32) -> impl Iterator<Item = MorphAttributes> {
    let parts = [
        Semantic::MorphPosition(target),
        Semantic::MorphNormal(target),
        Semantic::MorphTangent(target),
    ]
    .map(|semantic| mesh.attribute(&semantic));
    (0..mesh.positions.len()).map(move |vertex| {
        let delta = |part: &Attribute| Vec3::from_slice(part.row(vertex));
        parts.map(|part| part.map_or(Vec3::ZERO, delta)).into()
    })
}

/// A mesh without normals or UVs gets no tangents, as in Bevy's glTF loader.
fn add_tangents(mesh: &mut Mesh, empty: bool) {
    let needed = [Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_UV_0];
    if needed.iter().all(|a| mesh.contains_attribute(a.id))
        && (empty || mesh.generate_tangents().is_err())
    {
        let tangents = vec![neutral(&Semantic::Tangent); mesh.count_vertices()];
        mesh.insert_attribute(Mesh::ATTRIBUTE_TANGENT, tangents);
    }
}
