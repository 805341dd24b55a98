//! The source as the patch methods see it: vertices numbered through all primitives, and the
//! points that they share.

use std::collections::HashMap;

use glam::Vec3;

use super::attribute_metric::AttributeMetric;
use crate::mesh::{Attribute, Bounds, Frame, Semantic, Sets, TriMesh, Weld, weld_positions};

/// Normals with a smaller cosine than this differ. A higher value turns an exporter's rounding into
/// seams, and a lower one smooths over shallow creases.
const SAME_NORMAL: f32 = 0.9999;

/// Other attribute values are equal within this share of their size, a few steps of an `f32`.
const SAME_VALUE: f32 = 1e-6;

/// The rounding error of a position, as a share of the largest coordinate or of the diagonal. It is
/// a few steps of an `f32`: with less, flat faces do not count as flat.
const NOISE_SHARE: f32 = 1e-6;

/// Caps that error, as a share of the diagonal, so that a model far from the origin keeps its
/// detail.
const MAX_NOISE: f32 = 1e-4;

/// The coarsest step of decimal coordinates that is taken for rounding, as a share of the diagonal.
/// A coarser step means that the model was designed in round numbers, and is exact.
const MAX_ROUNDING: f32 = 5e-5;

/// About how many positions are printed to find that step. Printing all would be slow.
const ROUNDING_SAMPLES: usize = 200;

/// Attribute errors under this share of the diagonal count as zero. Otherwise the rounding of
/// texture coordinates would keep a flat face from becoming two triangles.
const INVISIBLE_ATTRIBUTE_ERROR: f32 = 1e-4;

/// The vertices of the source. A level uses a subset of them, and adds none.
pub(in crate::patch) struct Model<'a> {
    pub primitives: &'a [TriMesh],
    /// The number of each primitive's first vertex.
    firsts: Vec<u32>,
    /// The point of each vertex.
    pub point_of: Vec<u32>,
    /// The distinct positions. Like all lengths in this module, they are in `frame`.
    pub points: Vec<Vec3>,
    pub frame: Frame,
    pub bounds: Bounds,
    pub diagonal: f32,
    /// How far rounding may have moved a point off its plane or line.
    pub noise: f32,
    /// For each vertex, up to the last that has a normal.
    shading: Vec<Shading>,
    pub metric: AttributeMetric,
    /// For each point that others have been joined to, the vertex whose position they all take.
    anchors: HashMap<u32, u32>,
}

impl<'a> Model<'a> {
    pub fn new(primitives: &'a [TriMesh]) -> Self {
        let mut weld = weld_positions(primitives);
        let bounds = Bounds::of_points(weld.points.iter().copied());
        let frame = Frame::of(bounds);
        for point in &mut weld.points {
            *point = frame.enter(*point).into();
        }
        let diagonal = frame.enter(bounds.max).distance(frame.enter(bounds.min));
        let farthest = frame.enter_length(bounds.min.abs().max(bounds.max.abs()).max_element());
        let firsts = primitives.iter().scan(0, |count, mesh| {
            Some(std::mem::replace(
                count,
                *count + mesh.positions.len() as u32,
            ))
        });
        Self {
            primitives,
            firsts: firsts.collect(),
            shading: shading(primitives, &weld.point_of, weld.points.len()),
            point_of: weld.point_of,
            points: weld.points,
            frame,
            bounds: Bounds::of_points([bounds.min, bounds.max].map(|p| frame.enter(p).into())),
            diagonal,
            noise: (NOISE_SHARE * farthest)
                .max(NOISE_SHARE * diagonal)
                .min(MAX_NOISE * diagonal),
            metric: AttributeMetric::new(primitives, frame, diagonal),
            anchors: HashMap::new(),
        }
    }

    /// Welds each set of points into one. `anchors` gives, for each set's first point, the vertex
    /// whose position the whole set takes.
    pub(super) fn join_points(&mut self, mut sets: Sets, anchors: HashMap<u32, u32>) {
        for point in self.point_of.iter_mut().filter(|p| **p != Weld::UNUSED) {
            *point = sets.find(*point);
        }
        self.anchors = anchors;
        self.shading = shading(self.primitives, &self.point_of, self.points.len());
    }

    /// Where a vertex is in any level, in model units.
    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3 {
        let anchor = self.anchors.get(&self.point_of[vertex as usize]);
        let (primitive, index) = self.locate(anchor.copied().unwrap_or(vertex));
        self.primitives[primitive].positions[index]
    }

    /// How far from its plane or line a point may be because a text file gave too few digits. At
    /// least the `noise`.
    pub fn rounding(&self) -> f32 {
        let positions = self.primitives.iter().flat_map(|mesh| &mesh.positions);
        let sample = positions
            .step_by(self.point_of.len() / ROUNDING_SAMPLES + 1)
            .flat_map(|p| p.to_array());
        let rounding = 2.0 * self.frame.enter_length(decimal_step(sample));
        if rounding <= self.rounding_limit() {
            rounding.max(self.noise)
        } else {
            self.noise
        }
    }

    /// The largest deviation that rounding can explain.
    pub fn rounding_limit(&self) -> f32 {
        self.noise.max(MAX_ROUNDING * self.diagonal)
    }

    /// The vertices of every triangle of the source, in order.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let primitives = self.primitives.iter().zip(&self.firsts);
        primitives.flat_map(|(mesh, &first)| {
            let numbered = move |&[a, b, c]: &[u32; 3]| [a + first, b + first, c + first];
            mesh.triangles.iter().map(numbered)
        })
    }

    /// Whether two corners of the triangle are at one point, which leaves it out of any mesh.
    #[inline]
    pub fn is_degenerate(&self, triangle: [u32; 3]) -> bool {
        let [a, b, c] = triangle.map(|vertex| self.point_of[vertex as usize]);
        a == b || b == c || c == a
    }

    /// The primitive of a vertex, and its index there.
    #[inline]
    pub fn locate(&self, vertex: u32) -> (usize, usize) {
        let primitive = self.firsts.partition_point(|&first| first <= vertex) - 1;
        (primitive, (vertex - self.firsts[primitive]) as usize)
    }

    /// The number of a primitive's first vertex.
    pub fn first_vertex(&self, primitive: usize) -> u32 {
        self.firsts[primitive]
    }

    #[inline]
    pub fn shading(&self, vertex: u32) -> Shading {
        self.shading
            .get(vertex as usize)
            .copied()
            .unwrap_or(Shading::Smooth)
    }

    /// Whether no seam runs between two vertices at one point. The edges between flat-shaded
    /// faces are no seams, or such a mesh could not change.
    #[inline]
    pub fn is_continuous(&self, a: u32, b: u32) -> bool {
        if a == b {
            return true;
        }
        let ((primitive, i), (other, j)) = (self.locate(a), self.locate(b));
        let faceted = self.shading(a) == Shading::Facet && self.shading(b) == Shading::Facet;
        let agrees = |attribute: &Attribute| rows_agree(attribute, i, j, faceted);
        primitive == other && self.primitives[primitive].attributes.iter().all(agrees)
    }

    /// How far the attributes of `vertex` are from those that `weights` blend from `corners`, as
    /// a length. All four are of one primitive.
    #[inline]
    pub fn attribute_distance(&self, vertex: u32, corners: [u32; 3], weights: Vec3) -> f32 {
        if self.metric.is_empty() {
            return 0.0;
        }
        let (primitive, index) = self.locate(vertex);
        let position = |vertex: u32| self.points[self.point_of[vertex as usize] as usize];
        let span = || match self.shading(vertex) {
            // Flat shading is worked out anew for each level.
            Shading::Facet => 0.0,
            _ => Vec3::from(corners.map(|c| position(c).distance_squared(position(vertex))))
                .max_element()
                .sqrt(),
        };
        let corners = corners.map(|corner| (corner - self.firsts[primitive]) as usize);
        let mesh = &self.primitives[primitive];
        self.metric
            .distance(primitive, mesh, index, corners, weights, span)
    }

    /// The [`attribute_distance`](Self::attribute_distance), or zero if that is too small to see.
    #[inline]
    pub fn attribute_error(&self, vertex: u32, corners: [u32; 3], weights: Vec3) -> f32 {
        let gap = self.attribute_distance(vertex, corners, weights);
        if gap < INVISIBLE_ATTRIBUTE_ERROR * self.diagonal {
            0.0
        } else {
            gap
        }
    }
}

/// Estimates the step to which `numbers` were rounded when they were written as text. A writer
/// keeps a fixed count either of decimals or of significant digits, so this takes the coarser of
/// the two.
fn decimal_step(numbers: impl Iterator<Item = f32>) -> f32 {
    let shape = |number: f32| {
        let text = format!("{number:e}");
        let (digits, exponent) = text.split_once('e')?;
        Some((
            digits.matches(char::is_numeric).count() as i32,
            exponent.parse::<i32>().ok()?,
        ))
    };
    let (mut longest, mut highest, mut lowest) = (1, -99, 99);
    for (digits, exponent) in numbers.filter(|&number| number != 0.0).filter_map(shape) {
        (longest, highest) = (longest.max(digits), highest.max(exponent));
        lowest = lowest.min(exponent - digits + 1);
    }
    10f32.powi(lowest.max(highest - longest + 1))
}

fn rows_agree(attribute: &Attribute, i: usize, j: usize, faceted: bool) -> bool {
    let (a, b) = (attribute.row(i), attribute.row(j));
    match attribute.semantic {
        Semantic::Normal => faceted || same_direction(a, b),
        Semantic::Tangent => (a[3] < 0.0) == (b[3] < 0.0),
        Semantic::MorphNormal(_)
        | Semantic::MorphTangent(_)
        | Semantic::Importance
        | Semantic::Lock => true,
        Semantic::Label(_) => a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits()),
        _ => a
            .iter()
            .zip(b)
            .all(|(a, b)| (a - b).abs() <= SAME_VALUE * a.abs()),
    }
}

fn same_direction(a: &[f32], b: &[f32]) -> bool {
    let (a, b) = (Vec3::from_slice(a), Vec3::from_slice(b));
    a == b || a.dot(b) > SAME_NORMAL * (a.length_squared() * b.length_squared()).sqrt()
}

/// Where the normal of a vertex comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::patch) enum Shading {
    /// It is the vertex's own, or there is none.
    Smooth,
    /// All its triangles have that normal at every corner.
    Flat,
    /// It is flat, and another flat vertex at the same point has another normal.
    Facet,
}

fn shading(primitives: &[TriMesh], point_of: &[u32], points: usize) -> Vec<Shading> {
    let (mut shading, mut first) = (Vec::new(), 0);
    let mut at_point = Vec::new();
    for mesh in primitives {
        if let Some(normals) = mesh.attribute(&Semantic::Normal) {
            shading.resize(first, Shading::Smooth);
            shading.resize(first + mesh.positions.len(), Shading::Flat);
            let own = &mut shading[first..];
            for &triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|vertex| normals.row(vertex as usize));
                if !(same_direction(a, b) && same_direction(a, c)) {
                    triangle
                        .iter()
                        .for_each(|&v| own[v as usize] = Shading::Smooth);
                }
            }
            // The first flat normal at each point, and whether there is another.
            at_point.resize(points, (None, false));
            for (vertex, &point) in point_of[first..][..own.len()].iter().enumerate() {
                if own[vertex] == Shading::Flat && point != Weld::UNUSED {
                    let (known, differs) = &mut at_point[point as usize];
                    let normal = normals.row(vertex);
                    *differs |= !same_direction(known.get_or_insert(normal), normal);
                }
            }
        }
        first += mesh.positions.len();
    }
    for (shading, &point) in shading.iter_mut().zip(point_of) {
        if *shading == Shading::Flat && point != Weld::UNUSED && at_point[point as usize].1 {
            *shading = Shading::Facet;
        }
    }
    shading
}
