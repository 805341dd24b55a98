//! Cutting polygons into triangles.

use glam::{DVec2, DVec3, Vec3};

/// Larger polygons are cut as if convex, since ear clipping can take quadratic time or worse.
const MAX_CONCAVE_CORNERS: usize = 10_000;

/// So are polygons with more pairs of sides that cross or repeat. They have no inside, and ear
/// clipping takes cubic time to find that out.
const MAX_TANGLES: usize = 32;

/// Keeps its working memory between polygons.
#[derive(Default)]
pub struct Triangulator {
    earcut: Option<earcut::Earcut<f64>>,
    outline: Vec<[f64; 2]>,
    cut: Vec<u32>,
}

impl Triangulator {
    /// Appends exactly `n - 2` triangles for a polygon of `n` vertices, wound as it is.
    #[inline]
    pub fn cut(&mut self, polygon: &[u32], positions: &[Vec3], out: &mut Vec<[u32; 3]>) {
        match *polygon {
            [] | [_] | [_, _] => {}
            [a, b, c] => out.push([a, b, c]),
            [a, b, c, d] => {
                let [p, q, r, s] = [a, b, c, d].map(|v| positions[v as usize].as_dvec3());
                let agree = |a: DVec3, b: DVec3, c: DVec3, d: DVec3| {
                    (b - a).cross(c - a).dot((c - a).cross(d - a)) > 0.0
                };
                out.extend(match !agree(p, q, r, s) && agree(q, r, s, p) {
                    true => [[b, c, d], [b, d, a]],
                    false => [[a, b, c], [a, c, d]],
                });
            }
            _ => self.cut_large(polygon, positions, out),
        }
    }

    fn cut_large(&mut self, polygon: &[u32], positions: &[Vec3], out: &mut Vec<[u32; 3]>) {
        self.cut.clear();
        if polygon.len() <= MAX_CONCAVE_CORNERS
            && self.flatten(polygon, positions)
            && !self.is_convex()
            && !self.is_tangled()
        {
            self.clip_ears();
        }
        let count = polygon.len() - 2;
        if self.cut.is_empty() || self.cut.len() > 3 * count {
            let rim = polygon[1..].array_windows();
            return out.extend(rim.map(|&[b, c]| [polygon[0], b, c]));
        }
        // Repeated corners leave fewer triangles, and the rest have no area.
        self.cut.resize(3 * count, 0);
        let triangles = self.cut.as_chunks().0.iter();
        out.extend(triangles.map(|corners| corners.map(|corner| polygon[corner as usize])));
    }

    /// Projects the polygon on its own plane, counter-clockwise. `false` if it has no area.
    fn flatten(&mut self, polygon: &[u32], positions: &[Vec3]) -> bool {
        let origin = positions[polygon[0] as usize].as_dvec3();
        let point = |vertex: u32| positions[vertex as usize].as_dvec3() - origin;
        let sides = polygon.array_windows();
        let area: DVec3 = sides.map(|&[a, b]| point(a).cross(point(b))).sum();
        let Some(normal) = area.try_normalize() else {
            return false;
        };
        let x = normal.any_orthonormal_vector();
        let y = normal.cross(x);
        self.outline.clear();
        self.outline
            .extend(polygon.iter().map(|&v| [point(v).dot(x), point(v).dot(y)]));
        true
    }

    fn turn(&self, corners: [usize; 3]) -> f64 {
        let [a, b, c] = corners.map(|i| DVec2::from(self.outline[i % self.outline.len()]));
        (b - a).perp_dot(c - a)
    }

    fn is_convex(&self) -> bool {
        (0..self.outline.len()).all(|i| self.turn([i, i + 1, i + 2]) > 0.0)
    }

    /// The two sides of a bridge to a hole run opposite ways, and do not count.
    fn is_tangled(&self) -> bool {
        let corners = self.outline.iter().map(|&corner| DVec2::from(corner));
        let sides = corners.clone().zip(corners.cycle().skip(1));
        let mut sides: Vec<_> = sides.filter(|(from, to)| from != to).collect();
        let left = |&(from, to): &(DVec2, DVec2)| from.x.min(to.x);
        sides.sort_unstable_by(|a, b| left(a).total_cmp(&left(b)));
        let parts = |(a, b): (DVec2, DVec2), (c, d): (DVec2, DVec2)| {
            (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0
        };
        let mut tangles = sides.iter().enumerate().flat_map(|(at, &own @ (a, b))| {
            let later = sides[at + 1..].iter();
            later
                .take_while(move |other| left(other) <= a.x.max(b.x))
                .filter(move |(c, d)| c.y.min(d.y) <= a.y.max(b.y) && a.y.min(b.y) <= c.y.max(d.y))
                .filter(move |&&other| own == other || (parts(own, other) && parts(other, own)))
        });
        tangles.nth(MAX_TANGLES).is_some()
    }

    fn clip_ears(&mut self) {
        let earcut = self.earcut.get_or_insert_with(earcut::Earcut::new);
        earcut.earcut(self.outline.iter().copied(), &[], &mut self.cut);
        let triangles = self.cut.as_chunks().0.iter();
        let area: f64 = triangles.map(|t| self.turn(t.map(|i| i as usize))).sum();
        if area < 0.0 {
            self.cut.chunks_exact_mut(3).for_each(|t| t.swap(1, 2));
        }
        // A corner on a straight side may be skipped. A sliver keeps the neighbour joined there.
        let count = self.outline.len() as u32;
        let mut used = vec![false; self.outline.len()];
        self.cut
            .iter()
            .for_each(|&corner| used[corner as usize] = true);
        let Some(mut anchor) = self.cut.iter().copied().max() else {
            return;
        };
        for corner in (anchor + 1..count).chain(0..anchor) {
            match used[corner as usize] {
                true => anchor = corner,
                false => self.cut.extend([anchor, corner, (corner + 1) % count]),
            }
        }
    }
}
