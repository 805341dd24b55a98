//! The geomorph from a level back to the one that arrived before it.
//!
//! A triangle that both levels have goes back to where it was. The corners of a newer one go to
//! the points that they have split off from, which leaves it no area.

use super::snapshot::Snapshot;
use crate::{
    chain::Ancestors,
    formats::stream::refinement::{Growing, NONE},
    mesh::{Semantic, TriMesh},
};

/// Where a level draws each triangle, vertex and point that the stream had by then.
#[derive(Clone, Debug)]
pub struct Lineage {
    /// For each triangle, its vertices in its primitive.
    triangles: Vec<[u32; 3]>,
    /// For each vertex, one in its primitive, or [`NONE`].
    vertices: Vec<u32>,
    /// For each point, a primitive and one of its vertices.
    points: Vec<Option<(usize, usize)>>,
    faceted: Vec<bool>,
}

impl Lineage {
    pub fn new(mesh: &Growing, level: &[Snapshot]) -> Self {
        let mut lineage = Self {
            triangles: vec![[0; 3]; mesh.triangle_count()],
            vertices: vec![NONE; mesh.vertices.len()],
            points: vec![None; mesh.points.len()],
            faceted: level.iter().map(|snapshot| snapshot.faceted).collect(),
        };
        for (primitive, snapshot) in level.iter().enumerate() {
            for (&triangle, &drawn) in snapshot.triangles.iter().zip(&snapshot.mesh.triangles) {
                lineage.triangles[triangle as usize] = drawn;
                for (corner, drawn) in (3 * triangle..).zip(drawn) {
                    let vertex = mesh.vertex_at(corner);
                    lineage.vertices[vertex as usize] = drawn;
                    let point = mesh.vertex(vertex).point as usize;
                    lineage.points[point] = Some((primitive, drawn as usize));
                }
            }
        }
        lineage
    }

    /// For each primitive of `fine`, which `mesh` is now, its ancestors in `coarse`, which is the
    /// level that this describes.
    pub fn ancestors(
        &self,
        mesh: &Growing,
        fine: &[Snapshot],
        coarse: &[TriMesh],
    ) -> Vec<Ancestors> {
        let descent = Descent {
            lineage: self,
            mesh,
            coarse,
            vertices: origins(mesh.vertices.iter().map(|v| v.parent), self.vertices.len()),
            points: origins(mesh.points.iter().map(|p| p.parent), self.points.len()),
        };
        let primitives = fine.iter().enumerate();
        primitives
            .map(|(at, fine)| descent.ancestors(at, fine))
            .collect()
    }
}

/// For each item, its nearest ancestor among the first `old`, or else its oldest one.
fn origins(parents: impl Iterator<Item = u32>, old: usize) -> Vec<u32> {
    let mut origins = Vec::new();
    for (item, parent) in (0..).zip(parents) {
        let inherited = origins.get(parent as usize).copied();
        origins.push(inherited.filter(|_| item as usize >= old).unwrap_or(item));
    }
    origins
}

struct Descent<'a> {
    lineage: &'a Lineage,
    mesh: &'a Growing,
    coarse: &'a [TriMesh],
    /// The origin of each vertex and of each point.
    vertices: Vec<u32>,
    points: Vec<u32>,
}

impl Descent<'_> {
    fn ancestors(&self, primitive: usize, fine: &Snapshot) -> Ancestors {
        let first_ghost = self.coarse[primitive].positions.len() as u32;
        let mut ghost_of = vec![NONE; fine.mesh.positions.len()];
        // For each ghost, the fine vertex that goes to it, as drawn and in the stream.
        let (mut drawn, mut streamed) = (Vec::new(), Vec::new());
        let mut ancestor = |own: u32, vertex: u32| match self.coarse_vertex(vertex) {
            Some(coarse) if !self.lineage.faceted[primitive] => coarse,
            _ => {
                if ghost_of[own as usize] == NONE {
                    ghost_of[own as usize] = first_ghost + drawn.len() as u32;
                    drawn.push(own);
                    streamed.push(vertex);
                }
                ghost_of[own as usize]
            }
        };
        let triangles = fine.triangles.iter().zip(&fine.mesh.triangles);
        let corners = triangles.map(|(&triangle, own)| {
            if let Some(&same) = self.lineage.triangles.get(triangle as usize) {
                return same;
            }
            let vertices = [0, 1, 2].map(|corner| self.mesh.vertex_at(3 * triangle + corner));
            let [a, b, c] = vertices.map(|vertex| self.coarse_point(vertex));
            let collapses = a == b || b == c || c == a;
            let corners = if collapses { [0, 1, 2] } else { [0; 3] };
            corners.map(|corner| ancestor(own[corner], vertices[corner]))
        });
        let corners = corners.collect();
        if drawn.is_empty() {
            return Ancestors::new(corners, TriMesh::default());
        }
        let mut ghosts = fine.mesh.gather(&drawn);
        for (ghost, vertex) in streamed.into_iter().enumerate() {
            self.settle_ghost(&mut ghosts, ghost, vertex);
        }
        Ancestors::new(corners, ghosts)
    }

    fn coarse_point(&self, vertex: u32) -> u32 {
        self.points[self.mesh.vertex(vertex).point as usize]
    }

    /// The vertex's ancestor, if the coarse level draws it where the vertex's point has come from.
    fn coarse_vertex(&self, vertex: u32) -> Option<u32> {
        let origin = self.vertices[vertex as usize];
        let drawn = *self.lineage.vertices.get(origin as usize)?;
        let is_there = self.mesh.vertex(origin).point == self.coarse_point(vertex);
        (drawn != NONE && is_there).then_some(drawn)
    }

    /// Moves a copy of a fine vertex to its coarse point. It takes all but the normal from its
    /// ancestor. With none, it takes what makes it deform as that point does.
    fn settle_ghost(&self, ghosts: &mut TriMesh, ghost: usize, vertex: u32) {
        let (point, primitive) = (
            self.coarse_point(vertex),
            self.mesh.vertex(vertex).primitive,
        );
        let ancestor = self.coarse_vertex(vertex);
        let own = ancestor.map(|drawn| (primitive as usize, drawn as usize));
        let any = self.lineage.points.get(point as usize).copied().flatten();
        let Some((primitive, donor)) = own.or(any) else {
            ghosts.positions[ghost] = self.mesh.position(point);
            return;
        };
        let coarse = &self.coarse[primitive];
        ghosts.positions[ghost] = coarse.positions[donor];
        for (place, attribute) in ghosts.attributes.iter_mut().enumerate() {
            let from = match attribute.semantic {
                Semantic::Normal => None,
                _ if ancestor.is_some() => coarse.attributes.get(place),
                Semantic::Joints(_) | Semantic::Weights(_) | Semantic::MorphPosition(_) => {
                    coarse.attribute(&attribute.semantic)
                }
                _ => None,
            };
            if let Some(from) = from {
                attribute.values[ghost * from.width..][..from.width]
                    .copy_from_slice(from.row(donor));
            }
        }
    }
}
