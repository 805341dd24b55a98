//! Merged proxies: one mesh for each material.

use std::collections::BTreeMap;

use glam::{Mat3, Vec3, Vec4};

use super::{Part, Proxy, ProxyKind, part::Subject};
use crate::{
    chain::{Chain, ChainSettings, Looks},
    mesh::{Attribute, Semantic, TriMesh, restore_flat_shading, triangle_count},
};

/// Each level has this share of the triangles of the one before.
const RATIO: f32 = 0.55;
/// The last level has about this many triangles for each material.
const FEWEST: usize = 8;

/// The places of the parts that can share a mesh, for each such set among the `wanted` parts.
///
/// Bevy draws a mirrored part with a copy of its material that shows the other side.
pub(super) fn batches(parts: &[Part], wanted: impl Fn(&Part) -> bool) -> Vec<Vec<usize>> {
    let mut batches = BTreeMap::<_, Vec<usize>>::new();
    let drawn = parts
        .iter()
        .enumerate()
        .filter(|own| !own.1.levels.is_empty());
    for (place, part) in drawn.filter(|own| wanted(own.1)) {
        batches
            .entry((part.material_id, part.is_mirrored))
            .or_default()
            .push(place);
    }
    batches.into_values().collect()
}

/// The merged proxy of the levels that the parts have at some width of a pixel. Its own levels are
/// not yet judged.
pub(super) fn merged(subject: &Subject, pixel: f32) -> Option<Proxy> {
    let batches = batches(&subject.parts, |_| true);
    let meshes: Vec<_> = batches
        .iter()
        .map(|own| merge(&subject.parts, own, pixel))
        .collect();
    let looks = Looks {
        materials: batches
            .iter()
            .map(|own| subject.parts[own[0]].material.clone())
            .collect(),
        ..Looks::default()
    };
    // The first level loses little more than the buried triangles.
    let first = triangle_count(&meshes).saturating_sub(1);
    let counts = [first].into_iter().chain(counts(first, batches.len()));
    let (settings, counts) = (
        ChainSettings::default(),
        counts.filter(|&own| own > 0).collect(),
    );
    let levels = Chain::unmeasured_levels(&meshes, Some(&looks), &settings, counts);
    let lenders = batches.iter().map(|own| Some(own[0])).collect();
    Proxy::new(ProxyKind::Merged, levels, lenders, None)
}

/// The triangles of the levels after one that has so many, in so many meshes.
pub(super) fn counts(triangles: usize, meshes: usize) -> Vec<usize> {
    let next = |&count: &usize| {
        Some((count as f32 * RATIO) as usize).filter(|&next| next >= FEWEST * meshes.max(1))
    };
    std::iter::successors(next(&triangles), next).collect()
}

/// One mesh of a batch of parts, with those attributes that their material can show.
pub(super) fn merge(parts: &[Part], batch: &[usize], pixel: f32) -> TriMesh {
    let levels = batch
        .iter()
        .filter_map(|&own| Some((&parts[own], parts[own].level_at(pixel)?)));
    let levels: Vec<(&Part, &TriMesh)> = levels.collect();
    let having = |semantic| {
        levels
            .iter()
            .filter(|own| own.1.attribute(&semantic).is_some())
            .count()
    };
    let (first, mut layout) = (&parts[batch[0]], vec![(Semantic::Normal, 3)]);
    let wanted = [
        (
            Semantic::Tangent,
            4,
            first.is_textured && having(Semantic::Tangent) == levels.len(),
        ),
        (Semantic::TexCoord(0), 2, first.is_textured),
        (
            Semantic::TexCoord(1),
            2,
            first.material.textures().any(|own| own.tex_coord == 1),
        ),
        (Semantic::Color(0), 4, true),
    ];
    let wanted = wanted
        .into_iter()
        .filter(|own| own.2 && having(own.0.clone()) > 0);
    layout.extend(wanted.map(|(semantic, width, _)| (semantic, width)));

    let mut all = placed(first, &TriMesh::default(), &layout);
    for (part, mesh) in levels {
        let (own, offset) = (placed(part, mesh, &layout), all.positions.len() as u32);
        all.triangles.extend(
            own.triangles
                .iter()
                .map(|own| own.map(|vertex| vertex + offset)),
        );
        all.append_vertices(&own);
    }
    all
}

/// A level of a part where its transform puts it, with exactly these attributes and widths.
fn placed(part: &Part, mesh: &TriMesh, layout: &[(Semantic, usize)]) -> TriMesh {
    let matrix = Mat3::from(part.transform.matrix3);
    let (for_normals, side) = (matrix.inverse().transpose(), matrix.determinant().signum());
    let positions = mesh
        .positions
        .iter()
        .map(|&at| part.transform.transform_point3(at));
    let mut placed = TriMesh::new(positions.collect(), mesh.triangles.clone());
    if side < 0.0 {
        placed.triangles.iter_mut().for_each(|own| own.swap(1, 2));
    }
    for (semantic, width) in layout {
        let given = mesh.attribute(semantic);
        let row = |vertex: usize| {
            let mut row = Vec4::splat(f32::from(matches!(semantic, Semantic::Color(_))));
            let numbers = given.map_or(&[][..], |own| own.row(vertex));
            row.as_mut()[..numbers.len()].copy_from_slice(numbers);
            match semantic {
                Semantic::Normal => (for_normals * row.truncate())
                    .normalize_or_zero()
                    .extend(0.0),
                Semantic::Tangent => (matrix * row.truncate())
                    .normalize_or(Vec3::X)
                    .extend(row.w * side),
                _ => row,
            }
        };
        let rows = (0..mesh.positions.len()).map(|vertex| row(vertex).to_array());
        let values = rows.flat_map(|row| row.into_iter().take(*width)).collect();
        placed
            .attributes
            .push(Attribute::new(semantic.clone(), *width, values));
    }
    restore_flat_shading(&mut placed);
    placed
}
