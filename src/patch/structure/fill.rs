//! Replaces every patch with triangles on its simplified outline.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::{HalfEdgeMesh, NONE, Outlines, next};
use crate::patch::geometry::{area_normal, is_fold};

/// How often a patch is tried again on a finer outline before it keeps its own triangles. Each
/// retry also refills its neighbours, so more are slow, while fewer leave patches unsimplified.
const RETRIES: u8 = 3;

/// One patch with its simplified outline.
#[derive(Clone, Copy)]
pub(in crate::patch) struct Polygon<'a> {
    pub outlines: &'a Outlines<'a>,
    pub patch: usize,
}

impl<'a> Polygon<'a> {
    /// The corners of the source at which its sides start.
    pub fn corners(self) -> impl Iterator<Item = u32> {
        self.outlines.runs(self.patch).map(|run| run[0])
    }

    /// The triangles of the source that it stands for.
    pub fn triangles(self) -> &'a [u32] {
        self.outlines.partition.triangles(self.patch)
    }

    pub fn normal(self) -> Vec3 {
        self.outlines.partition.slabs[self.patch].normal
    }
}

/// A way to triangulate patches. The result must not depend on earlier calls.
pub(in crate::patch) trait Filler: Send {
    /// How many patches are worth a task of their own.
    const BATCH: usize;

    /// Appends triangles whose boundary is the polygon, each as three corners of the source. On
    /// failure, it returns where the problem is, if that is known.
    fn fill(&mut self, polygon: Polygon, corners: &mut Vec<u32>) -> Result<(), Option<Vec3>>;
}

/// The surface that replaces the patches. It has the topology of the source.
pub(in crate::patch) struct Filled {
    pub mesh: HalfEdgeMesh,
    /// The patch of each triangle.
    pub patch_of: Vec<u32>,
}

/// Fills each patch. One that cannot be filled, or that conflicts with another, is tried again on a
/// finer outline, and in the end keeps its own triangles. The result is therefore always valid.
pub(in crate::patch) fn fill<F: Filler>(
    outlines: &mut Outlines,
    filler: impl Fn() -> F + Sync,
) -> Filled {
    let count = outlines.partition.count();
    let mut work = Work {
        corners: Vec::new(),
        fills: vec![None; count],
        failures: vec![0; count],
        pending: (0..count as u32).collect(),
    };
    loop {
        while !work.pending.is_empty() {
            for (patch, problem) in work.fill_pending(outlines, &filler) {
                work.refine_failed(outlines, patch, problem);
            }
        }
        let (filled, corners) = work.assemble(outlines);
        let conflicts = work.conflicts(outlines, &filled, &corners);
        if conflicts.is_empty() {
            return filled;
        }
        for (patch, problem) in conflicts {
            work.refine_failed(outlines, patch, Some(problem));
        }
    }
}

struct Work {
    corners: Vec<u32>,
    /// Each patch's part of `corners`, or `None` if it keeps its own triangles.
    fills: Vec<Option<Range<u32>>>,
    failures: Vec<u8>,
    /// The patches whose outline has changed.
    pending: Vec<u32>,
}

impl Work {
    /// Returns the patches that failed.
    fn fill_pending<F: Filler>(
        &mut self,
        outlines: &Outlines,
        filler: &(impl Fn() -> F + Sync),
    ) -> Vec<(usize, Option<Vec3>)> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.sort_unstable();
        pending.dedup();
        // A patch that would lose no point keeps its own triangles.
        pending.retain(|&patch| {
            self.fills[patch as usize] = None;
            let points = outlines.partition.points(patch as usize);
            self.failures[patch as usize] <= RETRIES
                && outlines.runs(patch as usize).count() < points.len()
        });
        let batch = |filler: &mut F, patches: &[u32]| {
            let mut corners = Vec::new();
            let fill = |&patch: &u32| {
                let (patch, start) = (patch as usize, corners.len());
                let result = filler.fill(Polygon { outlines, patch }, &mut corners);
                result.map(|()| start..corners.len())
            };
            let results: Vec<_> = patches.iter().map(fill).collect();
            (corners, results)
        };
        let batches: Vec<_> = pending
            .par_chunks(F::BATCH)
            .map_init(filler, batch)
            .collect();
        let mut failed = Vec::new();
        for (patches, (corners, results)) in pending.chunks(F::BATCH).zip(batches) {
            for (&patch, result) in patches.iter().zip(results) {
                match result {
                    Ok(range) => {
                        let start = self.corners.len() as u32;
                        self.corners.extend_from_slice(&corners[range]);
                        self.fills[patch as usize] = Some(start..self.corners.len() as u32);
                    }
                    Err(problem) => failed.push((patch as usize, problem)),
                }
            }
        }
        failed
    }

    /// Refines the outline of a patch that failed. Each failure restores more points, and the last
    /// restores all.
    fn refine_failed(&mut self, outlines: &mut Outlines, patch: usize, problem: Option<Vec3>) {
        self.fills[patch] = None;
        self.failures[patch] += 1;
        let neighbours = match self.failures[patch] {
            failures @ ..=RETRIES => outlines.refine(patch, failures.into(), problem),
            _ => outlines.restore(patch),
        };
        if neighbours.is_empty() {
            self.failures[patch] = RETRIES + 1;
        }
        self.pending.push(patch as u32);
        self.pending
            .extend(neighbours.iter().filter(|&&other| other != NONE));
    }

    /// The surface, and the corner of the source that each of its corners is.
    fn assemble(&self, outlines: &Outlines) -> (Filled, Vec<u32>) {
        let size = |(patch, fill): (usize, &Option<Range<u32>>)| {
            fill.as_ref()
                .map_or(outlines.partition.triangles(patch).len(), |range| {
                    range.len() / 3
                })
        };
        let count: usize = self.fills.iter().enumerate().map(size).sum();
        let (mut corners, mut patch_of) =
            (Vec::with_capacity(3 * count), Vec::with_capacity(count));
        for (patch, fill) in self.fills.iter().enumerate() {
            match fill {
                Some(range) => {
                    corners.extend(&self.corners[range.start as usize..range.end as usize])
                }
                None => {
                    let triangles = outlines.partition.triangles(patch).iter();
                    corners.extend(triangles.flat_map(|t| 3 * t..3 * t + 3));
                }
            }
            patch_of.resize(corners.len() / 3, patch as u32);
        }
        let vertices = corners.iter().map(|&corner| outlines.mesh.vertex(corner));
        let mesh = HalfEdgeMesh::new(outlines.model, vertices.collect());
        (Filled { mesh, patch_of }, corners)
    }

    /// The filled patches that duplicate another's edge or fold over a neighbour, and where they
    /// do.
    fn conflicts(
        &self,
        outlines: &Outlines,
        filled: &Filled,
        corners: &[u32],
    ) -> Vec<(usize, Vec3)> {
        let (model, source, mesh) = (outlines.model, outlines.mesh, &filled.mesh);
        let triangles = 0..mesh.triangle_count() as u32;
        let normals: Vec<_> = triangles
            .map(|t| area_normal(mesh.corners(model, t)))
            .collect();
        let facing = |t: usize| outlines.partition.slabs[filled.patch_of[t] as usize].normal;
        let folds =
            |a: usize, b: usize| is_fold(normals[a], normals[b]) && !is_fold(facing(a), facing(b));
        let mut conflicts: Vec<(usize, Vec3)> = Vec::new();
        for (edge, &corner) in (0u32..).zip(corners) {
            let patch = filled.patch_of[edge as usize / 3] as usize;
            if self.fills[patch].is_none() || conflicts.last().is_some_and(|last| last.0 == patch) {
                continue;
            }
            // A side of the polygon lacks a twin exactly if its polyline does, and no other edge
            // may.
            let ends_with =
                |run: &[u32]| source.point(next(run[run.len() - 1])) == mesh.point(next(edge));
            let is_open = source.twin(corner).is_none()
                && outlines
                    .runs(patch)
                    .any(|run| run[0] == corner && ends_with(run));
            let is_valid = match mesh.twin(edge) {
                Some(twin) => !is_open && !folds(edge as usize / 3, twin as usize / 3),
                None => is_open && source.twins[corner as usize] == mesh.twins[edge as usize],
            };
            if !is_valid {
                let ends = [edge, next(edge)].map(|corner| mesh.position(model, corner));
                conflicts.push((patch, ends[0].midpoint(ends[1])));
            }
        }
        conflicts
    }
}
