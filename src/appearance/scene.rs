//! Objects whose triangles are looked at one by one.

use glam::{Vec2, Vec3, Vec3A};

use super::{
    Object,
    shade::{Paint, Vertices},
};
use crate::mesh::Numbering;

/// Some objects, with their triangles counted through all of them. Their transforms lead into a
/// [frame](crate::mesh::Frame), so that no length is too large or too small to square.
pub(crate) struct Scene<'a> {
    pub objects: Vec<Object<'a>>,
    pub numbering: Numbering,
    pub(super) vertices: Vec<Vertices<'a>>,
}

/// A triangle of a [`Scene`].
#[derive(Clone, Copy)]
pub(crate) struct Triangle {
    pub object: usize,
    pub corners: [Vec3A; 3],
    /// Of its front. Zero if it has no area.
    pub normal: Vec3A,
    pub area: f32,
}

impl Triangle {
    #[inline]
    pub fn at(&self, weights: Vec3) -> Vec3A {
        let [a, b, c] = self.corners;
        a * weights.x + b * weights.y + c * weights.z
    }

    pub fn middle(&self) -> Vec3A {
        self.at(Vec3::splat(1.0 / 3.0))
    }

    /// The weights of the corners at evenly spread points, one for each `area` up to `most`. The
    /// first is the middle.
    #[inline]
    pub fn spread(&self, area: f32, most: usize) -> impl Iterator<Item = Vec3> + use<> {
        // The steps of Roberts's R2 sequence leave no two points of any prefix close together.
        const STEP: Vec2 = Vec2::new(0.754_877_7, 0.569_840_3);
        let count = ((self.area / area) as usize).clamp(1, most);
        (0..count).map(|i| {
            let at = (STEP * i as f32 + 1.0 / 3.0).map(|x| x - x as i32 as f32);
            let at = if at.x + at.y > 1.0 { 1.0 - at } else { at };
            at.extend(1.0 - at.x - at.y)
        })
    }
}

/// The colour of a surface apart from the light, on a scale that is about even to the eye.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tint(Vec3A);

impl Tint {
    /// Closer colours pass for one another. Black and white are 1.7 apart.
    const ALIKE: f32 = 0.15;

    pub fn distance(self, other: Self) -> f32 {
        self.0.distance(other.0)
    }

    pub fn lerp(self, other: Self, share: f32) -> Self {
        Self(self.0.lerp(other.0, share))
    }

    pub fn is_like(self, other: Self) -> bool {
        self.distance(other) <= Self::ALIKE
    }
}

impl<'a> Scene<'a> {
    pub fn new(objects: Vec<Object<'a>>) -> Self {
        Self {
            numbering: Numbering::new(objects.iter().map(|object| object.mesh)),
            vertices: objects.iter().map(|o| Vertices::of(o.mesh)).collect(),
            objects,
        }
    }

    #[inline]
    pub fn triangle(&self, number: u32) -> Triangle {
        let (object, place) = self.numbering.locate(number);
        let Object {
            mesh, transform, ..
        } = &self.objects[object];
        let corner =
            |vertex: u32| transform.transform_point3a(mesh.positions[vertex as usize].into());
        let corners @ [a, b, c] = mesh.triangles[place].map(corner);
        let normal = (b - a).cross(c - a) * transform.matrix3.determinant().signum();
        let length = normal.length();
        Triangle {
            object,
            corners,
            normal: normal / length.max(f32::MIN_POSITIVE),
            area: 0.5 * length,
        }
    }

    /// The area of all triangles.
    pub fn area(&self) -> f32 {
        let each = (0..self.numbering.total()).map(|number| self.triangle(number).area);
        each.map(f64::from).sum::<f64>() as f32
    }

    /// Where the vertices that triangles use are.
    pub fn points(&self) -> Vec<Vec3A> {
        let mut points = Vec::new();
        for Object {
            mesh, transform, ..
        } in &self.objects
        {
            let mut used = vec![false; mesh.positions.len()];
            (mesh.triangles.as_flattened().iter()).for_each(|&v| used[v as usize] = true);
            let own = mesh.positions.iter().zip(used).filter(|(_, used)| *used);
            points.extend(own.map(|(&at, _)| transform.transform_point3a(at.into())));
        }
        points
    }

    /// About the mean colour of a triangle.
    pub fn tint(&self, number: u32) -> Tint {
        let (object, place) = self.numbering.locate(number);
        let Object { mesh, material, .. } = self.objects[object];
        let paint = Paint::new(&self.vertices[object], material, mesh.triangles[place], 1.0);
        let middle = Vec3::splat(1.0 / 3.0);
        let color = Vec3A::from_vec4(paint.base_color(middle)) + paint.emissive(middle);
        Tint(color.max(Vec3A::ZERO).min(Vec3A::ONE).sqrt())
    }
}
