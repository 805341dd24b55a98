//! The source as the patch methods see it: vertices numbered through all primitives, and the
//! points that they share.

use glam::Vec3;

use super::paint::Paint;
use crate::mesh::{Attribute, Bounds, Frame, Semantic, TriMesh, Weld, weld_positions};

/// Normals with a smaller dot product than this differ.
const SAME_NORMAL: f32 = 0.9999;

/// The vertices of the source, which are the only ones that a level has.
pub(in crate::patch) struct Model<'a> {
    pub primitives: &'a [TriMesh],
    /// The number of each primitive's first vertex.
    firsts: Vec<u32>,
    /// The point of each vertex.
    pub point_of: Vec<u32>,
    /// The distinct positions, in `frame`, as all lengths here are.
    pub points: Vec<Vec3>,
    pub frame: Frame,
    pub diagonal: f32,
    /// How far rounding may have moved a point off its plane or line.
    pub noise: f32,
    /// For each vertex, up to the last that has a normal.
    shading: Vec<Shading>,
    pub paint: Paint,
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
            shading: shading(primitives, &weld),
            point_of: weld.point_of,
            points: weld.points,
            frame,
            diagonal,
            noise: (1e-6 * farthest).max(1e-6 * diagonal).min(1e-4 * diagonal),
            paint: Paint::new(primitives, frame, diagonal),
        }
    }

    /// The vertices of every triangle of the source, in order.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let primitives = self.primitives.iter().zip(&self.firsts);
        primitives.flat_map(|(mesh, &first)| {
            let numbered = move |&[a, b, c]: &[u32; 3]| [a + first, b + first, c + first];
            mesh.triangles.iter().map(numbered)
        })
    }

    /// Whether two corners of the triangle are at one point, which leaves it out of any sheet.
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
    pub fn paint_gap(&self, vertex: u32, corners: [u32; 3], weights: Vec3) -> f32 {
        if self.paint.is_empty() {
            return 0.0;
        }
        let (primitive, index) = self.locate(vertex);
        let corners = corners.map(|corner| (corner - self.firsts[primitive]) as usize);
        let mesh = &self.primitives[primitive];
        self.paint.gap(primitive, mesh, index, corners, weights)
    }

    /// The [`paint_gap`](Self::paint_gap) that counts as an error: what is too small to see does
    /// not keep a flat face from becoming two triangles.
    #[inline]
    pub fn paint_error(&self, vertex: u32, corners: [u32; 3], weights: Vec3) -> f32 {
        let gap = self.paint_gap(vertex, corners, weights);
        if gap < 1e-4 * self.diagonal { 0.0 } else { gap }
    }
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
            .all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs()),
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

fn shading(primitives: &[TriMesh], weld: &Weld) -> Vec<Shading> {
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
            at_point.resize(weld.points.len(), (None, false));
            for (vertex, &point) in weld.point_of[first..][..own.len()].iter().enumerate() {
                if own[vertex] == Shading::Flat && point != Weld::UNUSED {
                    let (known, differs) = &mut at_point[point as usize];
                    let normal = normals.row(vertex);
                    *differs |= !same_direction(known.get_or_insert(normal), normal);
                }
            }
        }
        first += mesh.positions.len();
    }
    for (shading, &point) in shading.iter_mut().zip(&weld.point_of) {
        if *shading == Shading::Flat && point != Weld::UNUSED && at_point[point as usize].1 {
            *shading = Shading::Facet;
        }
    }
    shading
}
