//! The mesh that a stream must arrive at.

use crate::{
    contract::{Lanes, Record},
    mesh::TriMesh,
};

/// A triangle of the source, with its vertices numbered through all primitives.
#[derive(Clone, Copy)]
pub struct Triangle {
    pub primitive: u32,
    pub vertices: [u32; 3],
}

pub struct Source<'a> {
    pub primitives: &'a [TriMesh],
    pub triangles: Vec<Triangle>,
    /// The number of each primitive's first vertex, and then their total.
    pub firsts: Vec<u32>,
    /// For each primitive, the places of its attributes in the order of a row.
    orders: Vec<Vec<usize>>,
}

impl<'a> Source<'a> {
    pub fn new(primitives: &'a [TriMesh], orders: Vec<Vec<usize>>) -> Self {
        let (mut triangles, mut firsts) = (Vec::new(), vec![0]);
        for (primitive, mesh) in (0..).zip(primitives) {
            let first = firsts[primitive as usize];
            triangles.extend(mesh.triangles.iter().map(|triangle| Triangle {
                primitive,
                vertices: triangle.map(|vertex| first + vertex),
            }));
            firsts.push(first + mesh.positions.len() as u32);
        }
        Self {
            primitives,
            triangles,
            firsts,
            orders,
        }
    }

    /// For each primitive, where `record` keeps its attributes, in the order of a row.
    pub fn lanes_in(&self, record: &Record) -> Vec<Vec<Lanes>> {
        let of_primitive = |(mesh, order): (&TriMesh, &Vec<usize>)| {
            let find = |&place: &usize| record.wedges.as_ref()?.lanes_of(&mesh.attributes[place]);
            order.iter().filter_map(find).collect()
        };
        self.primitives
            .iter()
            .zip(&self.orders)
            .map(of_primitive)
            .collect()
    }

    /// Appends the row of one vertex of a primitive.
    pub fn extend_row(&self, row: &mut Vec<u32>, primitive: u32, vertex: usize) {
        let attributes = &self.primitives[primitive as usize].attributes;
        for &place in &self.orders[primitive as usize] {
            row.extend(attributes[place].row(vertex).iter().map(|v| v.to_bits()));
        }
    }
}
