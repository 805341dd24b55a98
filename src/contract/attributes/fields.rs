//! The attributes round each wedge as a linear function of position, and the errors that follow.

use glam::Vec3A;
use rayon::prelude::*;
use wide::f32x4;

use super::Attributes;
use crate::{
    contract::{
        apply::fit,
        quadric::{Sym3, Sym3x4, line_weight},
        work_mesh::{BLOCK, Corner, Side, WorkMesh},
    },
    mesh::{Vec3x4, with_best_instructions},
};

/// How much more firmly a seam of full contrast holds than a border.
const SEAM: f32 = 3.0;

/// Four scaled attributes of a wedge, and their mean gradients.
#[derive(Clone, Copy, Default)]
struct Field {
    value: f32x4,
    gradient: Vec3x4,
}

#[derive(Clone, Copy, Default)]
struct AtVertex {
    stiffness: Sym3,
    touches_seam: bool,
}

#[derive(Default)]
pub(super) struct Fields {
    /// For each wedge and steering block.
    fields: Vec<Field>,
    /// For each wedge, twice its area times its importance.
    weights: Vec<f32>,
    vertices: Vec<AtVertex>,
}

/// Twice the area of the triangle with sides `u` and `v`, and that times the gradients of the
/// weights of their far ends.
#[inline(always)]
pub(super) fn face_basis(u: Vec3A, v: Vec3A) -> (f32, [Vec3A; 2]) {
    let normal = u.cross(v);
    let length = normal.length();
    // The gradients of a sliver fade out instead of growing without bound.
    let unit = normal
        * (length / (length * length + 1e-8 * (u * u + v * v).element_sum().powi(2) + 1e-30));
    (length, [v.cross(unit), unit.cross(u)])
}

impl Attributes {
    /// Fits the fields at the start of a pass.
    pub fn survey(&mut self, mesh: &WorkMesh) {
        self.scales.detail = (self.area / mesh.triangle_count() as f32).sqrt();
        let (mut all, steering) = (std::mem::take(&mut self.fields), self.scales.steering);
        fit(&mut all.fields, self.wedges.len() * steering);
        fit(&mut all.weights, self.wedges.len());
        fit(&mut all.vertices, mesh.vertices.len());
        let (mut fields, mut weights) = (&mut all.fields[..], &mut all.weights[..]);
        let blocks = (0..)
            .step_by(BLOCK)
            .zip(all.vertices.chunks_mut(BLOCK))
            .filter_map(|(first, vertices)| {
                let wedges = (self.starts[first + vertices.len()] - self.starts[first]) as usize;
                Some((
                    first as u32,
                    vertices,
                    fields.split_off_mut(..wedges * steering)?,
                    weights.split_off_mut(..wedges)?,
                ))
            });
        blocks.collect::<Vec<_>>().into_par_iter().for_each(
            |(first, vertices, mut fields, mut weights)| {
                with_best_instructions(
                    #[inline(always)]
                    || {
                        let mut sides = Vec::new();
                        for (vertex, out) in (first..).zip(vertices) {
                            let wedges = self.wedges_of(vertex).len();
                            let (own_fields, own_weights);
                            (own_fields, fields) = fields.split_at_mut(wedges * steering);
                            (own_weights, weights) = weights.split_at_mut(wedges);
                            *out = self.fit_vertex(mesh, vertex, own_fields, own_weights);
                            if out.touches_seam {
                                let seams = mesh
                                    .rings
                                    .edges(vertex, &mut sides)
                                    .filter(|edge| self.is_seam(edge));
                                seams.for_each(|edge| {
                                    out.stiffness += self.seam_line(mesh, vertex, edge)
                                });
                            }
                        }
                    },
                )
            },
        );
        self.fields = all;
    }

    #[inline(always)]
    fn fit_vertex(
        &self,
        mesh: &WorkMesh,
        vertex: u32,
        fields: &mut [Field],
        weights: &mut [f32],
    ) -> AtVertex {
        let (first, steering) = (self.starts[vertex as usize], self.scales.steering);
        fields.fill(Field::default());
        weights.fill(1e-20);
        let from = |other: u32| mesh.positions[other as usize] - mesh.positions[vertex as usize];
        let (mut spread, mut balance) = (Sym3x4::default(), 0u64);
        let corners = mesh
            .rings
            .of(vertex)
            .iter()
            .zip(&self.corners[mesh.rings.range(vertex)]);
        for (&Corner { next, prev }, &[own, at_next, at_prev]) in corners {
            let (area, [to_next, to_prev]) = face_basis(from(next), from(prev));
            let (to_next, to_prev) = (Vec3x4::splat(to_next), Vec3x4::splat(to_prev));
            let (local, chart) = ((own - first) as usize, self.wedges[own as usize].chart);
            let (here, ahead, behind) = (self.row(own), self.row(at_next), self.row(at_prev));
            let inverse = f32x4::splat(1.0 / (area + 1e-20));
            for (block, field) in fields[local * steering..][..steering]
                .iter_mut()
                .enumerate()
            {
                let scale = self.scales.of(chart, block);
                let gradient = to_next * ((ahead[block] - here[block]) * scale)
                    + to_prev * ((behind[block] - here[block]) * scale);
                *field = Field {
                    value: here[block] * scale,
                    gradient: field.gradient + gradient,
                };
                spread = spread + Sym3x4::plane(gradient, inverse);
            }
            weights[local] += area;
            balance = balance
                .wrapping_add(u64::from(at_next).pow(2))
                .wrapping_sub(u64::from(at_prev).pow(2));
        }
        // What the mean gradient explains is no error, as the wedge's values move along with it.
        for (local, weight) in weights.iter_mut().enumerate() {
            for field in &mut fields[local * steering..][..steering] {
                field.gradient = field.gradient * f32x4::splat(1.0 / *weight);
                spread = spread + Sym3x4::plane(field.gradient, f32x4::splat(-0.999_999 * *weight));
            }
            *weight *= mesh.vertices[vertex as usize].importance;
        }
        let stiffness = Some(spread.sum())
            .filter(|spread| spread.trace() < 1e18)
            .unwrap_or_default();
        AtVertex {
            stiffness,
            touches_seam: balance != 0 || weights.len() > 1,
        }
    }

    /// Holds a seam to its line, as firmly as its two sides differ.
    fn seam_line(&self, mesh: &WorkMesh, vertex: u32, edge: &[Side]) -> Sym3 {
        let contrast = |p: u32, q: u32| {
            let (a, b) = (self.wedges[p as usize], self.wedges[q as usize]);
            let jump =
                |block| (self.row(p)[block] - self.row(q)[block]) * self.scales.of(a.chart, block);
            let squared = (0..self.scales.steering)
                .map(jump)
                .fold(f32x4::ZERO, |sum, jump| sum + jump * jump);
            if a.kind == b.kind {
                (4.0 * squared.reduce_add() / self.scales.detail.powi(2)).min(1.0)
            } else {
                1.0
            }
        };
        let pairs = edge
            .windows(2)
            .map(|two| [self.ends(two[0]), self.ends(two[1])]);
        let strongest = pairs
            .map(|[p, q]| contrast(p[0], q[0]).max(contrast(p[1], q[1])))
            .fold(0.0, f32::max);
        let along = mesh.positions[edge[0].neighbour() as usize] - mesh.positions[vertex as usize];
        let area = edge
            .iter()
            .map(|side| {
                let Corner { next, prev } = mesh.rings.corners[side.corner()];
                let [u, v] = [next, prev]
                    .map(|end| mesh.positions[end as usize] - mesh.positions[vertex as usize]);
                u.cross(v).length()
            })
            .fold(0.0, f32::max);
        Sym3::line(
            along,
            SEAM * strongest * line_weight(along.length_squared(), area),
        )
    }

    /// The error of moving a vertex, as a form about it: its attributes bend, or a seam strays.
    #[inline]
    pub fn stiffness(&self, vertex: u32) -> Sym3 {
        self.fields.vertices[vertex as usize].stiffness
    }

    /// Whether any edge at the vertex may be a seam.
    #[inline]
    pub fn touches_seam(&self, vertex: u32) -> bool {
        self.fields.vertices[vertex as usize].touches_seam
    }

    /// The error of merging two wedges at a point that lies at `offsets` from their vertices.
    #[inline]
    pub fn mismatch(&self, [a, b]: [u32; 2], offsets: [Vec3A; 2]) -> f32 {
        let steering = self.scales.steering;
        let fields = |wedge: u32| &self.fields.fields[wedge as usize * steering..][..steering];
        let (from_a, from_b) = (Vec3x4::splat(offsets[0]), Vec3x4::splat(offsets[1]));
        let mut sum = f32x4::ZERO;
        for (p, q) in fields(a).iter().zip(fields(b)) {
            let gap = (p.value - q.value) + p.gradient.dot(from_a) - q.gradient.dot(from_b);
            sum += gap * gap;
        }
        let (p, q) = (
            self.fields.weights[a as usize],
            self.fields.weights[b as usize],
        );
        sum.reduce_add() * (p / (p + q) * q)
    }

    /// The mean of what two wedges extrapolate one block to, at `offsets` from their vertices.
    #[inline]
    pub(super) fn extrapolated(
        &self,
        wedges: [u32; 2],
        offsets: [Vec3A; 2],
        block: usize,
    ) -> f32x4 {
        let scale = self
            .scales
            .of(self.wedges[wedges[0] as usize].chart, block)
            .fast_max(1e-30.into());
        let reached = |end: usize| {
            let Field { gradient, .. } =
                self.fields.fields[wedges[end] as usize * self.scales.steering + block];
            self.row(wedges[end])[block] + gradient.dot(Vec3x4::splat(offsets[end])) / scale
        };
        let (p, q) = (
            self.fields.weights[wedges[0] as usize],
            self.fields.weights[wedges[1] as usize],
        );
        let (first, second) = (reached(0), reached(1));
        first + (second - first) * (q / (p + q))
    }

    /// The squared distance by which deformation would pull two unconnected vertices from their middle.
    pub fn parting(&self, pair: [u32; 2]) -> f32 {
        if !self.scales.deforms {
            return 0.0;
        }
        let [a, b] = pair.map(|vertex| self.row(self.starts[vertex as usize])[0]);
        0.25 * ((a - b) * (a - b)).reduce_add().min(1e18)
    }
}
