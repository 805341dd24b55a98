//! Divides a mesh into patches: discs of triangles that face about the same way. Ho calls this
//! patchification.

use std::collections::VecDeque;

use glam::Vec3;

use super::{HalfEdgeMesh, Model, NONE, Pins, next, previous};
use crate::patch::geometry::{Slab, area_normal, plane_weights};

/// The most edges round a patch. Triangulating it takes quadratic time, while a low limit cuts flat
/// faces into many patches.
const MAX_OUTLINE: usize = 400;
/// The least cosine between a patch and a triangle that fills a notch in its outline. It is
/// lenient, since such a triangle shortens the outline and adds no point.
const NOTCH_COSINE: f32 = 0.5;

/// A patch's normal is refitted only if its faces keep this cosine with it. With less, the patch
/// stops being a height field, and its projection overlaps itself.
const TERRAIN_COSINE: f32 = 0.6;

/// A face that is steeper than that already may lose this much more, or one such face would prevent
/// every refit.
const REFIT_COSINE_LOSS: f32 = 0.02;

/// The normal is refitted when the area has grown by this factor. A refit visits the whole patch,
/// so a smaller factor is slow, and a larger one ends patches early on a stale normal.
const REFIT_GROWTH: f32 = 1.6;

/// The same for the last refit, whose normal the patch keeps.
const FINAL_REFIT_GROWTH: f32 = 1.1;

/// The limits within which a patch grows.
#[derive(Clone, Copy, Debug)]
pub(in crate::patch) struct GrowthLimits {
    /// The least cosine between a face and its patch.
    pub cosine: f32,
    /// The least cosine between neighbouring faces.
    pub sharp_cosine: f32,
    /// How thick a slab the patch may need, and how far its attributes may be from linear.
    pub thickness: f32,
    pub max_triangles: usize,
}

/// A surface divided into patches. Each is a disc with no seam and no pinned point inside.
#[derive(Clone, Debug, Default)]
pub(in crate::patch) struct Partition {
    /// The patch of each triangle.
    pub patch_of: Vec<u32>,
    /// The slab that holds each patch, perpendicular to its normal.
    pub slabs: Vec<Slab>,
    /// How many edges all outlines have.
    pub outline_length: usize,
    /// The triangles of the first patch, then of the second, and so on.
    triangles: Vec<u32>,
    /// Their points, likewise.
    points: Vec<u32>,
    /// Where each patch starts in those two lists, and where the last one ends.
    starts: Vec<[u32; 2]>,
}

impl Partition {
    /// Grows each patch breadth first, from a triangle that an earlier one refused.
    pub fn grow(model: &Model, mesh: &HalfEdgeMesh, pins: &Pins, limits: GrowthLimits) -> Self {
        let mut grower = Grower {
            model,
            mesh,
            pins,
            limits,
            normals: mesh.normals(model),
            marks: vec![NONE; model.points.len()],
            refused: VecDeque::new(),
            partition: Self {
                patch_of: vec![NONE; mesh.triangle_count()],
                triangles: Vec::with_capacity(mesh.triangle_count()),
                starts: vec![[0, 0]],
                ..Self::default()
            },
        };
        for first in 0..mesh.triangle_count() as u32 {
            let mut seed = Some(first);
            while let Some(triangle) = seed {
                if grower.partition.patch_of[triangle as usize] == NONE {
                    grower.grow_from(triangle);
                }
                seed = grower.refused.pop_front();
            }
        }
        let mut partition = grower.partition;
        partition.slabs.shrink_to_fit();
        partition.points.shrink_to_fit();
        partition.starts.shrink_to_fit();
        partition
    }

    pub fn count(&self) -> usize {
        self.slabs.len()
    }

    pub fn triangles(&self, patch: usize) -> &[u32] {
        &self.triangles[self.starts[patch][0] as usize..self.starts[patch + 1][0] as usize]
    }

    /// Frees the lists of triangles, and leaves the slabs and the points.
    pub fn forget_triangles(&mut self) {
        (self.patch_of, self.triangles) = Default::default();
    }

    pub fn points(&self, patch: usize) -> &[u32] {
        &self.points[self.starts[patch][1] as usize..self.starts[patch + 1][1] as usize]
    }

    /// The patch on the other side of an edge, or [`NONE`].
    #[inline]
    pub fn across(&self, mesh: &HalfEdgeMesh, edge: u32) -> u32 {
        mesh.twin(edge)
            .map_or(NONE, |twin| self.patch_of[twin as usize / 3])
    }
}

struct Grower<'a> {
    model: &'a Model<'a>,
    mesh: &'a HalfEdgeMesh,
    pins: &'a Pins,
    limits: GrowthLimits,
    normals: Vec<Vec3>,
    /// The last patch that took each point.
    marks: Vec<u32>,
    refused: VecDeque<u32>,
    partition: Partition,
}

/// The patch that is growing.
struct GrowingPatch {
    number: u32,
    seed: u32,
    /// The sum of the triangles' area normals.
    sum: Vec3,
    slab: Slab,
    /// The squared length of `sum` when the slab was last refitted.
    fitted: f32,
    outline: usize,
}

impl Grower<'_> {
    fn grow_from(&mut self, seed: u32) {
        let corners = self.mesh.corners(self.model, seed);
        let slab = Slab::new(self.normals[seed as usize]);
        let mut patch = GrowingPatch {
            number: self.partition.count() as u32,
            seed,
            sum: Vec3::ZERO,
            slab: corners.into_iter().fold(slab, Slab::with),
            fitted: area_normal(corners).length_squared(),
            outline: 3,
        };
        let first = self.partition.triangles.len();
        self.take(&mut patch, seed);
        (3 * seed..3 * seed + 3).for_each(|corner| self.mark(&patch, corner));

        let mut visited = first;
        while let Some(&triangle) = self.partition.triangles.get(visited) {
            visited += 1;
            for edge in 3 * triangle..3 * triangle + 3 {
                let Some(twin) = self.mesh.twin(edge) else {
                    continue;
                };
                if self.partition.patch_of[twin as usize / 3] != NONE {
                    continue;
                }
                let has_room = self.partition.triangles.len() - first < self.limits.max_triangles;
                if has_room && !self.mesh.is_seam(edge) && self.admit(&mut patch, twin) {
                    self.take(&mut patch, twin / 3);
                    self.refit_when_grown(&mut patch, REFIT_GROWTH);
                } else {
                    self.refused.push_back(twin / 3);
                }
            }
        }
        self.finish(patch);
    }

    /// Whether the triangle of `edge`, whose twin is in the patch, may join. If so, the patch's
    /// slab and outline are updated for it.
    #[inline]
    fn admit(&mut self, patch: &mut GrowingPatch, edge: u32) -> bool {
        let (mesh, normal) = (self.mesh, self.normals[edge as usize / 3]);
        let faces_within = |cosine: f32| {
            normal.dot(patch.slab.normal) >= cosine
                || normal == Vec3::ZERO
                || patch.slab.normal == Vec3::ZERO
        };
        let apex = previous(edge);
        if self.marks[mesh.point(apex) as usize] == patch.number {
            // All three points are in the patch. Unless the triangle fills a notch, it would pinch
            // or close the patch, which must stay a disc.
            let shared = |edge| self.partition.across(mesh, edge) == patch.number;
            let (side, enclosed) = match (shared(next(edge)), shared(apex)) {
                (true, false) => (next(edge), next(edge)),
                (false, true) => (apex, edge),
                _ => return false,
            };
            let fits = faces_within(NOTCH_COSINE)
                && !mesh.is_seam(side)
                && !self.pins.is_pinned(mesh.point(enclosed));
            patch.outline -= usize::from(fits);
            return fits;
        }
        let fits = patch.outline < MAX_OUTLINE
            && faces_within(self.limits.cosine)
            && !mesh.is_sharp(&self.normals, edge, self.limits.sharp_cosine)
            && self.is_linear(patch, apex)
            && self.thicken(patch, apex);
        if fits {
            patch.outline += 1;
            self.mark(patch, apex);
        }
        fits
    }

    /// Whether the attributes at a corner match those extrapolated from the seed triangle.
    #[inline]
    fn is_linear(&self, patch: &GrowingPatch, corner: u32) -> bool {
        let (model, mesh) = (self.model, self.mesh);
        if model.metric.is_empty() || self.limits.thickness.is_infinite() {
            return true;
        }
        let weights = plane_weights(
            mesh.position(model, corner),
            mesh.corners(model, patch.seed),
        );
        let seed = mesh.triangle_vertices(patch.seed);
        weights.is_finite()
            && model.attribute_error(mesh.vertex(corner), seed, weights) <= self.limits.thickness
    }

    /// Makes the slab hold the point at a corner, if it can.
    #[inline]
    fn thicken(&self, patch: &mut GrowingPatch, corner: u32) -> bool {
        let position = self.mesh.position(self.model, corner);
        let mut slab = Some(patch.slab.with(position))
            .filter(|slab| self.is_thin(*slab) && slab.normal != Vec3::ZERO);
        if slab.is_none() {
            // The normal of a small patch may be too inexact for a far larger triangle, so refit.
            let normal = area_normal(self.mesh.corners(self.model, corner / 3));
            if normal.length_squared() >= patch.sum.length_squared() {
                slab = self
                    .refitted(patch, patch.sum + normal)
                    .map(|slab| slab.with(position))
                    .filter(|&slab| self.is_thin(slab));
            }
        }
        patch.slab = slab.unwrap_or(patch.slab);
        slab.is_some()
    }

    #[inline]
    fn is_thin(&self, slab: Slab) -> bool {
        slab.thickness() <= self.limits.thickness
    }

    /// Refits the slab to the mean normal, if the area has grown by `factor` since the last refit.
    #[inline]
    fn refit_when_grown(&self, patch: &mut GrowingPatch, factor: f32) {
        if patch.sum.length_squared() > factor * factor * patch.fitted {
            patch.fitted = patch.sum.length_squared();
            patch.slab = self.refitted(patch, patch.sum).unwrap_or(patch.slab);
        }
    }

    /// The growing patch's slab with another normal, if it is then still thin and a height field.
    fn refitted(&self, patch: &GrowingPatch, normal: Vec3) -> Option<Slab> {
        let [triangles, points] =
            self.partition.starts[patch.number as usize].map(|start| start as usize);
        let slab = Slab::new(normal);
        let still_faces = |&triangle: &u32| {
            let normal = self.normals[triangle as usize];
            let facing = normal.dot(slab.normal);
            facing >= TERRAIN_COSINE || facing >= normal.dot(patch.slab.normal) - REFIT_COSINE_LOSS
        };
        let positions = self.partition.points[points..]
            .iter()
            .map(|&point| self.model.points[point as usize]);
        let is_terrain = self.partition.triangles[triangles..]
            .iter()
            .all(still_faces);
        is_terrain.then(|| slab.with_all(positions, self.limits.thickness))?
    }

    #[inline]
    fn take(&mut self, patch: &mut GrowingPatch, triangle: u32) {
        patch.sum += area_normal(self.mesh.corners(self.model, triangle));
        self.partition.patch_of[triangle as usize] = patch.number;
        self.partition.triangles.push(triangle);
    }

    #[inline]
    fn mark(&mut self, patch: &GrowingPatch, corner: u32) {
        let point = self.mesh.point(corner);
        self.marks[point as usize] = patch.number;
        self.partition.points.push(point);
    }

    fn finish(&mut self, mut patch: GrowingPatch) {
        self.refit_when_grown(&mut patch, FINAL_REFIT_GROWTH);
        let partition = &mut self.partition;
        partition.slabs.push(patch.slab);
        partition.outline_length += patch.outline;
        let ends = [partition.triangles.len(), partition.points.len()];
        partition.starts.push(ends.map(|end| end as u32));
    }
}
