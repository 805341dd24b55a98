//! Dropping sealed faces from the working mesh, and telling which source triangles they were.

use std::collections::HashMap;

use super::{
    attributes::Attributes,
    moment::Moment,
    pockets::{face, find_pockets},
    record::Record,
    work_mesh::{Corner, WorkMesh},
};
use crate::mesh::TriMesh;

/// The faces that went after one pass.
struct Batch {
    /// The time at the end of the pass.
    time: usize,
    /// For the wedge nodes of each face, or else its vertex nodes, the time from which it is gone.
    faces: HashMap<[u32; 3], usize>,
}

#[derive(Default)]
pub(super) struct Seals {
    batches: Vec<Batch>,
}

impl Seals {
    /// Drops the pockets at most `gap` thick. Each counts as gone from the contraction that closed
    /// it, or from the time `since` if that is later.
    pub fn drop_pockets(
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
                .for_each(|vertex| vertex.just_sealed = false);
        }
        let pockets = find_pockets(mesh, gap);
        if pockets.is_empty() {
            return;
        }
        let (mut faces, mut times) = (HashMap::new(), Vec::new());
        let mut gone = vec![false; mesh.rings.corners.len()];
        for pocket in pockets {
            let nodes = pocket
                .as_flattened()
                .iter()
                .map(|&vertex| mesh.vertices[vertex as usize].node);
            let time = nodes.map(|node| record.birth(node)).fold(since, usize::max);
            for own in pocket {
                let identity = |vertex: u32, place: usize| {
                    let Corner { next, prev } = mesh.rings.corners[place];
                    let [a, next, prev] = match &attributes {
                        Some(attributes) => attributes.corner_nodes(place),
                        None => [vertex, next, prev].map(|v| mesh.vertices[v as usize].node),
                    };
                    face(a, Corner { next, prev })
                };
                let places = |vertex: u32| {
                    mesh.rings
                        .range(vertex)
                        .filter(|&place| face(vertex, mesh.rings.corners[place]) == own)
                        .collect::<Vec<_>>()
                };
                // Of several triangles on the same vertices, one goes, and all its corners with it.
                let Some(nodes) = places(own[0]).first().map(|&place| identity(own[0], place))
                else {
                    continue;
                };
                for vertex in own {
                    let same = places(vertex)
                        .into_iter()
                        .find(|&place| identity(vertex, place) == nodes);
                    same.into_iter().for_each(|place| gone[place] = true);
                }
                for vertex in own {
                    let vertex = &mut mesh.vertices[vertex as usize];
                    (vertex.sealed, vertex.just_sealed) = (true, true);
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

    /// The source triangles that were dropped, with their times, as [`Record::sealed`] lists them.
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
        alive.retain(|(number, _)| record.repeats.binary_search(number).is_err());
        let mut sealed = Vec::new();
        for Batch { time, mut faces } in self.batches {
            let moment = Moment::new(record, time);
            alive.retain_mut(|(number, nodes)| {
                let [[p, a], [next, b], [prev, c]] = nodes.map(|node| moment.ancestors(node));
                *nodes = [p, next, prev];
                let time = faces.remove(&face(p, Corner { next, prev }));
                sealed.extend(time.map(|time| (*number, time as u32)));
                time.is_none() && a != b && b != c && c != a
            });
        }
        sealed.sort_unstable();
        sealed
    }
}
