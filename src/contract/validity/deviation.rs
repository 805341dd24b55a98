//! How far a contraction takes the surface from the source.
//!
//! A cost knows only the planes that are there now. It misses a tip that recedes along them, a thin
//! part that goes, and errors that add up. So a few points of each surface are measured against the
//! other.

use glam::Vec3A;

use super::{cone::Sectors, original::Original};
use crate::{
    contract::work_mesh::{Landmarks, Star, Vertex},
    mesh::Vec3x4,
};

/// A contraction to be measured.
pub(crate) struct Gauge<'a> {
    pub original: &'a Original,
    pub vertices: &'a [Vertex],
    pub star: &'a Star,
    /// Whether the star is nearly flat, with no border. The merged vertex is then about as far
    /// from the source as the landmarks are from it, and needs no measuring of its own.
    pub smooth: bool,
    /// If the topology changes, the vertices that are left with no triangle.
    pub stranded: Option<Vec<u32>>,
}

impl Gauge<'_> {
    /// The squared two-sided distance round a merged vertex at `offset`, and its landmarks. With a
    /// `limit`, the distance is only good for telling on which side of that it lies.
    #[inline(always)]
    pub fn measure(&self, offset: Vec3A, limit: Option<f32>) -> (f32, Landmarks) {
        let (enough, too_far) = (limit.unwrap_or(0.0), limit.unwrap_or(f32::INFINITY));
        let place = self.star.origin + offset;
        let landmarks = |vertex: u32| self.vertices[vertex as usize].landmarks;
        let ends = [landmarks(self.star.pair[0]), landmarks(self.star.pair[1])];
        let mut ranking = Ranking::default();
        self.rank(ends, offset, &mut ranking);
        for two in self.stranded.as_deref().unwrap_or_default().chunks(2) {
            let two = [landmarks(two[0]), landmarks(two[two.len() - 1])];
            self.rank(two, offset, &mut ranking);
        }
        let from = |end: usize| {
            self.original
                .position(ends[end].near)
                .distance_squared(place)
        };
        let nearer = usize::from(from(1) < from(0));
        let (mut worst, mut near) = (ranking.largest(), ends[nearer].near);
        if worst <= too_far && (!self.smooth || limit.is_none()) {
            let starts = [near, ends[1 - nearer].near];
            let own;
            (own, near) = self
                .original
                .distance_squared(place, starts, enough.max(worst));
            worst = worst.max(own);
        }
        if worst <= too_far && self.stranded.is_some() {
            worst = self.bridging(offset, near, enough.max(worst)).max(worst);
        }
        let farthest = ranking.vertices(near);
        (worst, Landmarks { near, farthest })
    }

    /// Ranks landmarks by their distance from the triangles of a merged vertex at `offset`.
    #[inline(always)]
    fn rank(&self, both: [Landmarks; 2], offset: Vec3A, ranking: &mut Ranking) {
        let (star, apex) = (self.star, Vec3x4::splat(offset));
        let at = |vertex: u32| self.original.position(vertex) - (star.origin + offset);
        let gather = |Landmarks {
                          near,
                          farthest: [a, b, c],
                      }| { Vec3x4::gather([at(near), at(a), at(b), at(c)]) };
        let points = [gather(both[0]), gather(both[1])];
        let mut least = [points[0].length_squared(), points[1].length_squared()];
        let lengths = [least[0].sqrt(), least[1].sqrt()];
        for (first, faces) in (0..star.staying()).step_by(4).zip(&star.faces) {
            let sectors = Sectors::new(faces.next - apex, faces.prev - apex);
            for lane in 0..(star.staying() - first).min(4) {
                let one = sectors.lane(lane);
                least[0] = least[0].fast_min(one.distances_squared(points[0], lengths[0]));
                least[1] = least[1].fast_min(one.distances_squared(points[1], lengths[1]));
            }
        }
        for (own, least) in both.iter().zip(least) {
            let least = least.to_array();
            ranking.add(own.near, least[0], true);
            for (&vertex, &squared) in own.farthest.iter().zip(&least[1..]) {
                ranking.add(vertex, squared, vertex != own.near);
            }
        }
    }

    /// The squared distance from the source of the new triangles, which may span a hole. Each is
    /// measured at its middle, and at that of its longer side from the merged vertex.
    #[inline(never)]
    fn bridging(&self, offset: Vec3A, near: u32, enough: f32) -> f32 {
        let mut worst = 0.0f32;
        for (face, corner) in self.star.staying_corners().iter().enumerate() {
            let [next, prev] = self.star.sides(face);
            let (far, vertex) = match next.distance_squared(offset) > prev.distance_squared(offset)
            {
                true => (next, corner.next),
                false => (prev, corner.prev),
            };
            let starts = [near, self.vertices[vertex as usize].landmarks.near];
            for end in [far, next.midpoint(prev)] {
                let point = self.star.origin + end.midpoint(offset);
                let enough = enough.max(worst);
                worst = worst.max(self.original.distance_squared(point, starts, enough).0);
            }
        }
        worst
    }
}

/// The three farthest of some vertices. Each is held below the bits of its squared distance, so
/// that they sort by that, and zero marks a spare place.
#[derive(Default)]
struct Ranking([u64; 3]);

impl Ranking {
    #[inline(always)]
    fn add(&mut self, vertex: u32, squared: f32, counts: bool) {
        let entry = u64::from(squared.to_bits() | 1) << 32 | u64::from(vertex);
        let mut entry = entry * u64::from(counts);
        for kept in &mut self.0 {
            (*kept, entry) = (entry.max(*kept), entry.min(*kept));
        }
    }

    #[inline(always)]
    fn largest(&self) -> f32 {
        f32::from_bits((self.0[0] >> 32) as u32 & !1)
    }

    #[inline(always)]
    fn vertices(&self, spare: u32) -> [u32; 3] {
        self.0
            .map(|entry| if entry == 0 { spare } else { entry as u32 })
    }
}
