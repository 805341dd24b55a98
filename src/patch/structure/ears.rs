//! Triangulates a polygon in space by ear clipping, with dynamic programming as the fallback.

use glam::{Vec2, Vec3};

use crate::patch::geometry::{area_normal, longest_squared, project, self_crossing};

/// The most corners for which all triangulations are searched when clipping fails. The search takes
/// cubic time, and a polygon that is refused only costs a retry on another outline.
const MAX_SEARCHED: usize = 48;
/// The same limit for polygons that clipping cannot serve at all: those on a curved surface, and
/// those whose projection crosses itself.
const MAX_SEARCHED_CURVED: usize = 160;
/// The rank of a corner that is no ear.
const UNFIT: f32 = f32::NEG_INFINITY;

/// The weight of an ear's cosine with the polygon's normal, against the cosine of its angle. With
/// less, sharp ears that stand on edge are clipped first.
const FLATNESS_WEIGHT: f32 = 4.0;

/// The power of that cosine in the exhaustive search. A high power lets a small tilt outweigh a
/// better shape.
const FLATNESS_POWER: i32 = 8;

/// A surface is curved if two of its unit normals are this far apart. With less, rounding sends
/// flat faces to the slow search.
const MIN_CURVATURE: f32 = 0.01;

/// Triangulates one polygon after another, reusing its memory.
#[derive(Debug, Default)]
pub(in crate::patch) struct EarClipper {
    /// The result, as indices into the polygon.
    pub triangles: Vec<[u32; 3]>,
    /// The corners that are left, in order.
    corners: Vec<Corner>,
    /// For each pair of corners, the rank of the best triangulation between them, and its apex.
    table: Vec<(f32, usize)>,
}

#[derive(Clone, Copy, Debug)]
struct Corner {
    place: u32,
    flat: Vec2,
    /// Higher for a better ear.
    rank: f32,
    /// Whether another corner was found inside the ear.
    blocked: bool,
}

/// The polygon, and what its triangles must satisfy.
struct Criteria<'a> {
    points: &'a [Vec3],
    normal: Vec3,
    cosine: f32,
    noise: f32,
}

impl Criteria<'_> {
    /// The cosine between the triangle and the normal, unless it is too steep or has no width.
    #[inline]
    fn facing(&self, corners: [Vec3; 3]) -> Option<f32> {
        let normal = area_normal(corners);
        let (along, squared) = (normal.dot(self.normal), normal.length_squared());
        let is_wide = along > 0.0 && squared > self.noise * self.noise * longest_squared(corners);
        is_wide
            .then(|| along / squared.sqrt())
            .filter(|&cosine| cosine >= self.cosine)
    }

    /// Sharp ears that lie flat come first.
    #[inline]
    fn rank(&self, places: [u32; 3]) -> f32 {
        let [a, b, c] = places.map(|place| self.points[place as usize]);
        self.facing([a, b, c]).map_or(UNFIT, |facing| {
            let lengths = (a.distance_squared(b) * c.distance_squared(b)).sqrt();
            (a - b).dot(c - b) / lengths + FLATNESS_WEIGHT * facing
        })
    }
}

impl EarClipper {
    /// Fills `self.triangles` with triangles that are wider than `noise` and whose cosine with the
    /// unit `normal` is at least `cosine`. Returns whether it found such a triangulation.
    ///
    /// Triangles that all face the normal cover each place as often as the polygon winds round it,
    /// so they cannot overlap within a simple polygon, and follow one whose projection crosses
    /// itself.
    pub fn clip(&mut self, points: &[Vec3], normal: Vec3, cosine: f32, noise: f32) -> bool {
        let criteria = Criteria {
            points,
            normal,
            cosine,
            noise,
        };
        self.triangles.clear();
        match points.len() {
            0..3 => false,
            3 => {
                self.triangles.push([0, 1, 2]);
                criteria.facing([points[0], points[1], points[2]]).is_some()
            }
            4 | 5 => self.try_all(&criteria),
            count => {
                let worth_a_search = || {
                    count <= MAX_SEARCHED
                        || count <= MAX_SEARCHED_CURVED && self_crossing(points, normal).is_some()
                };
                self.clip_ears(&criteria) || worth_a_search() && self.try_all(&criteria)
            }
        }
    }

    /// As [`clip`](Self::clip), for a gap in a surface whose normals at the `points` are
    /// `surface_normals`. The new edges run where the surface bends least, as along a cylinder.
    pub fn clip_curved(
        &mut self,
        points: &[Vec3],
        surface_normals: &[Vec3],
        normal: Vec3,
        cosine: f32,
        noise: f32,
    ) -> bool {
        let criteria = Criteria {
            points,
            normal,
            cosine,
            noise,
        };
        let is_curved = surface_normals
            .iter()
            .any(|own| own.distance(surface_normals[0]) > MIN_CURVATURE);
        let rank = |[left, right]: [f32; 2], places @ [from, _, to]: [usize; 3], _| {
            criteria.facing(places.map(|place| points[place]))?;
            let sag = (points[to] - points[from]).dot(surface_normals[to] - surface_normals[from]);
            Some(left.min(0.0) + right.min(0.0) - sag.abs())
        };
        is_curved && points.len() <= MAX_SEARCHED_CURVED && self.search(points.len(), rank)
            || self.clip(points, normal, cosine, noise)
    }

    fn clip_ears(&mut self, criteria: &Criteria) -> bool {
        let flat = project(criteria.points, criteria.normal);
        self.corners.clear();
        self.corners
            .extend((0..).zip(flat).map(|(place, flat)| Corner {
                place,
                flat,
                rank: UNFIT,
                blocked: false,
            }));
        (0..self.corners.len()).for_each(|at| self.rank(criteria, at));
        while self.corners.len() > 2 {
            let Some(ear) = self.best_ear(criteria.noise) else {
                return false;
            };
            self.triangles
                .push(self.ear(ear).map(|corner| corner.place));
            self.corners.remove(ear);
            let count = self.corners.len();
            self.rank(criteria, ear % count);
            self.rank(criteria, (ear + count - 1) % count);
        }
        true
    }

    #[inline]
    fn ear(&self, at: usize) -> [&Corner; 3] {
        let last = self.corners.len() - 1;
        let before = if at == 0 { last } else { at - 1 };
        let after = if at == last { 0 } else { at + 1 };
        [before, at, after].map(|at| &self.corners[at])
    }

    #[inline]
    fn rank(&mut self, criteria: &Criteria, at: usize) {
        let rank = criteria.rank(self.ear(at).map(|corner| corner.place));
        (self.corners[at].rank, self.corners[at].blocked) = (rank, false);
    }

    /// The best ear with no other corner inside. If there is none, the projection crosses itself
    /// and the corners inside belong to another layer, so this returns the best ear of all.
    fn best_ear(&mut self, noise: f32) -> Option<usize> {
        for _ in 0..2 {
            while let Some(ear) = self.best_unblocked() {
                if !self.is_blocked(ear, noise) {
                    return Some(ear);
                }
                self.corners[ear].blocked = true;
            }
            self.corners
                .iter_mut()
                .for_each(|corner| corner.blocked = false);
        }
        self.best_unblocked()
    }

    fn best_unblocked(&self) -> Option<usize> {
        let mut best = (None, UNFIT);
        for (at, corner) in self.corners.iter().enumerate() {
            if corner.rank > best.1 && !corner.blocked {
                best = (Some(at), corner.rank);
            }
        }
        best.0
    }

    /// A corner on the new edge blocks too, as it would be left with a triangle of no width.
    fn is_blocked(&self, at: usize, noise: f32) -> bool {
        let ear = self.ear(at);
        let [a, b, c] = ear.map(|corner| corner.flat);
        let margin = -noise * a.distance(c);
        self.corners.iter().any(|other| {
            let p = other.flat;
            (a - c).perp_dot(p - c) >= margin
                && (b - a).perp_dot(p - a) >= 0.0
                && (c - b).perp_dot(p - b) >= 0.0
                && ear.iter().all(|own| own.place != other.place)
        })
    }

    /// Finds the triangulation whose worst triangle is best.
    fn try_all(&mut self, criteria: &Criteria) -> bool {
        self.search(criteria.points.len(), |[left, right], places, to_beat| {
            let sides = Some(left.min(right)).filter(|&sides| sides > to_beat)?;
            let corners = places.map(|place| criteria.points[place]);
            let facing = criteria.facing(corners)?;
            let shape = area_normal(corners).length() / longest_squared(corners);
            Some(sides.min(shape * facing.powi(FLATNESS_POWER)))
        })
    }

    /// Finds the best triangulation of `count` corners by dynamic programming. `rank` rates a
    /// triangle together with the two parts beside it. It is given the ranks of those parts
    /// (infinite if empty), the triangle, and the best rank so far.
    fn search(
        &mut self,
        count: usize,
        rank: impl Fn([f32; 2], [usize; 3], f32) -> Option<f32>,
    ) -> bool {
        self.table.clear();
        self.table.resize(count * count, (f32::INFINITY, 0));
        for span in 2..count {
            for (from, to) in (0..).zip(span..count) {
                let mut best = (UNFIT, 0);
                for apex in from + 1..to {
                    let sides = [from * count + apex, apex * count + to].map(|at| self.table[at].0);
                    if let Some(rank) = rank(sides, [from, apex, to], best.0)
                        && rank > best.0
                    {
                        best = (rank, apex);
                    }
                }
                self.table[from * count + to] = best;
            }
        }
        self.triangles.clear();
        let found = self.table[count - 1].0 > UNFIT;
        if found {
            self.read_table(count, 0, count - 1);
        }
        found
    }

    fn read_table(&mut self, count: usize, from: usize, to: usize) {
        if to - from >= 2 {
            let apex = self.table[from * count + to].1;
            self.triangles
                .push([from, apex, to].map(|place| place as u32));
            self.read_table(count, from, apex);
            self.read_table(count, apex, to);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clipped_area(points: &[Vec3]) -> Option<f32> {
        let mut clipper = EarClipper::default();
        clipper.clip(points, Vec3::Z, 0.5, 1e-6).then(|| {
            assert_eq!(clipper.triangles.len(), points.len() - 2);
            let area = |t: &[u32; 3]| area_normal(t.map(|i| points[i as usize])).z.abs() / 2.0;
            clipper.triangles.iter().map(area).sum()
        })
    }

    #[test]
    fn comb_with_straight_runs_is_covered_once() {
        let mut points: Vec<_> = (0..=20).map(|x| Vec3::new(x as f32, 0.0, 0.0)).collect();
        for tooth in (0..10).rev().map(|tooth| 2.0 * tooth as f32) {
            let corners = [(2.0, 5.0), (1.0, 5.0), (1.0, 1.0), (0.0, 1.0)];
            points.extend(corners.map(|(x, y)| Vec3::new(tooth + x, y, 0.0)));
        }
        assert_eq!(clipped_area(&points), Some(60.0));
    }

    #[test]
    fn ramp_whose_projection_crosses_itself_is_followed() {
        let at = |step: u32, radius: f32| {
            let angle = step as f32 * 0.2;
            (Vec2::from_angle(angle) * radius).extend(0.01 * angle)
        };
        let outer = (0..=60).map(|step| at(step, 2.0));
        let points: Vec<_> = outer
            .chain((0..=60).rev().map(|step| at(step, 1.0)))
            .collect();
        let expected = 60.0 * 1.5 * 0.2f32.sin();
        assert!((clipped_area(&points).unwrap() - expected).abs() < 1e-3);
    }

    #[test]
    fn bow_tie_is_refused() {
        assert_eq!(
            clipped_area(&[Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::X + Vec3::Y]),
            None
        );
    }
}
