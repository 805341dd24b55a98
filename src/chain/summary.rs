//! What the runtime must know of a chain before it has the vertices of any level.

use glam::Vec3;

use super::{Ancestors, Level};
use crate::mesh::{Bounds, TriMesh};

/// The sizes and errors of a chain's levels, and the space that they take.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub levels: Vec<LevelSummary>,
    /// For each primitive, the box round its levels and in-betweens.
    pub boxes: Vec<Bounds>,
    /// Of a sphere round the middle of all the boxes.
    pub radius: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct LevelSummary {
    pub error: f32,
    pub visible_error: f32,
    /// Of each primitive.
    pub triangles: Vec<usize>,
    /// For each primitive, the most vertices of an in-between towards the next level. Empty if
    /// there is no geomorph.
    pub morph_vertices: Vec<usize>,
}

impl Summary {
    /// There is at least one level, and all have the same number of primitives.
    pub fn of(levels: &[Level]) -> Self {
        // In-betweens lie between vertices of levels and ghosts, so this holds them too.
        let points = |primitive: usize| {
            levels.iter().flat_map(move |level| {
                let mesh = &level.primitives[primitive];
                let used = mesh.triangles.iter().flat_map(|&t| mesh.corners(t));
                let ghosts = level.ancestors.get(primitive).into_iter();
                used.chain(ghosts.flat_map(|a| a.ghosts.positions.iter().copied()))
            })
        };
        let primitives = 0..levels[0].primitives.len();
        let boxes = Vec::from_iter(primitives.clone().map(|i| Bounds::of_points(points(i))));
        let center = Bounds::of_points(boxes.iter().flat_map(|own| [own.min, own.max])).center();
        let squares = (primitives.flat_map(points)).map(|at: Vec3| at.distance_squared(center));
        Self {
            levels: levels.iter().map(LevelSummary::of).collect(),
            radius: squares.fold(0.0, f32::max).sqrt(),
            boxes,
        }
    }
}

impl LevelSummary {
    fn of(level: &Level) -> Self {
        let meshes = level.primitives.iter();
        let morphs = level.ancestors.len() >= meshes.len();
        let pairs = meshes.clone().zip(&level.ancestors).filter(|_| morphs);
        Self {
            error: level.error,
            visible_error: level.visible_error,
            triangles: meshes.map(|mesh| mesh.triangles.len()).collect(),
            morph_vertices: pairs.map(morph_vertices).collect(),
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.iter().sum()
    }
}

/// A vertex needs at most one copy for each time that its corners change ancestor.
fn morph_vertices((mesh, ancestors): (&TriMesh, &Ancestors)) -> usize {
    let mut latest = vec![u32::MAX; mesh.positions.len()];
    let corners = mesh.triangles.as_flattened().iter();
    corners
        .zip(ancestors.corners.as_flattened())
        .filter(|&(&v, &to)| std::mem::replace(&mut latest[v as usize], to) != to)
        .count()
}
