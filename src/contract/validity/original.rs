//! The source as the engine first saw it, and distances to it.

use glam::Vec3A;

use super::cone::Sectors;
use crate::{
    contract::work_mesh::{Landmarks, Rings, WorkMesh},
    mesh::Vec3x4,
};

/// Nothing is measured against a vertex with more triangles than this, which keeps a fan linear.
const HUB: usize = 256;

/// The working mesh before the first pass.
#[derive(Default)]
pub(crate) struct Original {
    positions: Vec<Vec3A>,
    rings: Rings,
}

impl Original {
    /// Copies the mesh, and makes each vertex its own landmark.
    pub fn of(mesh: &mut WorkMesh) -> Self {
        for (number, vertex) in (0..).zip(&mut mesh.vertices) {
            vertex.landmarks = Landmarks::at(number);
        }
        Self {
            positions: mesh.positions.clone(),
            rings: mesh.rings.clone(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    #[inline(always)]
    pub fn position(&self, vertex: u32) -> Vec3A {
        self.positions[vertex as usize]
    }

    /// The squared distance of a point, and a vertex near it. The search goes out from `starts`,
    /// and ends once it has found something within `enough`.
    #[inline(always)]
    pub fn distance_squared(&self, point: Vec3A, starts: [u32; 2], enough: f32) -> (f32, u32) {
        let mut best = (f32::INFINITY, starts[0]);
        // Among slivers a walk can lead away from the triangle that lies under the point.
        for (end, walks) in [(0, true), (1, true), (0, false), (1, false)] {
            let vertex = match walks {
                true => self.walk(starts[end], point),
                false => starts[end],
            };
            if vertex == best.1 && best.0.is_finite() {
                continue;
            }
            let squared = self.distance_to_ring(vertex, point, enough);
            if squared < best.0 {
                best = (squared, vertex);
            }
            if best.0 <= enough {
                break;
            }
        }
        best
    }

    /// Goes along edges from `vertex` for as long as that leads closer to `point`.
    #[inline(always)]
    fn walk(&self, mut vertex: u32, point: Vec3A) -> u32 {
        let key = |vertex: u32| {
            u64::from(self.position(vertex).distance_squared(point).to_bits()) << 32
                | u64::from(vertex)
        };
        let mut best = key(vertex);
        loop {
            for corner in self.rings.of(vertex).iter().take(HUB) {
                best = best.min(key(corner.next));
            }
            if best as u32 == vertex {
                return vertex;
            }
            vertex = best as u32;
        }
    }

    /// From a point to the triangles round a vertex. A result of at most `enough` may be too high.
    #[inline(always)]
    fn distance_to_ring(&self, vertex: u32, point: Vec3A, enough: f32) -> f32 {
        let (ring, apex) = (self.rings.of(vertex), self.position(vertex));
        let point = point - apex;
        let mut least = point.length_squared();
        if least <= enough {
            return least;
        }
        if ring.len() > HUB {
            return 0.0;
        }
        for corners in ring.chunks(4) {
            let lane = |i: usize| corners[i.min(corners.len() - 1)];
            let (a, b, c, d) = (lane(0), lane(1), lane(2), lane(3));
            let at = |vertex: u32| self.position(vertex) - apex;
            let next = Vec3x4::gather([at(a.next), at(b.next), at(c.next), at(d.next)]);
            let prev = Vec3x4::gather([at(a.prev), at(b.prev), at(c.prev), at(d.prev)]);
            least = least.min(Sectors::new(next, prev).distance_squared(point));
        }
        least
    }
}
