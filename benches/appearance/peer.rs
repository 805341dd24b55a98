//! meshoptimizer with attributes and its permissive option.

use std::collections::HashMap;

use bevy_geomorph::mesh::{Semantic, TriMesh};
use meshopt::{SimplifyOptions, SimplifyVertex, VertexDataAdapter};

/// One way to call the peer. The benchmark tries each and counts the best.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    normal: f32,
    uv: f32,
    protect_uv_seams: bool,
}

pub const SETUPS: [Setup; 4] = [
    Setup {
        normal: 0.5,
        uv: 1.0,
        protect_uv_seams: false,
    },
    Setup {
        normal: 0.5,
        uv: 1.0,
        protect_uv_seams: true,
    },
    Setup {
        normal: 0.1,
        uv: 10.0,
        protect_uv_seams: false,
    },
    Setup {
        normal: 1.0,
        uv: 10.0,
        protect_uv_seams: true,
    },
];

/// The primitive with at most `target` triangles, if the peer gets that far.
pub fn simplify(mesh: &TriMesh, target: usize, setup: Setup) -> TriMesh {
    let weighted = [
        (Semantic::Normal, setup.normal),
        (Semantic::TexCoord(0), setup.uv),
        (Semantic::Color(0), 1.0),
    ];
    let present: Vec<_> = weighted
        .iter()
        .filter_map(|(semantic, weight)| Some((mesh.attribute(semantic)?, *weight)))
        .collect();
    let weights: Vec<f32> = present
        .iter()
        .flat_map(|(a, weight)| vec![*weight; a.width])
        .collect();
    let row = |vertex: usize| {
        present
            .iter()
            .flat_map(move |(attribute, _)| attribute.row(vertex))
            .copied()
    };
    let values: Vec<f32> = (0..mesh.positions.len()).flat_map(row).collect();

    // The peer expects equal vertices to be one.
    let place = |vertex: usize| mesh.positions[vertex].to_array().map(f32::to_bits);
    let mut known = HashMap::new();
    let first = |&vertex: &u32| {
        let key = (
            place(vertex as usize),
            row(vertex as usize).map(f32::to_bits).collect::<Vec<_>>(),
        );
        *known.entry(key).or_insert(vertex)
    };
    let indices: Vec<u32> = mesh.triangles.as_flattened().iter().map(first).collect();

    let mut flags = vec![SimplifyVertex::empty(); mesh.positions.len()];
    if let Some(uvs) = mesh
        .attribute(&Semantic::TexCoord(0))
        .filter(|_| setup.protect_uv_seams)
    {
        let mut firsts = HashMap::new();
        for (vertex, flag) in flags.iter_mut().enumerate() {
            let first = *firsts.entry(place(vertex)).or_insert(vertex);
            flag.set(SimplifyVertex::Protect, uvs.row(first) != uvs.row(vertex));
        }
    }
    let positions = VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0)
        .expect("positions are 12 bytes each");
    let (stride, options) = (4 * weights.len(), SimplifyOptions::Permissive);
    let kept = meshopt::simplify_with_attributes_and_locks(
        &indices,
        &positions,
        &values,
        &weights,
        stride,
        &flags,
        3 * target,
        f32::MAX,
        options,
        None,
    );
    let mut result = mesh.clone();
    result.triangles = kept.as_chunks().0.to_vec();
    result
}
