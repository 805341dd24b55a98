//! Smooth pieces of surface, each a grid rolled into a tube, and the basic shapes made of them.

use std::{collections::HashMap, f32::consts::TAU};

use glam::{Quat, Vec2, Vec3, vec2, vec3};

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec3,
    pub uv: Vec2,
    /// Multiplies the material's colour. Linear.
    pub tint: Vec3,
}

impl Vertex {
    pub fn new(position: Vec3, uv: Vec2) -> Self {
        let tint = Vec3::ONE;
        Self { position, uv, tint }
    }

    pub fn tinted(self, tint: Vec3) -> Self {
        Self { tint, ..self }
    }
}

#[derive(Clone, Default)]
pub struct Piece {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[u32; 3]>,
}

/// Equal for equal positions. Adding 0 turns -0 into 0.
fn key(position: Vec3) -> [u32; 3] {
    (position + 0.0).to_array().map(f32::to_bits)
}

/// The level direction at this angle from +Z, turning towards +X.
pub fn outward(angle: f32) -> Vec3 {
    vec3(angle.sin(), 0.0, angle.cos())
}

impl Piece {
    /// A grid of `vertex(column, row)`, both ends included. Seen from outside, columns go right
    /// and rows go up. Vertices that are the same are shared, and empty triangles left out.
    pub fn sheet(columns: usize, rows: usize, vertex: impl Fn(usize, usize) -> Vertex) -> Self {
        let (mut piece, mut known) = (Self::default(), HashMap::new());
        let mut index = |i: usize| {
            let vertex = vertex(i % (columns + 1), i / (columns + 1));
            let same = (key(vertex.position), key(vertex.uv.extend(0.0)));
            *known.entry(same).or_insert_with(|| {
                piece.vertices.push(vertex);
                piece.vertices.len() as u32 - 1
            })
        };
        let grid: Vec<_> = (0..(columns + 1) * (rows + 1)).map(&mut index).collect();
        for first in (0..rows).flat_map(|row| (0..columns).map(move |i| row * (columns + 1) + i)) {
            let [a, b, c, d] = [0, 1, columns + 2, columns + 1].map(|step| grid[first + step]);
            for triangle in [[a, b, c], [a, c, d]] {
                if piece.area_normal(triangle) != Vec3::ZERO {
                    piece.triangles.push(triangle);
                }
            }
        }
        piece
    }

    /// A tube of `vertex(around, along)`, both from 0 to 1. Its seam closes exactly.
    pub fn tube(columns: usize, rows: usize, vertex: impl Fn(f32, f32) -> Vertex) -> Self {
        Self::sheet(columns, rows, |column, row| {
            let at = |column| vertex(column as f32 / columns as f32, row as f32 / rows as f32);
            let uv = at(column).uv;
            let closed = at(column % columns);
            Vertex { uv, ..closed }
        })
    }

    /// Turns `profile(t)`, a radius and a height, around the Y axis.
    pub fn lathe(columns: usize, rows: usize, profile: impl Fn(f32) -> Vec2) -> Self {
        Self::tube(columns, rows, |u, v| {
            let [radius, height] = profile(v).to_array();
            let radius = if radius < 1e-5 { 0.0 } else { radius };
            Vertex::new(outward(u * TAU) * radius + Vec3::Y * height, vec2(u, v))
        })
    }

    pub fn ball(columns: usize, radius: f32) -> Self {
        let profile = |t: f32| Vec2::from_angle((t - 0.5) * TAU / 2.0) * radius;
        Self::lathe(columns, columns / 2, profile)
    }

    /// A rod along `path(t)`, which gives its centre and radius. `side` is never along the path.
    pub fn rod(columns: usize, rows: usize, side: Vec3, path: impl Fn(f32) -> (Vec3, f32)) -> Self {
        Self::tube(columns, rows, |u, v| {
            let (centre, radius) = path(v);
            let along = (path(v + 0.01).0 - path(v - 0.01).0).normalize();
            let spoke = Quat::from_axis_angle(along, u * TAU) * side.reject_from(along).normalize();
            Vertex::new(centre + spoke * radius, vec2(u, v))
        })
    }

    #[must_use]
    pub fn map(mut self, change: impl FnMut(&mut Vertex)) -> Self {
        self.vertices.iter_mut().for_each(change);
        self
    }

    #[must_use]
    pub fn placed(self, rotation: Quat, at: Vec3) -> Self {
        self.map(|vertex| vertex.position = rotation * vertex.position + at)
    }

    #[must_use]
    pub fn tinted(self, tint: Vec3) -> Self {
        self.map(|vertex| vertex.tint *= tint)
    }

    fn area_normal(&self, triangle: [u32; 3]) -> Vec3 {
        let [a, b, c] = triangle.map(|i| self.vertices[i as usize].position);
        (b - a).cross(c - a)
    }

    /// Normals that are smooth across seams. Weighing by area keeps large faces flat.
    pub fn normals(&self) -> Vec<Vec3> {
        let mut sums = HashMap::<_, Vec3>::new();
        for &triangle in &self.triangles {
            for corner in triangle {
                let position = self.vertices[corner as usize].position;
                *sums.entry(key(position)).or_default() += self.area_normal(triangle);
            }
        }
        let sum = |vertex: &Vertex| sums.get(&key(vertex.position)).copied().unwrap_or_default();
        let normal = |vertex| sum(vertex).normalize_or(Vec3::Y);
        self.vertices.iter().map(normal).collect()
    }

    /// Tangents as glTF defines them, for normal maps whose green points up the image.
    pub fn tangents(&self) -> Vec<[f32; 4]> {
        let mut sums = vec![[Vec3::ZERO; 2]; self.vertices.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|i| self.vertices[i as usize]);
            let (p, q) = (b.position - a.position, c.position - a.position);
            let (s, t) = (b.uv - a.uv, c.uv - a.uv);
            let sign = s.perp_dot(t).signum();
            for &corner in triangle {
                sums[corner as usize][0] += (p * t.y - q * s.y) * sign;
                sums[corner as usize][1] -= (q * s.x - p * t.x) * sign;
            }
        }
        let tangent = |([right, up], normal): ([Vec3; 2], Vec3)| {
            let right = right.reject_from_normalized(normal);
            let right = right.normalize_or(normal.any_orthonormal_vector());
            let sign = normal.cross(right).dot(up).signum();
            right.extend(sign).to_array()
        };
        sums.into_iter().zip(self.normals()).map(tangent).collect()
    }
}
