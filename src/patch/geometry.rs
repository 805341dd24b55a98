//! Normals, closest points and projections of segments, triangles and polygons.

use glam::{Vec2, Vec3};

/// Neighbouring triangles whose normals have a smaller cosine are folded over. Nearer to 0, acute
/// creases count as folds, and nearer to -1, real folds pass.
const FOLD_COSINE: f32 = -0.8;

/// The normal of a triangle, twice as long as its area.
#[inline]
pub(super) fn area_normal([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

/// The normal of a closed polygon, twice as long as the area of its projection along that normal.
pub(super) fn polygon_normal(points: &[Vec3]) -> Vec3 {
    let fan = points
        .windows(2)
        .map(|w| area_normal([points[0], w[0], w[1]]));
    fan.sum()
}

#[inline]
pub(super) fn centroid(corners: [Vec3; 3]) -> Vec3 {
    corners.iter().sum::<Vec3>() / 3.0
}

/// The square of a triangle's longest edge.
#[inline]
pub(super) fn longest_squared([a, b, c]: [Vec3; 3]) -> f32 {
    let (ab, bc) = (a.distance_squared(b), b.distance_squared(c));
    ab.max(bc).max(c.distance_squared(a))
}

/// Whether a triangle's least height is above `width`.
#[inline]
pub(super) fn is_wider(corners: [Vec3; 3], width: f32) -> bool {
    area_normal(corners).length_squared() > width * width * longest_squared(corners)
}

/// The share of the way from `a` to `b` that is closest to `point`, and the distance from there.
#[inline]
pub(super) fn closest_on_segment(point: Vec3, a: Vec3, b: Vec3) -> (f32, f32) {
    let (edge, offset) = (b - a, point - a);
    let along = (offset.dot(edge) / (edge.length_squared() + f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    (along, (offset - edge * along).length())
}

/// The barycentric coordinates of `point`, projected onto a triangle's plane. They are not finite
/// if the triangle has no area.
#[inline]
pub(super) fn plane_weights(point: Vec3, [a, b, c]: [Vec3; 3]) -> Vec3 {
    let (ab, ac, ap) = (b - a, c - a, point - a);
    let normal = ab.cross(ac);
    let normal = normal / normal.length_squared();
    let (v, w) = (ap.cross(ac).dot(normal), ab.cross(ap).dot(normal));
    Vec3::new(1.0 - v - w, v, w)
}

/// The barycentric coordinates of the closest point on one edge of a triangle, and its distance.
#[inline]
pub(super) fn closest_on_edge(point: Vec3, corners: [Vec3; 3], edge: usize) -> (Vec3, f32) {
    let end = (edge + 1) % 3;
    let (along, distance) = closest_on_segment(point, corners[edge], corners[end]);
    let mut weights = Vec3::ZERO;
    (weights[edge], weights[end]) = (1.0 - along, along);
    (weights, distance)
}

/// The barycentric coordinates of the closest point on a triangle, and its distance.
pub(super) fn closest_on_triangle(point: Vec3, corners: [Vec3; 3]) -> (Vec3, f32) {
    let weights = crate::metro::barycentric(point.into(), corners.map(Into::into));
    (weights, point.distance(weighted(corners, weights)))
}

/// The point of a triangle that has these barycentric coordinates.
#[inline]
pub(super) fn weighted([a, b, c]: [Vec3; 3], weights: Vec3) -> Vec3 {
    a * weights.x + b * weights.y + c * weights.z
}

/// Projects `points` along a unit `normal`. A polygon that faces the normal stays
/// counter-clockwise.
pub(super) fn project(points: &[Vec3], normal: Vec3) -> impl Iterator<Item = Vec2> {
    let (x, y) = normal.any_orthonormal_pair();
    let offsets = points.iter().map(|&point| point - points[0]);
    offsets.map(move |offset| Vec2::new(offset.dot(x), offset.dot(y)))
}

/// A place where the projection of a polygon along a unit `normal` crosses itself.
pub(super) fn self_crossing(points: &[Vec3], normal: Vec3) -> Option<Vec3> {
    let flat: Vec<Vec2> = project(points, normal).collect();
    let after = |place: usize| (place + 1) % flat.len();
    let sides = |a: usize, p: usize| {
        [p, after(p)].map(|end| (flat[after(a)] - flat[a]).perp_dot(flat[end] - flat[a]))
    };
    let mut pairs = (0..flat.len()).flat_map(|a| (a + 2..flat.len()).map(move |p| (a, p)));
    pairs.find_map(|(a, p)| {
        let [from, to] = sides(a, p);
        let crosses = from * to < 0.0 && sides(p, a).iter().product::<f32>() < 0.0;
        crosses.then(|| points[p].lerp(points[after(p)], from / (from - to)))
    })
}

/// Whether two triangles that share an edge lie nearly back to back.
#[inline]
pub(super) fn is_fold(one: Vec3, other: Vec3) -> bool {
    one.dot(other) < FOLD_COSINE * one.length() * other.length()
}

/// The space between two parallel planes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slab {
    /// Of unit length, or zero.
    pub normal: Vec3,
    low: f32,
    high: f32,
}

impl Slab {
    /// A slab that holds nothing yet.
    pub fn new(normal: Vec3) -> Self {
        Self {
            normal: normal.normalize_or_zero(),
            low: f32::INFINITY,
            high: f32::NEG_INFINITY,
        }
    }

    /// Thickened just enough to hold `point`.
    #[inline]
    pub fn with(mut self, point: Vec3) -> Self {
        let height = self.normal.dot(point);
        (self.low, self.high) = (self.low.min(height), self.high.max(height));
        self
    }

    /// Thickened to hold all `points`, unless that makes it thicker than `limit`.
    pub fn with_all(self, points: impl IntoIterator<Item = Vec3>, limit: f32) -> Option<Self> {
        let thicken = |slab: Self, point| Some(slab.with(point)).filter(|s| s.thickness() <= limit);
        points.into_iter().try_fold(self, thicken)
    }

    #[inline]
    pub fn thickness(self) -> f32 {
        self.high - self.low
    }
}
