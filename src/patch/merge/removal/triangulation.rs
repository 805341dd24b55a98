//! Triangulates the sectors of a star without its centre.

use glam::Vec3;

use super::{Face, Removal};
use crate::patch::{
    geometry::area_normal,
    merge::{FACING, Merger},
    structure::{next, previous},
};

/// The least cosine between a new triangle and its patch. With less, a series of small turns can
/// stand a triangle on edge, and with more, curved patches cannot be simplified.
const PATCH_FACING: f32 = 0.35;

impl Removal<'_> {
    /// Fills `self.faces`, and returns whether every sector has a valid triangulation.
    pub(super) fn triangulate(&mut self, merger: &Merger, target: usize) -> bool {
        let (star, model, mesh) = (&self.star, merger.model, &merger.mesh);
        let leading = |place: usize| mesh.vertex(next(star.spoke(place).edge));
        let trailing = |place: usize| mesh.vertex(previous(star.spoke(place - 1).edge));
        // The target has one vertex up to the other end of the seam, and another from there on.
        let mut is_past_seam = star.is_open && target != 0;
        let far_side = if star.is_open {
            target
        } else {
            target + star.spokes.len()
        };
        self.faces.clear();
        for (first, last) in star.sectors(target) {
            is_past_seam |= star.wrap(first) != target && star.spoke(first).is_seam;
            self.polygon.clear();
            self.polygon
                .extend((first..last).map(|place| (star.wrap(place), leading(place))));
            if last - first < star.spokes.len() {
                self.polygon.push((star.wrap(last), trailing(last)));
            }
            if star.wrap(first) != target && star.wrap(last) != target {
                let vertex = if is_past_seam {
                    trailing(far_side)
                } else {
                    leading(target)
                };
                self.polygon.push((target, vertex));
            }
            if self.polygon.len() < 3 {
                continue;
            }
            self.positions.clear();
            self.positions.extend(
                self.polygon
                    .iter()
                    .map(|corner| star.spokes[corner.0].position),
            );
            let old = |at| {
                area_normal([
                    star.position,
                    star.spoke(at).position,
                    star.spoke(at + 1).position,
                ])
            };
            let patch = star.spoke(first).patch;
            let facing = merger.patches.slab(patch).normal;
            // If the old triangles are needles, their normals are noise and the patch's decides.
            let bias = facing * model.noise * self.positions[0].distance(star.position);
            let normal = ((first..last).map(old).sum::<Vec3>() + bias).normalize_or_zero();
            if normal == Vec3::ZERO
                || !self
                    .clipper
                    .clip(&self.positions, normal, FACING, model.noise)
            {
                return false;
            }
            for places in &self.clipper.triangles {
                let normal = area_normal(places.map(|place| self.positions[place as usize]));
                if normal.dot(facing) < PATCH_FACING * normal.length() {
                    return false;
                }
                let corners = places.map(|place| self.polygon[place as usize]);
                let (spokes, vertices) = (corners.map(|c| c.0), corners.map(|c| c.1));
                self.faces.push(Face {
                    spokes,
                    vertices,
                    patch,
                    normal,
                    center: mesh.vertex(star.spoke(first).edge),
                    is_past_seam,
                });
            }
        }
        true
    }
}
