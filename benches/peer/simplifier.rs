//! The simplifiers that are compared, behind one interface.

use std::{fmt, hint::black_box, time::Instant};

use bevy_geomorph::{
    chain::{Chain, ChainSettings, Levels, Method},
    glam::Vec3,
    mesh::{Bounds, TriMesh},
    metro,
};
use meshopt::{SimplifyOptions, VertexDataAdapter};

use crate::{
    common::Outcome,
    timing::{Timing, halvings},
};

/// Area samples a side in each measurement.
const SAMPLES: usize = 40_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Simplifier {
    Meshopt,
    MeshoptWithUpdate,
    Ours(Method),
}

/// Two-sided distances to the source, in 1/10,000 of its diagonal.
#[derive(Clone, Copy)]
pub struct Errors {
    pub triangles: usize,
    pub mean: f64,
    pub largest: f64,
}

impl Simplifier {
    /// The peer, and our methods of pair contraction.
    pub const ALL: [Self; 6] = [
        Self::Meshopt,
        Self::MeshoptWithUpdate,
        Self::Ours(Method::Hybrid),
        Self::Ours(Method::Quadric),
        Self::Ours(Method::Memoryless),
        Self::Ours(Method::Features),
    ];

    /// Builds the default chain. The peer makes each level from the one before, and compacts it.
    pub fn time(self, mesh: &TriMesh) -> Outcome<Timing> {
        if let Self::Ours(method) = self {
            let (source, settings) = (
                vec![mesh.clone()],
                ChainSettings::default().with_method(method),
            );
            let start = Instant::now();
            let chain = Chain::build(source, &settings)?;
            return Ok(Timing {
                whole: start.elapsed().as_secs_f64(),
                simplify: chain.simplify_seconds,
            });
        }
        let (start, mut levels) = (Instant::now(), Vec::new());
        for target in halvings(mesh.triangles.len())? {
            levels.push(self.reduce(levels.last().unwrap_or(mesh), target)?);
        }
        black_box(&levels);
        let whole = start.elapsed().as_secs_f64();
        Ok(Timing {
            whole,
            simplify: whole,
        })
    }

    /// The errors at a count, reached straight from the source.
    pub fn errors(self, mesh: &TriMesh, triangles: usize) -> Outcome<Errors> {
        let level = [self.reduce(mesh, triangles)?];
        let source = std::slice::from_ref(mesh);
        let distance = metro::compare(source, &level, SAMPLES).ok_or("a level is empty")?;
        let unit = f64::from(Bounds::of(source).diagonal()) / 1e4;
        Ok(Errors {
            triangles: level[0].triangles.len(),
            mean: f64::from(distance.mean) / unit,
            largest: f64::from(distance.max) / unit,
        })
    }

    fn reduce(self, mesh: &TriMesh, triangles: usize) -> Outcome<TriMesh> {
        let (indices, options) = (mesh.triangles.as_flattened(), SimplifyOptions::None);
        let compact = |mut indices: Vec<u32>, positions: &[Vec3]| {
            let positions = meshopt::optimize_vertex_fetch(&mut indices, positions);
            TriMesh::new(positions, indices.as_chunks().0.to_vec())
        };
        Ok(match self {
            Self::Meshopt => {
                let positions =
                    VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0)?;
                let kept =
                    meshopt::simplify(indices, &positions, 3 * triangles, f32::MAX, options, None);
                compact(kept, &mesh.positions)
            }
            Self::MeshoptWithUpdate => {
                let (mut indices, mut positions) = (indices.to_vec(), mesh.positions.clone());
                let moved = bytemuck::cast_slice_mut(&mut positions);
                let kept = meshopt::simplify_with_update(
                    &mut indices,
                    moved,
                    &mut [],
                    &[],
                    0,
                    None,
                    3 * triangles,
                    f32::MAX,
                    options,
                    None,
                );
                indices.truncate(kept);
                compact(indices, &positions)
            }
            Self::Ours(method) => {
                let settings = ChainSettings::default()
                    .with_method(method)
                    .with_levels(Levels::Triangles(vec![triangles]));
                let last = Chain::build(vec![mesh.clone()], &settings)?.levels.pop();
                last.and_then(|mut level| level.primitives.pop())
                    .unwrap_or_default()
            }
        })
    }
}

impl fmt::Display for Simplifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Meshopt => "meshopt simplify",
            Self::MeshoptWithUpdate => "meshopt with_update",
            Self::Ours(Method::Hybrid) => "hybrid (default)",
            Self::Ours(method) => method.name(),
        })
    }
}
