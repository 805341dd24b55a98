//! Closed loops of edges, and the caps that close them.

use glam::Vec3;

use crate::patch::{
    geometry::polygon_normal,
    structure::{HalfEdgeMesh, Model, NONE, next, previous},
};

/// The most edges in a loop that is capped, since capping takes quadratic time.
const MAX_EDGES: usize = 20_000;

/// A loop that passes no point twice.
#[derive(Clone, Debug)]
pub(super) struct EdgeLoop {
    /// The edges of the surface that stays, last first, so that they go round the cap
    /// counter-clockwise.
    pub edges: Vec<u32>,
    /// The position at which each edge starts.
    pub positions: Vec<Vec3>,
}

impl EdgeLoop {
    /// The `wanted` loops among the edges for which `bounds` is true. It must be true of every edge
    /// without a twin.
    pub fn all(
        model: &Model,
        mesh: &HalfEdgeMesh,
        bounds: impl Fn(u32) -> bool,
        mut wanted: impl FnMut(&[u32]) -> bool,
    ) -> Vec<Self> {
        let mut visited = vec![false; mesh.points.len()];
        let mut depth_of = vec![NONE; model.points.len()];
        let (mut path, mut loops) = (Vec::new(), Vec::new());
        for first in (0..mesh.points.len() as u32).filter(|&edge| bounds(edge)) {
            let mut edge = first;
            while !std::mem::replace(&mut visited[edge as usize], true) {
                depth_of[mesh.point(edge) as usize] = path.len() as u32;
                path.push(edge);
                edge = mesh.follow(edge, &bounds);
                // The path has come back to one of its points, so it ends in a loop.
                let depth = depth_of[mesh.point(edge) as usize] as usize;
                if let Some(edges) = path.get(depth..) {
                    edges
                        .iter()
                        .for_each(|&e| depth_of[mesh.point(e) as usize] = NONE);
                    if (3..=MAX_EDGES).contains(&edges.len()) && wanted(edges) {
                        let edges: Vec<u32> = edges.iter().rev().copied().collect();
                        let positions = edges.iter().map(|&e| mesh.position(model, e)).collect();
                        loops.push(Self { edges, positions });
                    }
                    path.truncate(depth);
                }
            }
        }
        loops
    }

    /// The normal of the cap, twice as long as its area.
    pub fn normal(&self) -> Vec3 {
        polygon_normal(&self.positions)
    }

    /// The middle and the length of each edge.
    fn sides(&self) -> impl Iterator<Item = (Vec3, f32)> {
        let ends = self.positions.last().into_iter().chain(&self.positions);
        self.positions
            .iter()
            .zip(ends)
            .map(|(&a, &b)| (a.midpoint(b), a.distance(b)))
    }

    pub fn perimeter(&self) -> f32 {
        self.sides().map(|side| side.1).sum()
    }

    pub fn center(&self) -> Vec3 {
        let origin = self.positions[0];
        let moment: Vec3 = self
            .sides()
            .map(|(middle, length)| (middle - origin) * length)
            .sum();
        origin + moment / self.perimeter().max(f32::MIN_POSITIVE)
    }

    /// The mean of the `normals` of the surface along the loop. It is shorter the more they differ.
    pub fn mean_normal(&self, normals: &[Vec3]) -> Vec3 {
        let weighted = self
            .edges
            .iter()
            .zip(self.sides())
            .map(|(&e, side)| normals[e as usize / 3] * side.1);
        weighted.sum::<Vec3>() / self.perimeter().max(f32::MIN_POSITIVE)
    }

    /// The normal of the surface round the loop at each of its positions.
    pub fn surface_normals(&self, normals: &[Vec3]) -> Vec<Vec3> {
        let normal = |edge: &u32| normals[*edge as usize / 3];
        let others = self.edges[1..].iter().chain(&self.edges);
        self.edges
            .iter()
            .zip(others)
            .map(|(a, b)| normal(a).midpoint(normal(b)))
            .collect()
    }

    /// The corners at the ends of each new edge of a cap, once each way.
    pub fn diagonals(&self, cap: &[[u32; 3]]) -> impl Iterator<Item = [u32; 2]> {
        let sides = cap.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let new = sides.filter(|&[from, to]| to != (from + 1) % self.edges.len() as u32);
        new.map(|ends| ends.map(|place| self.edges[place as usize]))
    }

    /// Whether a cap of these triangles would repeat an edge of a triangle that `stays`.
    pub fn conflicts(
        &self,
        mesh: &HalfEdgeMesh,
        cap: &[[u32; 3]],
        stays: impl Fn(u32) -> bool,
    ) -> bool {
        self.diagonals(cap).any(|[from, to]| {
            let end = mesh.point(to);
            mesh.fan(from).any(|corner| {
                stays(corner / 3)
                    && [next(corner), previous(corner)]
                        .map(|c| mesh.point(c))
                        .contains(&end)
            })
        })
    }

    /// The vertices of a cap, which are those of the surface round it.
    pub fn cap_vertices(&self, mesh: &HalfEdgeMesh, cap: &[[u32; 3]]) -> impl Iterator<Item = u32> {
        cap.as_flattened()
            .iter()
            .map(|&place| mesh.vertex(self.edges[place as usize]))
    }
}

/// An estimate of the largest distance between two `points`, in linear time.
pub(super) fn diameter(points: &[Vec3]) -> f32 {
    let farthest = |from: Vec3| {
        let by_distance = |a: &Vec3, b: &Vec3| {
            from.distance_squared(*a)
                .total_cmp(&from.distance_squared(*b))
        };
        points.iter().copied().max_by(by_distance).unwrap_or(from)
    };
    let end = farthest(points.first().copied().unwrap_or_default());
    end.distance(farthest(end))
}
