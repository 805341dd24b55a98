//! Proves that every point of one surface is near another, without sampling.
//!
//! The distance to a triangle is a convex function, so a convex piece is within a bound of the
//! triangle if its corners are. A surface is cut up until each piece has such a triangle. The
//! choice of cuts affects only the time.

use glam::Vec3;

use crate::patch::{
    geometry::{area_normal, closest_on_triangle, plane_weights},
    structure::Soup,
};

/// The cuts allowed for each polygon of either surface. A surface that just touches the bound would
/// need no end of them. Too few refuse changes that are within the bound.
const CUTS_PER_POLYGON: usize = 200;

/// The previous piece's triangle is tried first if no barycentric coordinate of the piece's centre
/// is below this. That saves a search, but a triangle farther off makes a poor owner for later
/// changes.
const REUSE_WEIGHT: f32 = -0.1;

/// A cut along an edge must leave this share of the bound on each side, or it would only shave off
/// a sliver.
const CUT_MARGIN: f32 = 0.1;

/// A piece smaller than this share of the bound is too close to call, and fails the proof.
const MIN_PIECE: f32 = 0.01;

/// The space within `bound` of some triangles, of which there is at least one.
pub(super) struct Envelope {
    pub soup: Soup,
    pub bound: f32,
}

impl Envelope {
    /// Proves that `triangles` lie inside, or returns a point where the proof fails.
    pub fn contains(&self, triangles: &[[Vec3; 3]]) -> Result<(), Vec3> {
        self.assign(triangles.iter().map(|triangle| &triangle[..]), |_, _| {})
    }

    /// Cuts convex `polygons` into pieces, and gives each to a triangle that all of it is within
    /// the bound of. Returns a point where there is no such triangle, or where it is too close to
    /// call.
    pub fn assign<'a>(
        &self,
        polygons: impl Iterator<Item = &'a [Vec3]>,
        mut give: impl FnMut(usize, &[Vec3]),
    ) -> Result<(), Vec3> {
        let (mut pieces, mut piece) = (Pieces::default(), Vec::new());
        let (mut nearest, mut budget) = (0, CUTS_PER_POLYGON * self.soup.triangles.len());
        for polygon in polygons {
            budget += CUTS_PER_POLYGON;
            pieces.push(polygon);
            while pieces.pop(&mut piece) {
                let stray = |near: usize| {
                    let is_within = |corner| {
                        closest_on_triangle(corner, self.soup.triangles[near]).1 <= self.bound
                    };
                    piece.iter().copied().find(|&corner| !is_within(corner))
                };
                let center = piece[0]
                    + piece.iter().map(|&p| p - piece[0]).sum::<Vec3>() / piece.len() as f32;
                if !(plane_weights(center, self.soup.triangles[nearest]).min_element()
                    > REUSE_WEIGHT
                    && stray(nearest).is_none())
                {
                    nearest = self.soup.nearest(center, self.bound).ok_or(center)?;
                    if let Some(stray) = stray(nearest) {
                        budget = budget.checked_sub(1).ok_or(center)?;
                        let (origin, normal) =
                            cut(&piece, self.soup.triangles[nearest], stray, self.bound)
                                .ok_or(center)?;
                        pieces.push_part(&piece, origin, normal);
                        pieces.push_part(&piece, origin, -normal);
                        continue;
                    }
                }
                give(nearest, &piece);
            }
        }
        Ok(())
    }
}

/// A plane to cut a piece by. It is perpendicular to `triangle` through an edge that the `stray`
/// corner lies beyond, or else it halves the piece. `None` if the piece is too small to cut.
fn cut(piece: &[Vec3], triangle: [Vec3; 3], stray: Vec3, bound: f32) -> Option<(Vec3, Vec3)> {
    let (up, margin) = (area_normal(triangle), CUT_MARGIN * bound);
    let side = |edge: usize| {
        let origin = triangle[edge];
        let outward = (triangle[(edge + 1) % 3] - origin)
            .cross(up)
            .try_normalize()?;
        let beyond = (stray - origin).dot(outward);
        let has_inside = piece
            .iter()
            .any(|&corner| (corner - origin).dot(outward) < -margin);
        (beyond > margin && has_inside).then_some((beyond, (origin, outward)))
    };
    if let Some((_, plane)) = (0..3).filter_map(side).max_by(|a, b| a.0.total_cmp(&b.0)) {
        return Some(plane);
    }
    let opposite = piece
        .iter()
        .copied()
        .max_by(|a, b| a.distance(stray).total_cmp(&b.distance(stray)))?;
    (opposite.distance(stray) > MIN_PIECE * bound)
        .then(|| (opposite.midpoint(stray), opposite - stray))
}

/// A stack of convex polygons.
#[derive(Clone, Default)]
pub(super) struct Pieces {
    corners: Vec<Vec3>,
    starts: Vec<usize>,
}

impl Pieces {
    pub fn iter(&self) -> impl Iterator<Item = &[Vec3]> {
        let ends = self
            .starts
            .iter()
            .skip(1)
            .copied()
            .chain([self.corners.len()]);
        self.starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| &self.corners[start..end])
    }

    pub fn push(&mut self, piece: &[Vec3]) {
        self.starts.push(self.corners.len());
        self.corners.extend_from_slice(piece);
    }

    /// Pushes what lies on the side of a plane that its `normal` points to.
    fn push_part(&mut self, piece: &[Vec3], origin: Vec3, normal: Vec3) {
        let start = self.corners.len();
        for (&a, &b) in piece.iter().zip(piece[1..].iter().chain(piece)) {
            let [above_a, above_b] = [a, b].map(|corner| (corner - origin).dot(normal));
            if above_a >= 0.0 {
                self.corners.push(a);
            }
            if above_a.min(above_b) < 0.0 && above_a.max(above_b) > 0.0 {
                self.corners
                    .push(a + (b - a) * (above_a / (above_a - above_b)));
            }
        }
        if self.corners.len() > start {
            self.starts.push(start);
        }
    }

    fn pop(&mut self, piece: &mut Vec<Vec3>) -> bool {
        piece.clear();
        let start = self.starts.pop();
        piece.extend(self.corners.drain(start.unwrap_or(0)..));
        start.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lies_within(from: &[[Vec3; 3]], to: &[[Vec3; 3]], bound: f32) -> Result<(), Vec3> {
        Envelope {
            soup: Soup::new(to.to_vec()),
            bound,
        }
        .contains(from)
    }

    /// The two triangulations of this quad share all corners, and are farthest apart in the middle.
    #[test]
    fn distance_between_crossing_edges_counts() {
        let [a, b, c, d] = [
            (0.0, 0.0, 0.0),
            (9.0, 0.0, 0.2),
            (9.0, 9.0, 0.0),
            (0.0, 9.0, 0.2),
        ]
        .map(Vec3::from);
        let (one, other) = ([[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
        assert_eq!(lies_within(&one, &other, 0.201), Ok(()));
        let place = lies_within(&one, &other, 0.198).unwrap_err();
        assert!(place.distance(Vec3::new(4.5, 4.5, 0.0)) < 0.2, "{place}");
    }

    #[test]
    fn gap_in_the_other_surface_counts() {
        let whole = [[Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 4.0]];
        let [a, b, c] = whole[0];
        let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
        let corners = [[a, ab, ca], [ab, b, bc], [ca, bc, c]];
        let inradius = 2.0 - 2f32.sqrt();
        assert_eq!(lies_within(&corners, &whole, 1e-5), Ok(()));
        assert_eq!(lies_within(&whole, &corners, 1.03 * inradius), Ok(()));
        assert!(lies_within(&whole, &corners, 0.99 * inradius).is_err());
    }
}
