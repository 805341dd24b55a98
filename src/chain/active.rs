//! The triangles that a record has at one time.

use std::borrow::Cow;

use crate::{
    contract::{NONE, Record, VertexFront},
    mesh::TriMesh,
};

/// One primitive on a vertex front, with its triangles in the source's order.
#[derive(Clone, Debug, Default)]
pub(super) struct ActiveMesh<'a> {
    /// For each vertex, its wedge in the record, or its vertex node if there are no wedges.
    pub nodes: Cow<'a, [u32]>,
    pub triangles: Cow<'a, [[u32; 3]]>,
    /// How the active mesh that this one was made from leads to it.
    pub descent: Descent,
}

/// What becomes of a finer active mesh in a coarser one.
#[derive(Clone, Debug, Default)]
pub(super) struct Descent {
    /// For each finer vertex, the coarser one, or [`NONE`] if no coarser triangle has it.
    pub vertices: Vec<u32>,
    /// For each finer triangle.
    pub fates: Vec<Fate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    /// Two of its corners meet.
    Collapses,
    /// It becomes the next triangle of the coarser active mesh.
    Stays,
    /// It repeats another triangle, or is an interior face.
    Dropped,
}

/// The source's primitives, and then the active meshes at each of the rising `times`.
pub(super) fn active_meshes<'a>(
    source: &'a [TriMesh],
    record: &'a Record,
    times: &[usize],
) -> Vec<Vec<ActiveMesh<'a>>> {
    let mut starts = &record.starts[..];
    let whole = source.iter().map(|mesh| ActiveMesh {
        nodes: starts
            .split_off(..mesh.positions.len())
            .unwrap_or_default()
            .into(),
        triangles: Cow::Borrowed(&mesh.triangles),
        descent: Descent::default(),
    });
    let mut all = vec![whole.collect::<Vec<_>>()];
    let nodes = record
        .wedges
        .as_ref()
        .map_or(record.node_count() as usize, |wedges| wedges.count());
    let mut places = vec![NONE; nodes + 1];
    let omitted = record.omitted.iter().map(|&triangle| (triangle, 0));
    // Each by its place in the latest active mesh, counted through all primitives.
    let mut dropped: Vec<(u32, u32)> = omitted.chain(record.interior.iter().copied()).collect();
    dropped.sort_unstable();
    for (finer, &time) in times.iter().enumerate() {
        let (front, mut first, mut rest) = (VertexFront::new(record, time), 0, &dropped[..]);
        let next = all[finer].iter().map(|fine| {
            let end = first + fine.triangles.len() as u32;
            let own = rest.split_off(..rest.partition_point(|&(place, _)| place < end));
            let due = own
                .unwrap_or_default()
                .iter()
                .filter(|&&(_, from)| from as usize <= time);
            let own = due.map(move |&(place, _)| (place - first) as usize);
            first = end;
            coarsen(fine, front, own, &mut places)
        });
        let next: Vec<ActiveMesh> = next.collect();
        follow(&mut dropped, &next);
        all.push(next);
    }
    all
}

/// For each time after the source, the number of the source triangle that each triangle was.
pub(super) fn origins(all: &[Vec<ActiveMesh>]) -> Vec<Vec<u32>> {
    let total = all[0].iter().map(|own| own.triangles.len() as u32).sum();
    let mut origins: Vec<u32> = (0..total).collect();
    let coarsen = |actives: &Vec<ActiveMesh>| {
        let mut fates = actives.iter().flat_map(|active| &active.descent.fates);
        origins.retain(|_| fates.next() == Some(&Fate::Stays));
        origins.clone()
    };
    all[1..].iter().map(coarsen).collect()
}

/// Moves triangles, listed by rising place, to their places in the coarser `actives`, if they stay.
fn follow(triangles: &mut Vec<(u32, u32)>, actives: &[ActiveMesh]) {
    let mut fates = (0..).zip(actives.iter().flat_map(|active| &active.descent.fates));
    let mut staying = 0;
    triangles.retain_mut(|(place, _)| {
        let own = fates.find(|&(at, &fate)| {
            staying += u32::from(fate == Fate::Stays);
            at == *place
        });
        *place = staying.wrapping_sub(1);
        own.is_some_and(|(_, &fate)| fate == Fate::Stays)
    });
}

/// `places` holds [`NONE`] for every node, before and after.
fn coarsen(
    fine: &ActiveMesh,
    front: VertexFront,
    dropped: impl Iterator<Item = usize>,
    places: &mut [u32],
) -> ActiveMesh<'static> {
    let unused = places.len() as u32 - 1;
    let ancestors = fine.nodes.iter().map(|&node| {
        if node == NONE {
            [unused; 2]
        } else {
            front.ancestors(node)
        }
    });
    let ancestors: Vec<[u32; 2]> = ancestors.collect();
    let fate = |triangle: &[u32; 3]| {
        let vertex = |corner: usize| ancestors[triangle[corner] as usize][1];
        let (a, b, c) = (vertex(0), vertex(1), vertex(2));
        if (a != b) & (b != c) & (c != a) {
            Fate::Stays
        } else {
            Fate::Collapses
        }
    };
    let mut fates: Vec<Fate> = fine.triangles.iter().map(fate).collect();
    dropped.for_each(|triangle| fates[triangle] = Fate::Dropped);

    let staying = fates.iter().filter(|&&fate| fate == Fate::Stays).count();
    let (mut triangles, mut count) = (vec![[0; 3]; staying + 1], 0);
    for (triangle, &fate) in fine.triangles.iter().zip(&fates) {
        triangles[count] = *triangle;
        count += usize::from(fate == Fate::Stays);
    }
    triangles.truncate(staying);
    let (mut nodes, mut count) = (vec![0; ancestors.len() + 1], 0);
    for corner in triangles.as_flattened_mut() {
        let node = ancestors[*corner as usize][0];
        let place = &mut places[node as usize];
        nodes[count as usize] = node;
        *corner = (*place).min(count);
        count += u32::from(*place == NONE);
        *place = *corner;
    }
    nodes.truncate(count as usize);
    nodes.shrink_to_fit();
    let vertices = ancestors
        .iter()
        .map(|[node, _]| places[*node as usize])
        .collect();
    nodes.iter().for_each(|&node| places[node as usize] = NONE);
    ActiveMesh {
        nodes: nodes.into(),
        triangles: triangles.into(),
        descent: Descent { vertices, fates },
    }
}
