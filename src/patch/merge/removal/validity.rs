//! Checks the new triangles: their topology, their attributes, and the caller's own test.

use super::{Face, Removal};
use crate::patch::{
    geometry::{area_normal, closest_on_triangle, is_fold},
    merge::{Change, Merger},
    structure::{BORDER, next, previous},
};

impl Removal<'_> {
    /// Finds the twins of the new edges. Fails if one exists already, or makes a new fold.
    pub(super) fn find_twins(&mut self, merger: &Merger) -> bool {
        let (star, mesh) = (&self.star, &merger.mesh);
        let normal = |edge: u32| area_normal(mesh.corners(merger.model, edge / 3));
        self.twins.clear();
        for face in &self.faces {
            for side in 0..3 {
                let (from, to) = (face.spokes[side], face.spokes[(side + 1) % 3]);
                if from < star.triangle_count() && to == star.wrap(from + 1) {
                    let outer = next(star.spokes[from].edge);
                    if let Some(twin) = mesh.twin(outer) {
                        let apex = star.spokes[face.spokes[(side + 2) % 3]].point;
                        let folds = is_fold(face.normal, normal(twin))
                            && !is_fold(normal(outer), normal(twin));
                        if folds || mesh.point(previous(twin)) == apex {
                            return false;
                        }
                    }
                    self.twins.push(mesh.twins[outer as usize]);
                    continue;
                }
                let opposite = self.faces.iter().enumerate().find_map(|(rank, other)| {
                    let side = (0..3)
                        .find(|&i| other.spokes[i] == to && other.spokes[(i + 1) % 3] == from)?;
                    Some((star.spokes[rank].edge / 3 * 3 + side as u32, other.normal))
                });
                let is_first_visit = from < to || opposite.is_none();
                if is_first_visit
                    && (opposite.is_some_and(|other| is_fold(face.normal, other.1))
                        || are_joined(merger, star.spokes[from].point, star.spokes[to].point))
                {
                    return false;
                }
                self.twins.push(opposite.map_or(BORDER, |other| other.0));
            }
        }
        true
    }

    /// Whether each chart's new triangles give about the attributes that the point had.
    pub(super) fn keeps_attributes(&self, merger: &Merger) -> bool {
        let (star, model) = (&self.star, merger.model);
        let keeps = |is_past_seam: bool| {
            let faces = self
                .faces
                .iter()
                .filter(|face| face.is_past_seam == is_past_seam);
            let corners = |face: &Face| face.spokes.map(|s| star.spokes[s].position);
            let places =
                faces.map(|face| (face, closest_on_triangle(star.position, corners(face))));
            let nearest = places.min_by(|a, b| a.1.1.total_cmp(&b.1.1));
            nearest.is_none_or(|(face, (weights, _))| {
                model.attribute_error(face.center, face.vertices, weights) <= merger.tolerance
            })
        };
        model.metric.is_empty() || keeps(false) && keeps(true)
    }

    pub(super) fn is_allowed(&mut self, merger: &Merger) -> bool {
        let Some(validator) = &mut self.validator else {
            return true;
        };
        let (spokes, position) = (&self.star.spokes, self.star.position);
        let (old, faces) = (&spokes[..self.star.triangle_count()], self.faces.iter());
        self.old.clear();
        self.old.extend(old.iter().map(|spoke| spoke.edge / 3));
        self.new.clear();
        self.new
            .extend(faces.map(|face| face.spokes.map(|s| spokes[s].position)));
        validator(&Change {
            mesh: &merger.mesh,
            position,
            old: &self.old,
            new: &self.new,
        })
    }
}

/// Whether an edge joins two points. If that cannot be told, it is assumed.
fn are_joined(merger: &Merger, a: u32, b: u32) -> bool {
    let mesh = &merger.mesh;
    let reaches = |from: u32, to: u32| {
        let touches = move |c| mesh.point(next(c)) == to || mesh.point(previous(c)) == to;
        mesh.fan(merger.states[from as usize].corner).map(touches)
    };
    // A fan reaches all neighbours only at a manifold point. Walking both fans in step stops at the
    // end of the smaller.
    match (
        merger.pins.is_non_manifold(a),
        merger.pins.is_non_manifold(b),
    ) {
        (false, false) => reaches(a, b).zip(reaches(b, a)).any(|(x, y)| x || y),
        (false, true) => reaches(a, b).any(|found| found),
        (true, false) => reaches(b, a).any(|found| found),
        (true, true) => true,
    }
}
