//! Carrying attributes through contractions, and counting them in the cost.
//!
//! A *wedge* is a run of corners at one vertex that share their attributes, so a vertex on a seam
//! has several. Contracting an edge merges the wedges that the edge's triangles connect, and moves
//! the others along. Seams therefore stay closed, and no triangle ever spans two charts.
//!
//! The error is that of Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
//! Attributes" (1999), in its memoryless form.

mod deformation;
mod fields;
mod flat;
mod layout;
mod merge;
mod record;
mod scales;
mod sources;

use wide::f32x4;

pub(crate) use self::record::WedgeRecord;
pub(super) use self::sources::Sources;
use self::{fields::Fields, scales::Scales};
use super::{
    apply::{Compaction, fit},
    plan::Step,
    site::Site,
    work_mesh::{Side, WorkMesh},
};

#[derive(Clone, Copy, Debug, Default)]
struct Wedge {
    /// Its node in the record.
    node: u32,
    chart: u32,
    /// Wedges of different kinds look different whatever their rows say.
    kind: u32,
}

/// The wedges of the working mesh.
pub(super) struct Attributes {
    /// Where the wedges of each vertex start, and then their total.
    starts: Vec<u32>,
    wedges: Vec<Wedge>,
    /// A copy of each wedge's row of the record, in an order that suits the cache.
    rows: Vec<f32x4>,
    /// For each corner of the rings: its own wedge, that of `next` and that of `prev`.
    corners: Vec<[u32; 3]>,
    spare_corners: Vec<[u32; 3]>,
    /// Twice the area of the source.
    area: f32,
    scales: Scales,
    fields: Fields,
    record: WedgeRecord,
}

impl Attributes {
    /// Also hands back the wedge of each source vertex.
    pub fn new(sources: Sources, corners: Vec<[u32; 3]>, mesh: &WorkMesh) -> (Vec<u32>, Self) {
        let Sources {
            wedge_of,
            wedges,
            record,
            scales,
        } = sources;
        let mut starts = vec![0; mesh.vertices.len() + 1];
        (1..)
            .zip(&record.vertices)
            .for_each(|(end, &vertex)| starts[vertex as usize + 1] = end);
        let area = (0..mesh.vertices.len() as u32).map(|vertex| {
            let from =
                |other: u32| mesh.positions[other as usize] - mesh.positions[vertex as usize];
            let own = mesh
                .rings
                .of(vertex)
                .iter()
                .filter(|c| c.next > vertex && c.prev > vertex);
            f64::from(
                own.map(|c| from(c.next).cross(from(c.prev)).length())
                    .sum::<f32>(),
            )
        });
        let (area, rows) = (area.sum::<f64>() as f32, record.surface.values.clone());
        let (spare_corners, fields) = Default::default();
        (
            wedge_of,
            Self {
                starts,
                wedges,
                rows,
                corners,
                spare_corners,
                area,
                scales,
                fields,
                record,
            },
        )
    }

    pub fn into_record(self) -> WedgeRecord {
        self.record
    }

    #[inline]
    pub fn corners(&self, range: std::ops::Range<usize>) -> &[[u32; 3]] {
        &self.corners[range]
    }

    /// The nodes of the three wedges of a corner.
    pub fn corner_nodes(&self, place: usize) -> [u32; 3] {
        self.corners[place].map(|wedge| self.wedges[wedge as usize].node)
    }

    /// Removes the corners that are `gone`, as the rings do.
    pub fn remove_corners(&mut self, gone: &[bool]) {
        let mut gone = gone.iter();
        self.corners.retain(|_| gone.next() == Some(&false));
    }

    /// The wedges at the near and the far end of a side.
    #[inline]
    pub fn ends(&self, side: Side) -> [u32; 2] {
        let [own, next, prev] = self.corners[side.corner()];
        [own, if side.outward() { next } else { prev }]
    }

    /// Whether the triangles along an edge disagree about its attributes.
    pub fn is_seam(&self, edge: &[Side]) -> bool {
        edge.windows(2)
            .any(|two| self.ends(two[0]) != self.ends(two[1]))
    }

    #[inline]
    fn wedges_of(&self, vertex: u32) -> std::ops::Range<u32> {
        self.starts[vertex as usize]..self.starts[vertex as usize + 1]
    }

    #[inline]
    fn row(&self, wedge: u32) -> &[f32x4] {
        let width = self.record.surface.width();
        &self.rows[wedge as usize * width..][..width]
    }

    /// Makes the wedges of the steps, whose vertices become the nodes from `first_node` on, and
    /// returns each step's squared error. The rings of `mesh` are still those of before.
    pub fn apply(
        &mut self,
        mesh: &WorkMesh,
        sites: &[Site],
        steps: &[Step],
        compaction: &Compaction,
        first_node: u32,
        half_edge: bool,
    ) -> Vec<f32> {
        let batches = self.merge(mesh, sites, steps, half_edge);
        // For each kept vertex, where its new wedges lie in `made`.
        let (mut made, mut made_for) = (Vec::new(), vec![0..0; mesh.vertices.len()]);
        let (mut errors, first_wedge) = (
            Vec::with_capacity(steps.len()),
            self.record.parents.len() as u32,
        );
        for batch in batches {
            let first = self.record.parents.len() as u32;
            for (old, new) in batch.links {
                self.record.parents[self.wedges[old as usize].node as usize] = first + new;
            }
            let mut next = made.len() as u32;
            for (count, error) in batch.steps {
                made_for[steps[errors.len()].pair[0] as usize] = next..next + count;
                self.record
                    .add_wedges(count as usize, first_node + errors.len() as u32);
                errors.push(error);
                next += count;
            }
            made.extend(
                (first..)
                    .zip(batch.wedges)
                    .map(|(node, wedge)| Wedge { node, ..wedge }),
            );
            self.record.surface.values.extend(batch.rows);
            self.record.moving.values.extend(batch.moving);
        }

        // Number the wedges anew. An old one that has merged goes by its parent's number.
        let (mut renumbered, mut places) = (vec![0; self.wedges.len()], vec![0; made.len()]);
        let mut wedges = Vec::with_capacity(self.wedges.len());
        let mut starts = Vec::with_capacity(compaction.origins.len() + 1);
        for &[vertex, mate] in &compaction.origins {
            starts.push(wedges.len() as u32);
            let (range, from, numbers) = match vertex == mate {
                true => (self.wedges_of(vertex), &self.wedges, &mut renumbered),
                false => (made_for[vertex as usize].clone(), &made, &mut places),
            };
            for wedge in range {
                numbers[wedge as usize] = wedges.len() as u32;
                wedges.push(from[wedge as usize]);
            }
        }
        starts.push(wedges.len() as u32);
        for old in steps
            .iter()
            .flat_map(|step| step.pair)
            .flat_map(|end| self.wedges_of(end))
        {
            let parent = self.record.parents[self.wedges[old as usize].node as usize];
            renumbered[old as usize] = places
                .get((parent - first_wedge) as usize)
                .copied()
                .unwrap_or(0);
        }
        let width = self.record.surface.width();
        let copy_rows = || {
            fit(&mut self.rows, wedges.len() * width);
            for (row, wedge) in self.rows.chunks_exact_mut(width.max(1)).zip(&wedges) {
                row.iter_mut()
                    .zip(self.record.surface.row(wedge.node))
                    .for_each(|(to, from)| *to = *from);
            }
        };
        let carry = |place: usize, _| {
            let [a, b, c] = self.corners[place];
            [
                renumbered[a as usize],
                renumbered[b as usize],
                renumbered[c as usize],
            ]
        };
        rayon::join(copy_rows, || {
            compaction.carry_corners(&mesh.rings, &mut self.spare_corners, carry)
        });
        std::mem::swap(&mut self.corners, &mut self.spare_corners);
        (self.starts, self.wedges) = (starts, wedges);
        errors
    }
}
