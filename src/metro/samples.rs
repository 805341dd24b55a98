//! Where on a surface to look for its largest distance from another.

use glam::{Vec3, Vec3A};

use super::{Surface, coverage::area};

/// A surface with fewer vertices for each triangle has too few seams to be worth looking for.
const SEAMLESS: f32 = 0.55;

/// What sampling needs to know of a surface.
#[derive(Clone, Debug)]
pub(super) struct Sizes {
    pub area: f32,
    /// The mean of the triangles' longest edges.
    pub mean_edge: f32,
    /// The longest edge of each triangle.
    pub longest: Vec<f32>,
    /// Each vertex once, with the place of its first triangle, in the order of those.
    pub vertices: Vec<(Vec3, u32)>,
    /// For each triangle, two bits an edge: whether it gives the edge's middle, and whether the edge
    /// may be on a border.
    edges: Vec<u8>,
}

/// For each vertex, the first that has its position. `None` if hardly any shares one.
fn first_copies(positions: &[Vec3A], triangles: usize) -> Option<Vec<u32>> {
    (positions.len() as f32 > SEAMLESS * triangles as f32).then_some(())?;
    let bits = (2 * positions.len()).next_power_of_two().ilog2();
    // A copy is missed if another point has taken its slot since, which only costs a sample.
    let mut slots = vec![0; 1 << bits];
    let first = |(vertex, at): (u32, &Vec3A)| {
        let mix = |hash: u64, own: f32| {
            (hash.rotate_left(29) ^ u64::from(own.to_bits())).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let slot = &mut slots[(at.to_array().into_iter().fold(0, mix) >> (64 - bits)) as usize];
        if positions[*slot as usize] != *at {
            *slot = vertex;
        }
        *slot
    };
    Some((0..).zip(positions).map(first).collect())
}

impl Surface {
    /// Does now what the first measurement would, which keeps all others waiting.
    pub(crate) fn prepare_samples(&self) {
        self.sizes();
    }

    pub(super) fn sizes(&self) -> &Sizes {
        self.sizes.get_or_init(|| {
            let count = self.positions.len();
            let (mut seen, mut imbalances) = (vec![false; count], vec![0u32; count]);
            let (mut vertices, mut listed) = (vec![(Vec3::ZERO, 0); count + 1], 0);
            let (mut total_area, mut total_edge) = (0.0, 0.0);
            let mut longest = Vec::with_capacity(self.triangles.len());
            let copies = first_copies(&self.positions, self.triangles.len());
            let welded = |triangle: &[u32; 3]| {
                (copies.as_ref()).map_or(*triangle, |all| triangle.map(|own| all[own as usize]))
            };
            for (place, [i, j, k]) in (0..).zip(self.triangles.iter().map(welded)) {
                let [a, b, c] = self.corners(place as usize);
                let edge = a.distance_squared(b).max(b.distance_squared(c));
                let edge = edge.max(c.distance_squared(a)).sqrt();
                total_area += f64::from(area([a, b, c]));
                total_edge += f64::from(edge);
                longest.push(edge);
                for (vertex, at, next, prev) in [(i, a, j, k), (j, b, k, i), (k, c, i, j)] {
                    vertices[listed] = (at.into(), place);
                    listed += usize::from(!std::mem::replace(&mut seen[vertex as usize], true));
                    let imbalance = &mut imbalances[vertex as usize];
                    *imbalance = imbalance.wrapping_add(next).wrapping_sub(prev);
                }
            }
            vertices.truncate(listed);
            let edges = |[a, b, c]: [u32; 3]| {
                let is_open = |vertex: u32| imbalances[vertex as usize] != 0;
                let bits =
                    |from, to| u8::from(from < to) | u8::from(is_open(from) & is_open(to)) << 1;
                bits(a, b) | bits(b, c) << 2 | bits(c, a) << 4
            };
            let mean_edge = (total_edge / longest.len() as f64) as f32;
            Sizes {
                area: total_area as f32,
                mean_edge,
                longest,
                vertices,
                edges: self.triangles.iter().map(welded).map(edges).collect(),
            }
        })
    }

    /// Gives the middles of a triangle's edges, but for those that its neighbours give, and more
    /// points along a border.
    #[inline(always)]
    pub(super) fn edge_samples(&self, sizes: &Sizes, place: usize, mut each: impl FnMut(Vec3A)) {
        let ([a, b, c], edges) = (self.corners(place), sizes.edges[place]);
        for (from, to, bits) in [(a, b, edges), (b, c, edges >> 2), (c, a, edges >> 4)] {
            let at = |share: f32| from.lerp(to, share);
            if bits & 2 != 0 {
                [0.25, 0.5, 0.75]
                    .into_iter()
                    .for_each(|share| each(at(share)));
            } else if bits & 1 != 0 {
                each(at(0.5));
            }
        }
    }

    /// Gives points of a triangle in rows along its longest edge, but not its corners.
    pub(super) fn face_samples(&self, place: usize, spacing: f32, mut each: impl FnMut(Vec3A)) {
        let mut corners = self.corners(place);
        let length = |[a, b, _]: [Vec3A; 3]| a.distance_squared(b);
        let [p, q, r] = corners;
        for turned in [[q, r, p], [r, p, q]] {
            if length(turned) > length(corners) {
                corners = turned;
            }
        }
        let [a, b, apex] = corners;
        let steps = |length: f32| (length / spacing) as u32 + 1;
        let rows = steps(a.distance(apex).min(b.distance(apex))).max(2);
        let rows = rows.min(2 * steps(2.0 * area(corners) / a.distance(b)));
        for row in 0..rows {
            let up = row as f32 / rows as f32;
            let (left, right) = (a.lerp(apex, up), b.lerp(apex, up));
            let columns = steps(left.distance(right));
            let ends = u32::from(row == 0);
            for column in ends..=columns - ends {
                each(left.lerp(right, column as f32 / columns as f32));
            }
        }
    }
}
