//! Writes a removal that has passed its checks into the mesh and the patches.

use super::{Removal, absorption::Absorption};
use crate::patch::{
    merge::{Merger, cost::deviations},
    structure::{BORDER, NONE, next},
};

impl Removal<'_> {
    pub(super) fn apply(&self, merger: &mut Merger, target: usize) {
        let (star, model) = (&self.star, merger.model);
        let goal = star.spokes[target].point;
        for (point, deviation) in deviations(merger, star, target).collect::<Vec<_>>() {
            for end in [point, goal] {
                let state = &mut merger.states[end as usize];
                state.deviation = state.deviation.max(deviation);
            }
        }
        for &Absorption { patch, into, slab } in &self.absorptions {
            *merger.patches.triangles(patch) = 0;
            merger.patches.absorb(into, patch, slab);
        }
        for (first, last) in star.sectors(target) {
            if star.wrap(first) != target && star.wrap(last) != target {
                merger.patches.extend(model, star.spoke(first).patch, goal);
            }
        }
        for spoke in &star.spokes[..star.triangle_count()] {
            let triangles = merger.patches.triangles(spoke.patch);
            *triangles = triangles.saturating_sub(1);
            merger.patch_of[spoke.edge as usize / 3] = NONE;
        }
        self.write_faces(merger);
        merger.triangle_count -= star.triangle_count() - self.faces.len();
        merger.states[star.point as usize].corner = NONE;
        for spoke in &star.spokes {
            let state = &mut merger.states[spoke.point as usize];
            (state.wait, state.least_cost) = (0, 0.0);
        }
        // A run of removals towards one point would leave a fan of slivers.
        merger.states[goal as usize].wait = merger.round + 1;
    }

    fn write_faces(&self, merger: &mut Merger) {
        let (star, model) = (&self.star, merger.model);
        if self.faces.is_empty() {
            // The tip of a border is cut off, and the edge behind it becomes the border.
            let behind = merger.mesh.twins[next(star.spokes[0].edge) as usize];
            merger.mesh.link(model, behind, BORDER);
            for corner in [behind, next(behind)] {
                merger.states[merger.mesh.point(corner) as usize].corner = corner;
            }
        }
        let corners = |rank: usize| (star.spokes[rank].edge / 3 * 3..).take(3);
        for (rank, face) in self.faces.iter().enumerate() {
            merger.patch_of[star.spokes[rank].edge as usize / 3] = face.patch;
            *merger.patches.triangles(face.patch) += 1;
            for (side, corner) in corners(rank).enumerate() {
                let point = star.spokes[face.spokes[side]].point;
                merger.mesh.vertices[corner as usize] = face.vertices[side];
                merger.mesh.points[corner as usize] = point;
                merger.states[point as usize].corner = corner;
            }
        }
        for (edge, &twin) in (0..self.faces.len()).flat_map(corners).zip(&self.twins) {
            merger.mesh.link(model, edge, twin);
        }
    }
}
