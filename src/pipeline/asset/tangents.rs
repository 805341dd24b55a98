//! Tangents that Bevy's loader has generated for a source. They are generated once for each level,
//! so that in-betweens blend them like any other attribute.

use bevy::prelude::*;

use super::{MeshLayout, values, write::neutral};
use crate::{
    chain::{Ancestors, Chain},
    mesh::{Attribute, Semantic, TriMesh},
};

/// Has the layouts expect tangents in the chain, and returns the primitives to [`generate`] them for.
///
/// Flat-shaded meshes share no vertices with the chain, and generate theirs mesh by mesh.
pub fn take_over(layouts: &mut [MeshLayout]) -> Vec<usize> {
    let mut primitives = Vec::new();
    for (primitive, layout) in layouts.iter_mut().enumerate() {
        let possible = layout.has(&Semantic::Normal) && layout.has(&Semantic::TexCoord(0));
        let wanted = layout.generated_tangents && !layout.has(&Semantic::Tangent);
        if wanted && possible && !layout.flat_normals {
            layout.generated_tangents = false;
            (layout.attributes).push((Semantic::Tangent, Mesh::ATTRIBUTE_TANGENT));
            primitives.push(primitive);
        }
    }
    primitives
}

pub fn generate(chain: &mut Chain, primitives: &[usize]) {
    for &primitive in primitives {
        for level in &mut chain.levels {
            give_tangents(&mut level.primitives[primitive]);
        }
        for fine in 1..chain.levels.len() {
            let coarse_vertices = chain.levels[fine].primitives[primitive].positions.len();
            let level = &mut chain.levels[fine - 1];
            if let Some(ancestors) = level.ancestors.get_mut(primitive) {
                give_ghosts_tangents(&level.primitives[primitive], coarse_vertices, ancestors);
            }
        }
    }
}

fn give_tangents(data: &mut TriMesh) {
    let mut layout = MeshLayout::of(data).without_attribute(&Semantic::Tangent);
    layout.generated_tangents = true;
    let mesh = layout.to_mesh(data);
    let numbers = match mesh.attribute(Mesh::ATTRIBUTE_TANGENT) {
        Some(tangents) if !data.triangles.is_empty() => values::decode(tangents),
        _ => neutral(&Semantic::Tangent).repeat(data.positions.len()),
    };
    data.set_attribute(Attribute::new(Semantic::Tangent, 4, numbers));
}

/// A ghost has no triangles to derive a tangent from, and takes that of a corner that goes to it.
fn give_ghosts_tangents(fine: &TriMesh, coarse_vertices: usize, ancestors: &mut Ancestors) {
    let ghosts = &mut ancestors.ghosts;
    let (Some(tangents), false) = (
        fine.attribute(&Semantic::Tangent),
        ghosts.positions.is_empty(),
    ) else {
        return;
    };
    let mut rows = vec![neutral(&Semantic::Tangent); ghosts.positions.len()];
    let corners = fine.triangles.as_flattened().iter();
    for (&vertex, &ancestor) in corners.zip(ancestors.corners.as_flattened()) {
        let ghost = (ancestor as usize).checked_sub(coarse_vertices);
        if let Some(row) = ghost.and_then(|ghost| rows.get_mut(ghost)) {
            row.copy_from_slice(tangents.row(vertex as usize));
        }
    }
    ghosts.set_attribute(Attribute::from_rows(Semantic::Tangent, rows));
}
