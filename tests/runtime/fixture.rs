//! A chain with round numbers, built without the simplifier.

use std::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_geomorph::{
    chain::{Ancestors, Chain, Level},
    contract::Stop,
    mesh::{Attribute, Semantic, TriMesh},
    pipeline::{LodChain, MeshLayout, PreparedChain},
};

/// The test camera shows these as one pixel from 5, 10, 20 and 40 units.
pub const ERRORS: [f32; 5] = [0.0, 0.01, 0.02, 0.04, 0.08];

/// The triangles of one primitive at each level.
pub const TRIANGLES: [usize; 5] = [8192, 2048, 512, 128, 32];

fn grid_triangles(cells: u32) -> impl Iterator<Item = [UVec2; 3]> {
    let quads = (0..cells * cells).map(move |i| UVec2::new(i % cells, i / cells));
    quads.flat_map(|q| [[q, q + UVec2::X, q + 1], [q, q + 1, q + UVec2::Y]])
}

/// One of `slices` slices of the unit sphere, and its ancestors in a grid of half as many cells.
fn slice(cells: u32, index: usize, slices: usize) -> (TriMesh, Ancestors) {
    let side = cells + 1;
    let uvs = (0..side * side).map(|i| UVec2::new(i % side, i / side).as_vec2() / cells as f32);
    let point = |uv: Vec2| {
        let turn = Vec2::from_angle((index as f32 + uv.x) / slices as f32 * TAU);
        (turn * (uv.y * PI).sin()).extend(-(uv.y * PI).cos())
    };
    let positions: Vec<_> = uvs.clone().map(point).collect();
    let normals = Attribute::from_rows(Semantic::Normal, positions.iter().map(Vec3::to_array));
    let uvs = Attribute::from_rows(Semantic::TexCoord(0), uvs.map(|uv| uv.to_array()));
    let numbered = |shrink: u32| {
        let number = |corner: UVec2| corner.y / shrink * (cells / shrink + 1) + corner.x / shrink;
        grid_triangles(cells).map(|t| t.map(number)).collect()
    };
    let mesh = TriMesh::new(positions, numbered(1));
    (
        mesh.with_attribute(normals).with_attribute(uvs),
        Ancestors::new(numbered(2), TriMesh::default()),
    )
}

/// The unit sphere in `primitives` slices, with [`ERRORS`] and [`TRIANGLES`].
pub fn ball(primitives: usize) -> Chain {
    let level = |(i, error): (usize, f32)| {
        let slices = (0..primitives).map(|index| slice(64 >> i, index, primitives));
        let (meshes, ancestors) = slices.unzip();
        let mut level = Level::new(meshes);
        // The plain error is far off, to show that nothing selects on it.
        (level.error, level.visible_error) = (100.0 * error, error);
        if i + 1 < ERRORS.len() {
            level.ancestors = ancestors;
        }
        level
    };
    let levels = ERRORS.into_iter().enumerate().map(level).collect();
    Chain::from_levels(levels, Stop::NoValidPair)
}

/// The asset of `chain`, with each primitive's layout put through `adjust`.
pub fn asset(
    chain: Chain,
    meshes: &mut Assets<Mesh>,
    adjust: impl Fn(&mut MeshLayout),
) -> LodChain {
    let source = &chain.levels[0].primitives;
    let mut layouts: Vec<_> = source.iter().map(MeshLayout::of).collect();
    layouts.iter_mut().for_each(adjust);
    let sources = layouts.iter().zip(source);
    let sources = sources.map(|(l, p)| meshes.add(l.to_mesh(p))).collect();
    PreparedChain::new(chain, layouts).into_asset(sources, |_, _, mesh| meshes.add(mesh))
}
