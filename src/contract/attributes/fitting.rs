//! Fitting the fields, and holding seams to their lines.

use rayon::prelude::*;
use wide::f32x4;

use super::{
    fields::{AtVertex, Field, HUGE, face_basis},
    wedges::Attributes,
};
use crate::{
    contract::{
        quadric::{Sym3, Sym3x4, line_weight},
        work_mesh::{BLOCK, Corner, Side, WorkMesh, fit},
    },
    mesh::{Vec3x4, with_best_instructions},
};

/// How much more firmly a seam of full contrast holds than a border.
const SEAM: f32 = 3.0;
/// A seam holds fully once its sides differ by half the size of a triangle: this is one over the
/// square of that.
const CONTRAST: f32 = 4.0;
/// Just under 1, so that rounding leaves no negative stiffness where a field is linear.
const EXPLAINED: f32 = 0.999_999;
/// Fields count as linear where less than this share is unexplained, which is a few times what
/// `EXPLAINED` leaves over. Textured flat ground then costs nothing.
const LINEAR: f32 = 4e-6;

impl Attributes {
    /// Fits the fields at the start of a pass.
    pub fn fit_fields(&mut self, mesh: &WorkMesh) {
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
                                out.stiffness += self.seam_lines(mesh, vertex, &mut sides);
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
        let noise = spread.sum().trace() * LINEAR;
        // What the mean gradient explains is no error, as the wedge's values move along with it.
        for (local, weight) in weights.iter_mut().enumerate() {
            for field in &mut fields[local * steering..][..steering] {
                field.gradient = field.gradient * f32x4::splat(1.0 / *weight);
                spread = spread + Sym3x4::plane(field.gradient, f32x4::splat(-EXPLAINED * *weight));
            }
            *weight *= mesh.vertices[vertex as usize].importance;
        }
        let stiffness = Some(spread.sum())
            .filter(|spread| (noise..HUGE).contains(&spread.trace()))
            .unwrap_or_default();
        AtVertex {
            stiffness,
            touches_seam: balance != 0 || weights.len() > 1,
        }
    }

    /// Holds the seams at a vertex. The two faces of a doubled sheet differ everywhere, which makes no
    /// seam, so each is looked at by itself.
    fn seam_lines(&self, mesh: &WorkMesh, vertex: u32, sides: &mut Vec<Side>) -> Sym3 {
        let mut sum = Sym3::default();
        let mut hold = |edge: &[Side]| {
            if self.is_seam(edge) {
                sum += self.seam_line(mesh, vertex, edge);
            }
        };
        for edge in mesh.rings.edges(vertex, sides) {
            match mesh.rings.doubled_sides(edge) {
                Some(faces) => faces.iter().for_each(|face| hold(face)),
                None if mesh.rings.is_rim(edge) => {}
                None => hold(edge),
            }
        }
        sum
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
                (CONTRAST * squared.reduce_add() / self.scales.detail.powi(2)).min(1.0)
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
}
