//! The rasteriser: which triangle is nearest at each pixel.
//!
//! It follows Pineda, "A Parallel Algorithm for Polygon Rasterization" (1988), four pixels at a
//! time. A picture is cut into tiles of whole rows, which threads fill side by side. Each tile takes
//! its triangles in their order, so the result is the same for any number of threads.

use std::ops::Range;

use glam::{Affine3A, Vec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;
use wide::{f32x4, u32x4};

use super::{Camera, Material};
use crate::mesh::{TriMesh, with_best_instructions};

/// About how many pixels a tile has. Its depths and faces then fit the second-level cache.
const TILE_PIXELS: usize = 1 << 15;
/// In a wider box, finding where each row meets the triangle is cheaper than testing all of it.
const WIDE: u32 = 16;

/// A primitive with its material and its place in the world.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Object<'a> {
    /// It must be [valid](TriMesh::validate), or drawing it panics.
    pub mesh: &'a TriMesh,
    /// What it looks like.
    pub material: &'a Material,
    /// From the mesh's space to the world's.
    pub transform: Affine3A,
}

impl<'a> Object<'a> {
    /// An object from its three parts.
    pub fn new(mesh: &'a TriMesh, material: &'a Material, transform: Affine3A) -> Self {
        Self {
            mesh,
            material,
            transform,
        }
    }
}

/// A triangle on the screen that may cover a pixel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub corners: [Vec3; 3],
    /// One over twice its signed area.
    pub inverse_area: f32,
    /// The first column and row of its box, then the ends of both.
    bounds: [u32; 4],
    pub object: u32,
    pub triangle: u32,
}

impl Face {
    /// The triangles of the objects that face the camera and have a pixel in their box.
    pub fn all(objects: &[Object], camera: &Camera, wanted: impl Fn(&Object) -> bool) -> Vec<Self> {
        with_best_instructions(
            #[inline(always)]
            || Self::project(objects, camera, wanted),
        )
    }

    #[inline(always)]
    fn project(objects: &[Object], camera: &Camera, wanted: impl Fn(&Object) -> bool) -> Vec<Self> {
        let (mut faces, mut points) = (Vec::new(), Vec::new());
        let limit = f32x4::from([0, 1, 0, 1].map(|axis| camera.size[axis] as f32));
        for (object, own) in (0..).zip(objects).filter(|(_, own)| wanted(own)) {
            let to_pixels = camera.to_pixels * own.transform;
            let positions = own.mesh.positions.iter();
            points.clear();
            points.extend(positions.map(|&at| to_pixels.transform_point3a(at.into())));
            let front = own.transform.matrix3.determinant().signum();
            let least = if own.material.double_sided {
                f32::MIN
            } else {
                0.0
            };
            for (triangle, vertices) in (0..).zip(&own.mesh.triangles) {
                let corner = |i: usize| -> Vec3A { points[vertices[i] as usize] };
                let (a, b, c) = (corner(0), corner(1), corner(2));
                let (low, high) = (a.min(b).min(c), a.max(b).max(c));
                let ends = f32x4::from([low.x, low.y, high.x, high.y]) + 1.0;
                let ends = ends.fast_max(f32x4::ZERO).fast_min(limit).fast_trunc_int();
                let bounds: [u32; 4] = bytemuck::cast(ends);
                let area = (b - a).truncate().perp_dot((c - a).truncate());
                let has_pixels = (bounds[0] < bounds[2]) & (bounds[1] < bounds[3]);
                if has_pixels & (area * front > least) && area.is_normal() {
                    faces.push(Self {
                        corners: [a.into(), b.into(), c.into()],
                        inverse_area: 1.0 / area,
                        bounds,
                        object,
                        triangle,
                    });
                }
            }
        }
        faces
    }

    /// The weights of the corners at a pixel.
    #[inline(always)]
    pub fn weights(&self, pixel: Vec2) -> Vec3 {
        let [a, b, c] = self.corners.map(|corner| corner.truncate() - pixel);
        Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) * self.inverse_area
    }

    /// The columns of its box that row `y` may have inside.
    #[inline(always)]
    fn columns(&self, y: f32) -> Range<u32> {
        let [first, _, end, _] = self.bounds;
        if end - first <= WIDE {
            return first..end;
        }
        let [a, b, c] = self.corners;
        let (mut left, mut right) = (f32::MAX, f32::MIN);
        for (p, q) in [(a, b), (b, c), (c, a)] {
            if (p.y < y) != (q.y < y) {
                let x = p.x + (q.x - p.x) * (y - p.y) / (q.y - p.y);
                (left, right) = (left.min(x), right.max(x));
            }
        }
        first.max(left as u32)..end.min((right + 2.0) as u32)
    }

    /// Calls `visit` with the first of each four pixels in `rows`, a mask of those that are inside,
    /// and their depths.
    #[inline(always)]
    fn scan(&self, rows: &Range<u32>, mut visit: impl FnMut([u32; 2], f32x4, f32x4)) {
        let [a, b, c] = self.corners;
        let end = f32x4::splat(self.bounds[2] as f32);
        for row in self.bounds[1].max(rows.start)..self.bounds[3].min(rows.end) {
            let [ay, by, cy] = [a.y, b.y, c.y].map(|y| f32x4::splat(y - row as f32));
            let Range {
                mut start,
                end: last,
            } = self.columns(row as f32);
            while start < last {
                let x = f32x4::from([0.0, 1.0, 2.0, 3.0]) + start as f32;
                let (ax, bx, cx) = (a.x - x, b.x - x, c.x - x);
                // Two triangles get exactly opposite values along their edge, so no crack opens.
                let edges = [bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx];
                let [p, q, r] = edges.map(|edge| edge * self.inverse_area);
                let inside = p.fast_min(q).fast_min(r).simd_ge(f32x4::ZERO) & x.simd_lt(end);
                visit(
                    [start, row],
                    inside,
                    q * (b.z - a.z) + r * (c.z - a.z) + a.z,
                );
                start += 4;
            }
        }
    }
}

/// Some rows of a picture, with the nearest face at each pixel.
pub(super) struct Tile {
    pub rows: Range<u32>,
    /// The length of a row, with room for a last four pixels to reach past its end.
    stride: usize,
    depths: Vec<f32>,
    nearest: Vec<u32>,
    /// The places of the faces whose boxes reach into it, in order.
    pub faces: Vec<u32>,
}

impl Tile {
    /// The face of a pixel that shows none.
    pub const EMPTY: u32 = u32::MAX;

    /// Sorts the faces into empty tiles, hands each to `fill`, and returns the results from the
    /// lowest rows up.
    pub fn each<T: Send>(
        camera: &Camera,
        faces: &[Face],
        fill: impl Fn(Self) -> T + Sync,
    ) -> Vec<T> {
        let stride = camera.size.x as usize + 3;
        let shift = (TILE_PIXELS / stride).max(1).ilog2();
        let mut bins = vec![Vec::new(); camera.size.y.div_ceil(1 << shift) as usize];
        for (place, face) in (0..).zip(faces) {
            let [first, last] = [face.bounds[1], face.bounds[3] - 1].map(|row| row >> shift);
            (first..=last).for_each(|bin| bins[bin as usize].push(place));
        }
        let tiles = bins.into_par_iter().enumerate().map(|(bin, faces)| {
            let first = (bin as u32) << shift;
            let rows = first..camera.size.y.min(first + (1 << shift));
            fill(Self {
                depths: vec![f32::MIN; stride * rows.len()],
                nearest: vec![Self::EMPTY; stride * rows.len()],
                rows,
                stride,
                faces,
            })
        });
        tiles.collect()
    }

    #[inline(always)]
    fn place(&self, [x, y]: [u32; 2]) -> usize {
        (y - self.rows.start) as usize * self.stride + x as usize
    }

    /// The place of the nearest face at a pixel, or [`Self::EMPTY`].
    #[inline(always)]
    pub fn nearest(&self, pixel: [u32; 2]) -> u32 {
        self.nearest[self.place(pixel)]
    }

    /// Lists the pixels at which the face at `place` is nearest.
    #[inline(always)]
    pub fn pixels_of(&self, face: &Face, place: u32, pixels: &mut Vec<[u32; 2]>) {
        pixels.clear();
        for y in face.bounds[1].max(self.rows.start)..face.bounds[3].min(self.rows.end) {
            for x in face.columns(y as f32).step_by(4) {
                let four = &self.nearest[self.place([x, y])..][..4];
                let four = u32x4::from([four[0], four[1], four[2], four[3]]);
                let mut own = four.simd_eq(u32x4::splat(place)).to_bitmask();
                while own != 0 {
                    pixels.push([x + own.trailing_zeros(), y]);
                    own &= own - 1;
                }
            }
        }
    }

    /// The depth of that face, which is larger towards the camera.
    #[inline(always)]
    pub fn depth(&self, pixel: [u32; 2]) -> f32 {
        self.depths[self.place(pixel)]
    }

    /// Draws the faces at these places, wherever they are nearest so far. At equal depths the later
    /// one shows, as in Bevy.
    pub fn draw_solid(&mut self, faces: &[Face], places: &[u32]) {
        with_best_instructions(
            #[inline(always)]
            || {
                for &place in places {
                    let number: f32x4 = bytemuck::cast(u32x4::splat(place));
                    faces[place as usize].scan(&self.rows.clone(), |pixel, inside, depth| {
                        let at = self.place(pixel);
                        let nearest = bytemuck::cast_slice_mut(&mut self.nearest[at..at + 4]);
                        let depths = &mut self.depths[at..at + 4];
                        let [old, known] = [&*depths, &*nearest].map(Vec4::from_slice);
                        let [old, known] = [old, known].map(bytemuck::cast::<_, f32x4>);
                        let nearer = inside & depth.simd_ge(old);
                        depths.copy_from_slice(nearer.select(depth, old).as_array());
                        nearest.copy_from_slice(nearer.select(number, known).as_array());
                    });
                }
            },
        );
    }

    /// Calls `is_solid` at each pixel where the face is nearest so far, and draws it where that
    /// says so.
    pub fn draw_pixels(
        &mut self,
        face: &Face,
        place: u32,
        mut is_solid: impl FnMut([u32; 2]) -> bool,
    ) {
        face.scan(&self.rows.clone(), |[x, y], inside, depths| {
            let inside = inside.to_bitmask();
            for (lane, &depth) in (0..).zip(depths.as_array()) {
                let at = self.place([x + lane, y]);
                if inside >> lane & 1 == 1 && depth >= self.depths[at] && is_solid([x + lane, y]) {
                    (self.depths[at], self.nearest[at]) = (depth, place);
                }
            }
        });
    }
}
