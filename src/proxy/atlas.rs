//! Where each chart lies in the texture, and the vertices that follow from that.

use std::collections::HashMap;

use glam::{Mat3A, UVec2, Vec2, Vec3, Vec3A};

use super::charts::Charts;
use crate::{
    chain::{Ancestors, Level},
    mesh::{Attribute, Semantic, TriMesh},
};

/// The texels on each side of a chart that repeat its edge.
const PADDING: f32 = 1.5;
/// Charts start and end at multiples of this, so the first two mipmaps mix no two of them.
const BLOCK: u32 = 4;
/// The least share of the usual texels, along each side, that a chart gets.
const LEAST_DENSITY: f32 = 0.4;
/// How many ways round a chart is tried, in search of its smallest rectangle.
const TURNS: usize = 12;

/// A plane, and its rectangle in the texture.
pub(super) struct Chart {
    /// From the frame to the chart's right, up and normal.
    pub axes: Mat3A,
    /// Along those, the point at the rectangle's top left corner.
    origin: Vec2,
    pub corner: UVec2,
    pub size: UVec2,
    texel: f32,
}

impl Chart {
    /// The smallest rectangle round `points`, lying on its long side. There is at least one.
    pub fn round(normal: Vec3A, points: &[Vec3], texel: f32) -> Self {
        let (first, second) = normal.any_orthonormal_pair();
        let fit = |right: Vec3A| {
            let axes = Mat3A::from_cols(right, normal.cross(right), normal).transpose();
            let flat = points.iter().map(|&point| (axes * point).truncate());
            let (low, high) = flat.fold((Vec2::MAX, Vec2::MIN), |(low, high), at| {
                (low.min(at), high.max(at))
            });
            let size = (((high - low) / texel + 2.0 * PADDING) / BLOCK as f32).ceil();
            let size = size.as_uvec2() * BLOCK;
            Self {
                axes,
                origin: low.midpoint(high) + size.as_vec2() * Vec2::new(-0.5, 0.5) * texel,
                corner: UVec2::ZERO,
                size,
                texel,
            }
        };
        let turned = |turn: usize| {
            let way = Vec2::from_angle(turn as f32 / TURNS as f32 * std::f32::consts::PI);
            fit(first * way.x + second * way.y)
        };
        let rank = |own: &Self| (own.size.element_product(), own.size.y);
        (0..TURNS)
            .map(turned)
            .min_by_key(rank)
            .expect("there are turns")
    }

    /// Where a point is in the texture, in texels.
    #[inline]
    pub fn texel_of(&self, point: Vec3) -> Vec2 {
        let at = ((self.axes * point).truncate() - self.origin) * Vec2::new(1.0, -1.0) / self.texel;
        self.corner.as_vec2() + at.clamp(Vec2::splat(0.5), self.size.as_vec2() - 0.5)
    }

    /// The point at some texels from the rectangle's corner, at some height along the normal.
    pub fn point_at(&self, texels: Vec2, height: f32) -> Vec3 {
        let flat = self.origin + texels * Vec2::new(1.0, -1.0) * self.texel;
        self.axes.transpose() * flat.extend(height)
    }
}

pub(super) struct Atlas {
    pub size: UVec2,
    pub charts: Vec<Chart>,
}

impl Atlas {
    /// For the charts of a shell's levels. One that is seldom seen gets wider texels than `texel`.
    pub fn of(levels: &[Level], charts: &Charts, texel: f32) -> Self {
        let mut points = vec![(Vec::new(), Vec2::ZERO); charts.normals.len()];
        for (level, labels) in levels.iter().zip(&charts.labels) {
            let mesh = &level.primitives[0];
            let seen = mesh.attribute(&Semantic::Importance);
            for (&triangle, &chart) in mesh.triangles.iter().zip(labels) {
                let (corners @ [a, b, c], own) =
                    (mesh.corners(triangle), &mut points[chart as usize]);
                let seen =
                    triangle.map(|vertex| seen.map_or(1.0, |own| own.values[vertex as usize]));
                own.0.extend(corners);
                own.1 += Vec2::new(Vec3::from(seen).element_sum() / 3.0, 1.0)
                    * (b - a).cross(c - a).length();
            }
        }
        let chart = |(&normal, (points, seen)): (&Vec3A, &(Vec<Vec3>, Vec2))| {
            let seen = (seen.x / seen.y.max(1e-9)).sqrt();
            Chart::round(normal, points, texel / seen.clamp(LEAST_DENSITY, 1.0))
        };
        Self::pack(charts.normals.iter().zip(&points).map(chart).collect())
    }

    /// Drops each chart to the lowest free place in a texture that comes out about square, the
    /// tallest first.
    pub fn pack(mut charts: Vec<Chart>) -> Self {
        let blocks = |chart: &Chart| chart.size / BLOCK;
        let area: u32 = charts.iter().map(|own| blocks(own).element_product()).sum();
        let widest = charts.iter().map(|own| blocks(own).x).max().unwrap_or(1);
        let mut skyline = vec![0; (area.isqrt() + 1).max(widest).next_multiple_of(4) as usize];
        let mut order: Vec<&mut Chart> = charts.iter_mut().collect();
        order.sort_by_key(|chart| std::cmp::Reverse((chart.size.y, chart.size.x)));
        for chart in order {
            let size = blocks(chart);
            let tops = skyline
                .windows(size.x as usize)
                .map(|under| under.iter().max().copied());
            let (top, left) = tops
                .flatten()
                .zip(0..)
                .min()
                .expect("the widest chart fits");
            skyline[left as usize..][..size.x as usize].fill(top + size.y);
            chart.corner = UVec2::new(left, top) * BLOCK;
        }
        let height = skyline.iter().fold(1, |most: u32, &top| most.max(top));
        let size = UVec2::new(skyline.len() as u32, height.next_multiple_of(4)) * BLOCK;
        Self { size, charts }
    }

    /// Vertices at some points of some charts.
    ///
    /// Each has the normal and tangent of its chart, not of the surface. One normal map is then
    /// right for every level and every in-between.
    pub fn vertices(&self, points: &[(Vec3, u32)]) -> TriMesh {
        let each = || {
            points
                .iter()
                .map(|&(point, chart)| (point, &self.charts[chart as usize]))
        };
        let normals = each().map(|(_, chart)| chart.axes.row(2).to_array());
        let tangents = each().map(|(_, chart)| chart.axes.row(0).extend(1.0).to_array());
        let uvs = each().map(|(at, chart)| (chart.texel_of(at) / self.size.as_vec2()).to_array());
        TriMesh::new(points.iter().map(|own| own.0).collect(), Vec::new())
            .with_attribute(Attribute::from_rows(Semantic::Normal, normals))
            .with_attribute(Attribute::from_rows(Semantic::Tangent, tangents))
            .with_attribute(Attribute::from_rows(Semantic::TexCoord(0), uvs))
    }

    /// The levels of a shell with their vertices split between its charts.
    pub fn unwrap(&self, levels: &[Level], charts: &Charts) -> Vec<Level> {
        let mut unwrapped: Vec<Level> = Vec::new();
        let mut coarser: Option<(&TriMesh, Copies)> = None;
        for (level, labels) in levels.iter().zip(&charts.labels).rev() {
            let (mesh, mut copies) = (&level.primitives[0], Copies::default());
            let triangles = copies.split(&mesh.triangles, labels, |vertex| mesh.positions[vertex]);
            let mut own = Level::new(vec![self.vertices(&copies.points)]);
            own.primitives[0].triangles = triangles;
            if let Some((coarse, mut targets)) = coarser.replace((mesh, copies)) {
                let (Ancestors { corners, ghosts }, real) =
                    (&level.ancestors[0], targets.points.len());
                let position = |vertex: usize| match vertex.checked_sub(coarse.positions.len()) {
                    Some(ghost) => ghosts.positions[ghost],
                    None => coarse.positions[vertex],
                };
                let corners = targets.split(corners, labels, position);
                own.ancestors = vec![Ancestors::new(
                    corners,
                    self.vertices(&targets.points[real..]),
                )];
            }
            unwrapped.push(own);
        }
        unwrapped.reverse();
        unwrapped
    }
}

/// One copy of a vertex for each chart that uses it.
#[derive(Default)]
struct Copies {
    known: HashMap<(u32, u32), u32>,
    points: Vec<(Vec3, u32)>,
}

impl Copies {
    /// The triangles with each corner replaced by its copy.
    fn split(
        &mut self,
        triangles: &[[u32; 3]],
        labels: &[u32],
        position: impl Fn(usize) -> Vec3,
    ) -> Vec<[u32; 3]> {
        let mut copy = |vertex: u32, chart: u32| {
            *self.known.entry((vertex, chart)).or_insert_with(|| {
                self.points.push((position(vertex as usize), chart));
                self.points.len() as u32 - 1
            })
        };
        let each = triangles.iter().zip(labels);
        each.map(|(triangle, &chart)| triangle.map(|vertex| copy(vertex, chart)))
            .collect()
    }
}
