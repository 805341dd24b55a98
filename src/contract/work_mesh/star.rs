//! The triangles round a pair, as they are at this point of a pass.

use glam::Vec3A;
use wide::f32x4;

use super::rings::{Corner, Rings};
use crate::mesh::Vec3x4;

/// Four triangles of a star, relative to the pair's first vertex. Spare lanes have no area.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Faces {
    /// The two corners that are not the pair's.
    pub next: Vec3x4,
    pub prev: Vec3x4,
    /// As long as twice the area.
    pub normal: Vec3x4,
    /// A mask of the triangles that hang on the second vertex alone.
    pub second: f32x4,
    /// A mask of the triangles that outlive the contraction.
    pub staying: f32x4,
}

/// The triangles that touch either vertex of a pair, each once.
#[derive(Default)]
pub(crate) struct Star {
    pub pair: [u32; 2],
    /// The position of the first vertex.
    pub origin: Vec3A,
    /// From there to the second.
    pub edge: Vec3A,
    /// The triangles of the first vertex alone, then of the second alone, then of both as the
    /// first sees them.
    corners: Vec<Corner>,
    /// Where the second and the third of those runs start.
    starts: [usize; 2],
    /// How many of `corners` are in use.
    count: usize,
    /// Scratch for the third run.
    both: Vec<Corner>,
    pub faces: Vec<Faces>,
}

impl Star {
    /// Collects the star. `now` gives the vertex that an earlier one has become in this pass.
    #[inline(always)]
    pub fn gather(
        &mut self,
        pair @ [a, b]: [u32; 2],
        rings: &Rings,
        now: impl Fn(u32) -> u32,
        position: impl Fn(u32) -> Vec3A,
    ) {
        (self.pair, self.origin) = (pair, position(a));
        self.edge = position(b) - self.origin;
        let (first, second) = (rings.of(a), rings.of(b));
        let room = first.len() + second.len() + 4;
        if self.corners.len() < room {
            self.corners.resize(room, Corner::default());
            self.both.resize(room, Corner::default());
        }
        // Writing always and counting sometimes avoids branches that cannot be predicted.
        let (corners, both) = (&mut self.corners[..room], &mut self.both[..room]);
        let (mut alone, mut shared) = (0, 0);
        for corner in first {
            let (next, prev) = (now(corner.next), now(corner.prev));
            let on_edge = (next == b) | (prev == b);
            (corners[alone], both[shared]) = (Corner { next, prev }, Corner { next, prev });
            alone += usize::from((next != prev) & !on_edge);
            shared += usize::from(on_edge);
        }
        self.starts[0] = alone;
        for corner in second {
            let (next, prev) = (now(corner.next), now(corner.prev));
            corners[alone] = Corner { next, prev };
            alone += usize::from((next != prev) & (next != a) & (prev != a));
        }
        self.starts[1] = alone;
        let end = alone + shared;
        for (to, from) in corners[alone..end].iter_mut().zip(both.iter()) {
            *to = *from;
        }
        corners[end..end + 4].fill(Corner { next: a, prev: a });
        self.count = end;

        let (origin, edge) = (Vec3x4::splat(self.origin), Vec3x4::splat(self.edge));
        let [second, shared] = self.starts.map(|start| f32x4::splat(start as f32));
        let mut places = f32x4::from([0.0, 1.0, 2.0, 3.0]);
        self.faces.clear();
        for [p, q, r, s] in corners[..end.next_multiple_of(4)].as_chunks().0 {
            let next = [
                position(p.next),
                position(q.next),
                position(r.next),
                position(s.next),
            ];
            let prev = [
                position(p.prev),
                position(q.prev),
                position(r.prev),
                position(s.prev),
            ];
            let (next, prev) = (Vec3x4::gather(next) - origin, Vec3x4::gather(prev) - origin);
            let staying = places.simd_lt(shared);
            let second = places.simd_ge(second) & staying;
            places += 4.0;
            let apex = edge.masked(second);
            self.faces.push(Faces {
                next,
                prev,
                normal: (next - apex).cross(prev - apex),
                second,
                staying,
            });
        }
    }

    /// The triangles that touch one vertex of the pair and not the other.
    #[inline(always)]
    pub fn alone(&self, end: usize) -> &[Corner] {
        &self.corners[[0, self.starts[0]][end]..self.starts[end]]
    }

    /// The triangles that outlive the contraction, in the order of `faces`.
    #[inline(always)]
    pub fn staying_corners(&self) -> &[Corner] {
        &self.corners[..self.starts[1]]
    }

    /// The `next` and the `prev` of one triangle of `faces`.
    pub fn sides(&self, face: usize) -> [Vec3A; 2] {
        let Faces { next, prev, .. } = self.faces[face / 4];
        [next, prev].map(|lanes| lanes.scatter()[face % 4])
    }

    /// The triangles that the contraction removes, as the first vertex sees them.
    #[inline(always)]
    pub fn shared(&self) -> &[Corner] {
        &self.corners[self.starts[1]..self.count]
    }

    /// The third vertex of each triangle that the contraction removes.
    #[inline(always)]
    pub fn apexes(&self) -> impl Iterator<Item = u32> {
        self.shared()
            .iter()
            .map(|corner| corner.next ^ corner.prev ^ self.pair[1])
    }

    /// How many triangles the merged vertex has.
    #[inline(always)]
    pub fn staying(&self) -> usize {
        self.starts[1]
    }

    /// The normal of the largest triangle.
    pub fn largest_normal(&self) -> Vec3A {
        let normals = self.faces.iter().flat_map(|faces| faces.normal.scatter());
        normals
            .max_by(|m, n| m.length_squared().total_cmp(&n.length_squared()))
            .unwrap_or_default()
    }

    /// The plane `normal . x = offset` of the places that keep the enclosed volume. With a `front`,
    /// every triangle counts as facing that way.
    #[inline(always)]
    pub fn volume_plane(&self, front: Option<Vec3A>) -> (Vec3A, f32) {
        let (mut normal, mut second) = (Vec3x4::default(), Vec3x4::default());
        for faces in &self.faces {
            let own = match front {
                Some(front) => faces.normal * faces.normal.dot(Vec3x4::splat(front)).signum(),
                None => faces.normal,
            };
            (normal, second) = (normal + own, second + own.masked(faces.second));
        }
        (normal.sum(), second.sum().dot(self.edge))
    }

    /// The border edges at the pair, each from its start to its end. With a `front`, they are those
    /// of the triangles that face that way.
    pub fn borders(
        &self,
        position: impl Fn(u32) -> Vec3A,
        front: Option<Vec3A>,
    ) -> Vec<[Vec3A; 2]> {
        let [a, b] = self.pair;
        let mut sides = Vec::with_capacity(3 * self.count);
        let mut side = |from: u32, to: u32| sides.push(([from.min(to), from.max(to)], from < to));
        for (own, corners) in [(a, self.alone(0)), (b, self.alone(1)), (a, self.shared())] {
            for &Corner { next, prev } in corners {
                let from = |other: u32| position(other) - position(own);
                if front.is_some_and(|front| from(next).cross(from(prev)).dot(front) < 0.0) {
                    continue;
                }
                side(own, next);
                side(prev, own);
                if next == b || prev == b {
                    side(next, prev);
                }
            }
        }
        sides.sort_unstable();
        let borders = sides.chunk_by(|p, q| p.0 == q.0).filter_map(|edge| {
            let [low, high] = edge[0].0.map(|vertex| position(vertex) - self.origin);
            let rising = 2 * edge.iter().filter(|side| side.1).count();
            (rising != edge.len()).then_some(if rising > edge.len() {
                [low, high]
            } else {
                [high, low]
            })
        });
        borders.collect()
    }
}
