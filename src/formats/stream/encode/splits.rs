//! From the record of contractions to the base mesh and its vertex splits.
//!
//! A point or a vertex is sent when a triangle first needs it, so parts that have vanished from the
//! base mesh cost nothing until they come back.

use super::forest::{Ancestor, Forest, When};
use crate::{
    chain::VertexSplit,
    formats::stream::refinement::{Location, NONE, NewVertex, RefinementWriter},
};

/// Tells a record backwards, in refinements.
pub struct Splitter<'a> {
    forest: Forest<'a>,
    /// For each triangle that has been sent, the source's.
    pub sent: Vec<u32>,
    /// For each node and each wedge of the record, what stands for it in the stream, or [`NONE`].
    points: Vec<u32>,
    vertices: Vec<u32>,
    row: Vec<u32>,
}

impl<'a> Splitter<'a> {
    pub fn new(forest: Forest<'a>) -> Self {
        Self {
            forest,
            sent: Vec::new(),
            points: vec![NONE; forest.record.node_count() as usize],
            vertices: vec![NONE; forest.wedge_count()],
            row: Vec::new(),
        }
    }

    /// The point and the vertex that stand for a vertex of the source once all splits are sent.
    pub fn nearest(&self, vertex: u32) -> [u32; 2] {
        let Ancestor { node, wedge } = self.forest.ancestor(vertex, self.forest.when(0));
        [self.points[node as usize], self.vertices[wedge as usize]]
    }

    /// Writes one triangle of the mesh at `time`.
    pub fn base_triangle(&mut self, out: &mut RefinementWriter, triangle: u32, time: usize) {
        out.begin(1, false);
        self.triangle(out, triangle, [self.forest.when(time); 2]);
        out.end();
    }

    /// Writes the refinement that leads to the mesh at `time` from the one after, and adds
    /// `triangles`. Those that were interior faces need not touch the split.
    pub fn undo(
        &mut self,
        out: &mut RefinementWriter,
        split: VertexSplit,
        time: usize,
        triangles: &[u32],
    ) {
        let point = self.points[split.parent as usize];
        if point == NONE && triangles.is_empty() {
            return;
        }
        let times @ [now, _] = [time, time + 1].map(|time| self.forest.when(time));
        out.begin(triangles.len(), point != NONE);
        let mut corners = Vec::new();
        if point != NONE {
            let ancestor = |corner| (corner, self.forest.ancestor(self.source_of(corner), now));
            corners.extend(out.mesh.ring(point).map(ancestor));
            self.split(out, point, split, &corners);
            self.split_rows(out, &corners, triangles, times);
        }
        for &triangle in triangles {
            self.triangle(out, triangle, times);
        }
        // Where a seam opens, the corners of one vertex part ways on the same side.
        for (corner, ancestor) in corners {
            let old = out.mesh.vertex_at(corner);
            if self.vertices[ancestor.wedge as usize] != old {
                let primitive = out.mesh.vertex(old).primitive;
                out.edit(corner, |out| self.vertex(out, primitive, ancestor, old));
            }
        }
        out.end();
    }

    /// The source's vertex at a corner of the stream.
    fn source_of(&self, corner: u32) -> u32 {
        let triangle = self.sent[corner as usize / 3];
        self.forest.source.triangles[triangle as usize].vertices[corner as usize % 3]
    }

    fn split(
        &mut self,
        out: &mut RefinementWriter,
        point: u32,
        split: VertexSplit,
        ring: &[(u32, Ancestor)],
    ) {
        let (mut children, mut positions) = (split.children, split.child_positions);
        // The end that a half-edge collapse has kept is not sent again.
        if positions[1] == split.position {
            children.reverse();
            positions.reverse();
        }
        let moves: Vec<_> = ring.iter().map(|(_, to)| to.node == children[1]).collect();
        self.points[children[0] as usize] = point;
        self.points[children[1] as usize] = out.split(point, &moves, positions);
    }

    /// Has each twin and each staying vertex become the wedge of its first corner. One that has no
    /// corner left becomes a wedge of a new triangle that descends from it, if there is one.
    fn split_rows(
        &mut self,
        out: &mut RefinementWriter,
        ring: &[(u32, Ancestor)],
        triangles: &[u32],
        [now, before]: [When; 2],
    ) {
        let (forest, mesh) = (self.forest, &out.mesh);
        let twins = mesh.split.first_twin..mesh.vertices.len() as u32;
        let order: Vec<_> = twins.chain(mesh.split.staying.iter().copied()).collect();
        let mut claims: Vec<_> = (ring.iter())
            .map(|&(corner, ancestor)| (mesh.vertex_at(corner), ancestor))
            .collect();
        let added = triangles
            .iter()
            .map(|&t| forest.source.triangles[t as usize]);
        for source in added.flat_map(|triangle| triangle.vertices) {
            let ancestor = forest.ancestor(source, now);
            let old = self.vertices[forest.ancestor(source, before).wedge as usize];
            if let Some(at) = mesh.split.staying.iter().position(|&own| own == old) {
                let stays = self.points[ancestor.node as usize] == mesh.vertex(old).point;
                claims.push((if stays { old } else { order[at] }, ancestor));
            }
        }
        claims.sort_by_key(|&(vertex, _)| vertex);
        for vertex in order {
            let first = claims.partition_point(|claim| claim.0 < vertex);
            let claim = claims.get(first).filter(|claim| claim.0 == vertex);
            if let Some(&(_, ancestor)) = claim {
                self.vertices[ancestor.wedge as usize] = vertex;
                forest.read_row(&mut self.row, out.mesh.vertex(vertex).primitive, ancestor);
            }
            out.row(vertex, claim.map(|_| &self.row[..]));
        }
    }

    fn triangle(&mut self, out: &mut RefinementWriter, triangle: u32, [now, before]: [When; 2]) {
        let source = self.forest.source.triangles[triangle as usize];
        let mut previous = NONE;
        let vertices = source.vertices.map(|vertex| {
            let parent = match self.vertices[self.forest.ancestor(vertex, before).wedge as usize] {
                NONE => previous,
                parent => parent,
            };
            let ancestor = self.forest.ancestor(vertex, now);
            previous = self.vertex(out, source.primitive, ancestor, parent);
            previous
        });
        out.mesh.add_triangle(vertices);
        self.sent.push(triangle);
    }

    /// Names the vertex of a wedge, and sends it if it is new.
    fn vertex(
        &mut self,
        out: &mut RefinementWriter,
        primitive: u32,
        of: Ancestor,
        parent: u32,
    ) -> u32 {
        let known = self.vertices[of.wedge as usize];
        if known != NONE {
            return out.known_vertex(known);
        }
        self.forest.read_row(&mut self.row, primitive, of);
        let vertex = out.new_vertex(&NewVertex {
            primitive,
            parent,
            location: match self.points[of.node as usize] {
                NONE => Location::New(self.forest.position(of.node)),
                point => Location::Point(point),
            },
            row: &self.row,
        });
        self.vertices[of.wedge as usize] = vertex;
        self.points[of.node as usize] = out.mesh.vertex(vertex).point;
        vertex
    }
}
