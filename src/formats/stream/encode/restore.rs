//! The last refinements, which make the mesh equal its source bit for bit.
//!
//! Contraction starts from a tidied source: without degenerate and repeated triangles, with nearly
//! equal vertices joined, and with flat shading left to the shape. What is sent here depends only
//! on how the mesh so far differs from the source.

use std::collections::HashMap;

use glam::Vec3;

use super::source::Source;
use crate::formats::stream::refinement::{Growing, Location, NONE, NewVertex, RefinementWriter};

pub struct Restorer<'a> {
    source: &'a Source<'a>,
    /// For each vertex of the source, a point and a vertex that may be equal to it, or [`NONE`].
    nearest: &'a dyn Fn(u32) -> [u32; 2],
    /// The points that have been sent here by their position, and the vertices by their `key`.
    points: HashMap<[u32; 3], u32>,
    vertices: HashMap<Vec<u32>, u32>,
    /// The vertex of the source that was loaded last: its primitive, its position and its row.
    key: Vec<u32>,
}

impl<'a> Restorer<'a> {
    pub fn new(source: &'a Source<'a>, nearest: &'a dyn Fn(u32) -> [u32; 2]) -> Self {
        Self {
            source,
            nearest,
            points: HashMap::new(),
            vertices: HashMap::new(),
            key: Vec::new(),
        }
    }

    /// Edits the corners in which the triangle `sent` differs from the source's `triangle`.
    pub fn mend(&mut self, out: &mut RefinementWriter, sent: u32, triangle: u32) {
        let triangle = self.source.triangles[triangle as usize];
        let mut has_begun = false;
        for (corner, vertex) in (3 * sent..).zip(triangle.vertices) {
            self.load(triangle.primitive, vertex);
            let old = out.mesh.vertex_at(corner);
            if !self.equals(&out.mesh, old) {
                if !std::mem::replace(&mut has_begun, true) {
                    out.begin(0, false);
                }
                out.edit(corner, |out| self.vertex(out, vertex, old));
            }
        }
        if has_begun {
            out.end();
        }
    }

    /// Writes a triangle of the source that has not been sent.
    pub fn add(&mut self, out: &mut RefinementWriter, triangle: u32) {
        let triangle = self.source.triangles[triangle as usize];
        let mut previous = NONE;
        out.begin(1, false);
        let vertices = triangle.vertices.map(|vertex| {
            self.load(triangle.primitive, vertex);
            previous = self.vertex(out, vertex, previous);
            previous
        });
        out.mesh.add_triangle(vertices);
        out.end();
    }

    fn load(&mut self, primitive: u32, vertex: u32) {
        let mesh = &self.source.primitives[primitive as usize];
        let vertex = (vertex - self.source.firsts[primitive as usize]) as usize;
        self.key.clear();
        self.key.push(primitive);
        self.key.extend(bits(mesh.positions[vertex]));
        (self.source).extend_row(&mut self.key, primitive, vertex);
    }

    fn position(&self) -> [u32; 3] {
        [self.key[1], self.key[2], self.key[3]]
    }

    fn equals(&self, mesh: &Growing, vertex: u32) -> bool {
        mesh.vertices.get(vertex as usize).is_some_and(|own| {
            own.primitive == self.key[0]
                && bits(mesh.position(own.point)) == self.position()
                && *mesh.row(vertex) == self.key[4..]
        })
    }

    /// Names a vertex that equals the one that is loaded, and sends it if there is none.
    fn vertex(&mut self, out: &mut RefinementWriter, source: u32, parent: u32) -> u32 {
        let [point, vertex] = (self.nearest)(source);
        let nearest = self.equals(&out.mesh, vertex).then_some(&vertex);
        if let Some(&known) = nearest.or_else(|| self.vertices.get(&self.key)) {
            return out.known_vertex(known);
        }
        let position = self.position();
        let fits = point != NONE && bits(out.mesh.position(point)) == position;
        let known = fits
            .then_some(&point)
            .or_else(|| self.points.get(&position));
        let new = Location::New(position.map(f32::from_bits).into());
        let vertex = out.new_vertex(&NewVertex {
            primitive: self.key[0],
            parent,
            location: known.map_or(new, |&point| Location::Point(point)),
            row: &self.key[4..],
        });
        self.points.insert(position, out.mesh.vertex(vertex).point);
        self.vertices.insert(self.key.clone(), vertex);
        vertex
    }
}

fn bits(position: Vec3) -> [u32; 3] {
    position.to_array().map(f32::to_bits)
}
