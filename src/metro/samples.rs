//! Where on a surface to look for its largest distance from another.

use glam::{Vec3, Vec3A};

use super::{Surface, coverage::area};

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
    /// For each vertex, zero unless it is on a border or a seam.
    imbalances: Vec<u32>,
}

impl Surface {
    pub(super) fn sizes(&self) -> &Sizes {
        self.sizes.get_or_init(|| {
            let count = self.positions.len();
            let (mut seen, mut imbalances) = (vec![false; count], vec![0u32; count]);
            let (mut vertices, mut listed) = (vec![(Vec3::ZERO, 0); count + 1], 0);
            let (mut total_area, mut total_edge) = (0.0, 0.0);
            let mut longest = Vec::with_capacity(self.triangles.len());
            for (place, &[i, j, k]) in (0..).zip(&self.triangles) {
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
            let mean_edge = (total_edge / longest.len() as f64) as f32;
            Sizes {
                area: total_area as f32,
                mean_edge,
                longest,
                vertices,
                imbalances,
            }
        })
    }

    /// Gives the middles of a triangle's edges, but for those that its neighbours give, and more
    /// points along a border.
    #[inline(always)]
    pub(super) fn edge_samples(&self, sizes: &Sizes, place: usize, mut each: impl FnMut(Vec3A)) {
        let [a, b, c] = self.triangles[place].map(|vertex| vertex as usize);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let at = |share: f32| self.positions[from].lerp(self.positions[to], share);
            if sizes.imbalances[from] != 0 && sizes.imbalances[to] != 0 {
                [0.25, 0.5, 0.75]
                    .into_iter()
                    .for_each(|share| each(at(share)));
            } else if from < to {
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
