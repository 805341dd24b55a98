//! From active meshes to meshes that can be drawn, and the correspondence between two of them.

use glam::Vec3;

use super::{
    Ancestors,
    active::{ActiveMesh, Fate},
    foliage::Growth,
    sides::draw_upper_sides_last,
    touch_up::Moves,
};
use crate::{
    contract::{NONE, VertexFront},
    mesh::{
        Semantic, TriMesh, cache_order, normals_mut, number_by_first_use, restore_flat_shading,
        square_tangents,
    },
};

/// Gives the nodes of one vertex front their positions and attributes.
pub(super) struct Shaper<'a> {
    pub front: VertexFront<'a>,
    pub growth: Option<Growth<'a>>,
    pub moves: Option<Moves>,
}

/// An active mesh with its positions and attributes.
#[derive(Default)]
pub(super) struct Shaped {
    pub mesh: TriMesh,
    /// For each triangle of the mesh, its place in the active mesh.
    order: Vec<u32>,
    /// For each vertex of the active mesh, a vertex of the mesh.
    vertices: Vec<u32>,
    /// Whether some of it is flat-shaded, so that a vertex of the active mesh may have several in
    /// the mesh.
    faceted: bool,
}

impl Shaper<'_> {
    /// Where a vertex node is.
    pub fn position(&self, node: u32) -> Vec3 {
        let moved = self.moves.as_ref().and_then(|moves| moves.get(node));
        moved.unwrap_or_else(|| {
            let position = self.front.record.position(node);
            (self.growth.as_ref()).map_or(position, |growth| growth.apply(node, position))
        })
    }

    /// The vertices of these wedges and vertex nodes, with the attributes of `like`.
    fn vertices(&self, like: &TriMesh, wedges: &[u32], nodes: &[u32]) -> TriMesh {
        let record = self.front.record;
        let positions = nodes.iter().map(|&node| self.position(node));
        let mut mesh = TriMesh::new(positions.collect(), Vec::new());
        if let Some(all) = &record.wedges {
            mesh.attributes = all.attributes(&like.attributes, wedges, nodes);
        }
        mesh
    }

    /// Shapes an active mesh of the primitive `like`, ordered for the vertex cache.
    pub fn shape(&self, active: &ActiveMesh, like: &TriMesh) -> Shaped {
        let mut order = cache_order(&active.triangles, active.nodes.len());
        if self.front.record.wedges.is_some() {
            draw_upper_sides_last(active, self.front, &mut order);
        }
        let mut triangles: Vec<_> = order
            .iter()
            .map(|&place| active.triangles[place as usize])
            .collect();
        let (mut wedges, mut vertices) = number_by_first_use(&mut triangles, active.nodes.len());
        wedges
            .iter_mut()
            .for_each(|vertex| *vertex = active.nodes[*vertex as usize]);
        let nodes: Vec<u32> = wedges
            .iter()
            .map(|&wedge| self.front.vertex(wedge))
            .collect();
        let mut mesh = self.vertices(like, &wedges, &nodes);
        mesh.triangles = triangles;
        let copies = restore_flat_shading(&mut mesh);
        if let Some(copies) = &copies {
            vertices
                .iter_mut()
                .for_each(|vertex| *vertex = copies[*vertex as usize]);
        }
        square_tangents(&mut mesh);
        Shaped {
            mesh,
            order,
            vertices,
            faceted: copies.is_some(),
        }
    }

    /// Where the corners of `fine` go in `coarse`, which this shaper has made from `coarse_cut`.
    /// `order` is that of `fine` if it was shaped, and `None` if it is the source.
    pub fn ancestors(
        &self,
        (fine_active, fine, order): (&ActiveMesh, &TriMesh, Option<&Shaped>),
        coarse_active: &ActiveMesh,
        coarse: &Shaped,
    ) -> Ancestors {
        let descent = &coarse_active.descent;
        let places = order.map(|shaped| &shaped.order[..]);
        let place = |triangle: usize| places.map_or(triangle, |places| places[triangle] as usize);
        let direct: Vec<u32> = descent
            .vertices
            .iter()
            .map(|&v| coarse.vertices.get(v as usize).copied().unwrap_or(NONE))
            .collect();
        let same_triangle = coarse
            .faceted
            .then(|| surviving_places(&descent.fates, &coarse.order));
        let is_flat = self
            .front
            .record
            .wedges
            .as_ref()
            .map(|wedges| wedges.flatness());

        // For each ghost, its wedge, its vertex node and the fine vertex that goes to it.
        let mut ghosts: [Vec<u32>; 3] = Default::default();
        let mut ghost_of = Vec::new();
        let corners = (0..fine.triangles.len()).map(|triangle| {
            let place = place(triangle);
            let from @ [a, b, c] = fine_active.triangles[place];
            let mut to = [direct[a as usize], direct[b as usize], direct[c as usize]];
            let fate = descent.fates[place];
            if !coarse.faceted && fate != Fate::Dropped && !to.contains(&NONE) {
                return to;
            }
            if let Some(same) = same_triangle.as_ref().filter(|_| fate == Fate::Stays) {
                return coarse.mesh.triangles[same[place] as usize];
            }
            ghost_of.resize(fine.positions.len(), NONE);
            for corner in 0..3 {
                let node = fine_active.nodes[from[corner] as usize];
                // A facet that goes keeps its own normal while it shrinks.
                if to[corner] == NONE
                    || (coarse.faceted && is_flat.as_ref().is_some_and(|is_flat| is_flat(node)))
                {
                    let vertex = fine.triangles[triangle][corner];
                    if ghost_of[vertex as usize] == NONE {
                        ghost_of[vertex as usize] =
                            (coarse.mesh.positions.len() + ghosts[0].len()) as u32;
                        let [wedge, node] = self.front.ancestors(node);
                        ghosts
                            .iter_mut()
                            .zip([wedge, node, vertex])
                            .for_each(|(list, item)| list.push(item));
                    }
                    to[corner] = ghost_of[vertex as usize];
                }
            }
            if fate == Fate::Dropped {
                [to[0]; 3]
            } else {
                to
            }
        });
        let corners = corners.collect();
        let [wedges, nodes, origins] = ghosts;
        if wedges.is_empty() {
            return Ancestors::new(corners, TriMesh::default());
        }
        let mut ghosts = self.vertices(fine, &wedges, &nodes);
        if let (Some(old), Some(normals)) =
            (fine.attribute(&Semantic::Normal), normals_mut(&mut ghosts))
        {
            let flat = normals
                .iter_mut()
                .zip(origins)
                .filter(|(normal, _)| **normal == Vec3::ZERO);
            flat.for_each(|(normal, origin)| *normal = Vec3::from_slice(old.row(origin as usize)));
        }
        Ancestors::new(corners, ghosts)
    }
}

/// For each fine triangle that stays, its place in the coarse mesh.
fn surviving_places(fates: &[Fate], coarse_order: &[u32]) -> Vec<u32> {
    let mut in_mesh = vec![0; coarse_order.len()];
    (0..)
        .zip(coarse_order)
        .for_each(|(place, &in_cut)| in_mesh[in_cut as usize] = place);
    let mut in_mesh = in_mesh.into_iter();
    let place = |&fate: &Fate| {
        (fate == Fate::Stays)
            .then(|| in_mesh.next())
            .flatten()
            .unwrap_or(NONE)
    };
    fates.iter().map(place).collect()
}
