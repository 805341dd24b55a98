//! The wedges of the working mesh.

use wide::f32x4;

use super::{
    fields::Fields,
    scales::Scales,
    sources::{Sources, Wedge},
};
use crate::contract::{
    record::WedgeRecord,
    work_mesh::{Side, WorkMesh},
};

/// The attributes of every corner, as they are now.
pub(crate) struct Attributes {
    /// Where the wedges of each vertex start, and then their total.
    pub(super) starts: Vec<u32>,
    pub(super) wedges: Vec<Wedge>,
    /// A copy of each wedge's row of the record, in an order that suits the cache.
    pub(super) rows: Vec<f32x4>,
    /// For each corner of the rings: its own wedge, that of `next` and that of `prev`.
    pub(super) corners: Vec<[u32; 3]>,
    pub(super) spare_corners: Vec<[u32; 3]>,
    /// Twice the area of the source.
    pub(super) area: f32,
    pub(super) scales: Scales,
    pub(super) fields: Fields,
    pub(super) record: WedgeRecord,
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
    pub(super) fn wedges_of(&self, vertex: u32) -> std::ops::Range<u32> {
        self.starts[vertex as usize]..self.starts[vertex as usize + 1]
    }

    #[inline]
    pub(super) fn row(&self, wedge: u32) -> &[f32x4] {
        let width = self.record.surface.width();
        &self.rows[wedge as usize * width..][..width]
    }
}
