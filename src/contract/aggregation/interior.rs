//! Dropping interior faces from the working mesh, and telling which source triangles they were.

use std::collections::HashMap;

use super::shells::{Face, face_of, find_shells};
use crate::{
    contract::{
        attributes::Attributes,
        record::{Record, VertexFront},
        work_mesh::{Corner, Landmarks, WorkMesh},
    },
    mesh::TriMesh,
};

/// The faces that went after one pass.
struct Batch {
    /// The time at the end of the pass.
    time: usize,
    /// For the wedge nodes of each face, or else its vertex nodes, the time from which it is gone.
    faces: HashMap<[u32; 3], usize>,
}

#[derive(Default)]
pub(crate) struct InteriorFaces {
    batches: Vec<Batch>,
}

impl InteriorFaces {
    /// Drops the shells at most `gap` thick. Each counts as gone from the contraction that closed
    /// it, or from the time `since` if that is later.
    pub fn drop_thin(
        &mut self,
        mesh: &mut WorkMesh,
        mut attributes: Option<&mut Attributes>,
        record: &mut Record,
        gap: f32,
        since: usize,
    ) {
        if !self.batches.is_empty() {
            mesh.vertices
                .iter_mut()
                .for_each(|vertex| vertex.just_lost_interior = false);
        }
        let shells = find_shells(mesh, gap);
        if shells.is_empty() {
            return;
        }
        let (mut faces, mut times) = (HashMap::new(), Vec::new());
        let mut gone = vec![false; mesh.rings.corners.len()];
        for shell in shells {
            let nodes = shell
                .as_flattened()
                .iter()
                .map(|&vertex| mesh.vertices[vertex as usize].node);
            let time = nodes.map(|node| record.birth(node)).fold(since, usize::max);
            for face in shell {
                let Some(nodes) = mark_corners(mesh, attributes.as_deref(), face, &mut gone) else {
                    continue;
                };
                for vertex in face {
                    let vertex = &mut mesh.vertices[vertex as usize];
                    (vertex.lost_interior, vertex.just_lost_interior) = (true, true);
                    // The source's walls are meant to be far from the surface now.
                    vertex.landmarks = Landmarks::at(vertex.landmarks.near);
                }
                faces.insert(nodes, time);
                times.push(time);
            }
        }
        mesh.rings.remove(&gone);
        if let Some(attributes) = &mut attributes {
            attributes.remove_corners(&gone);
        }
        record.lose_triangles(times);
        self.batches.push(Batch {
            time: record.steps(),
            faces,
        });
    }

    /// The source triangles that were dropped, with their times, as [`Record::interior`] lists
    /// them.
    pub fn resolve(self, primitives: &[TriMesh], record: &Record) -> Vec<(u32, u32)> {
        if self.batches.is_empty() {
            return Vec::new();
        }
        let mut starts = &record.starts[..];
        let triangles = primitives.iter().flat_map(|mesh| {
            let own = starts.split_off(..mesh.positions.len()).unwrap_or_default();
            mesh.triangles
                .iter()
                .map(move |triangle| triangle.map(|vertex| own[vertex as usize]))
        });
        let mut alive: Vec<(u32, [u32; 3])> = (0..).zip(triangles).collect();
        alive.retain(|(number, _)| record.omitted.binary_search(number).is_err());
        let mut interior = Vec::new();
        for Batch { time, mut faces } in self.batches {
            let front = VertexFront::new(record, time);
            alive.retain_mut(|(number, nodes)| {
                let [[p, a], [next, b], [prev, c]] = nodes.map(|node| front.ancestors(node));
                *nodes = [p, next, prev];
                let time = faces.remove(&face_of(p, Corner { next, prev }));
                interior.extend(time.map(|time| (*number, time as u32)));
                time.is_none() && a != b && b != c && c != a
            });
        }
        interior.sort_unstable();
        interior
    }
}

/// Marks the three corners of a face as `gone`, and gives its nodes. Of several triangles on the
/// same vertices, only one goes.
fn mark_corners(
    mesh: &WorkMesh,
    attributes: Option<&Attributes>,
    face: Face,
    gone: &mut [bool],
) -> Option<Face> {
    let corners_at = |vertex: u32| {
        let on_face = move |&place: &usize| face_of(vertex, mesh.rings.corners[place]) == face;
        mesh.rings.range(vertex).filter(on_face)
    };
    let nodes_at = |vertex: u32, place: usize| {
        let Corner { next, prev } = mesh.rings.corners[place];
        let [own, next, prev] = match attributes {
            Some(attributes) => attributes.corner_nodes(place),
            None => [vertex, next, prev].map(|v| mesh.vertices[v as usize].node),
        };
        face_of(own, Corner { next, prev })
    };
    let nodes = nodes_at(face[0], corners_at(face[0]).next()?);
    for vertex in face {
        if let Some(place) = corners_at(vertex).find(|&place| nodes_at(vertex, place) == nodes) {
            gone[place] = true;
        }
    }
    Some(nodes)
}
