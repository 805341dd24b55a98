//! The vertex that a contraction makes.

use crate::{
    contract::{
        record::Record,
        work_mesh::{Step, Vertex},
    },
    mesh::Frame,
};

/// Records a step whose squared error in attributes is `look`, and gives the vertex that it makes.
#[inline]
pub(crate) fn merge_vertices(
    step: &Step,
    look: f32,
    vertices: &[Vertex],
    frame: &Frame,
    record: &mut Record,
) -> Vertex {
    let (a, b) = (
        vertices[step.pair[0] as usize],
        vertices[step.pair[1] as usize],
    );
    // A vertex that has not moved keeps its exact coordinates.
    let position = match step.unmoved {
        Some(end) => record.position([a.node, b.node][usize::from(end)]),
        None => frame.leave(step.position),
    };
    let errors = [
        frame.leave_length(step.error.sqrt()),
        frame.leave_length(look.sqrt()),
    ];
    Vertex {
        node: record.push([a.node, b.node], position, step.removed, errors),
        part: if a.part == b.part {
            a.part
        } else {
            Vertex::MIXED
        },
        importance: a.importance.max(b.importance),
        error: step.error,
        landmarks: step.landmarks,
        locked: a.locked || b.locked,
        card: a.card && b.card,
        non_manifold: a.non_manifold || b.non_manifold || step.changes_topology,
        lost_interior: a.lost_interior || b.lost_interior,
        just_lost_interior: false,
    }
}
