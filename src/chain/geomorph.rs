//! In-betweens of two levels.

use crate::mesh::{TriMesh, blend_vertices};

/// Where each corner of a fine primitive ends up in a coarser level.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ancestors {
    /// For each fine triangle, the coarse vertices that its corners become. Indices past the
    /// coarse primitive's vertices go on into `ghosts`.
    pub corners: Vec<[u32; 3]>,
    /// Destinations that are not vertices of the coarse primitive, such as the point that a part
    /// shrinks to. Vertices only, with the primitive's attributes, or wholly empty.
    pub ghosts: TriMesh,
}

impl Ancestors {
    /// Ancestors from their two parts.
    pub fn new(corners: Vec<[u32; 3]>, ghosts: TriMesh) -> Self {
        Self { corners, ghosts }
    }
}

/// The triangles of a fine primitive, with every attribute at both ends of its way to a coarse one.
#[derive(Clone, Debug, PartialEq)]
pub struct Geomorph {
    /// Holds the triangles.
    fine: TriMesh,
    /// Holds a vertex for each of `fine`'s.
    coarse: TriMesh,
}

impl Geomorph {
    /// Pairs each corner of `fine` with its ancestor. `None` if the three do not belong together:
    /// other attributes, another triangle count or an index out of range.
    pub fn new(fine: &TriMesh, coarse: &TriMesh, ancestors: &Ancestors) -> Option<Self> {
        let ghosts = &ancestors.ghosts;
        if ancestors.corners.len() != fine.triangles.len()
            || !same_layout(fine, coarse)
            || !(ghosts.positions.is_empty() || same_layout(fine, ghosts))
        {
            return None;
        }
        let mut targets = coarse.clone();
        targets.append_vertices(ghosts);

        // A fine vertex whose corners part ways is split. `newest` and `older` list its copies.
        const NONE: u32 = u32::MAX;
        let mut newest = vec![NONE; fine.positions.len()];
        let (mut from, mut to, mut older) = (Vec::new(), Vec::<u32>::new(), Vec::new());
        let mut triangles = fine.triangles.clone();
        let corners = triangles.as_flattened_mut().iter_mut();
        for (corner, &ancestor) in corners.zip(ancestors.corners.as_flattened()) {
            targets.positions.get(ancestor as usize)?;
            let newest = newest.get_mut(*corner as usize)?;
            // A short search keeps the hub of a huge fan linear, at the price of a few more copies.
            let live = |copy: u32| (copy != NONE).then_some(copy);
            let known = std::iter::successors(live(*newest), |&copy| live(older[copy as usize]))
                .take(16)
                .find(|&copy| to[copy as usize] == ancestor);
            *corner = known.unwrap_or_else(|| {
                older.push(std::mem::replace(newest, from.len() as u32));
                from.push(*corner);
                to.push(ancestor);
                *newest
            });
        }
        let mut fine = fine.gather(&from);
        fine.triangles = triangles;
        let coarse = targets.gather(&to);
        Some(Self { fine, coarse })
    }

    /// A geomorph in which nothing moves.
    pub(super) fn still(mesh: &TriMesh) -> Self {
        let (fine, coarse) = (mesh.clone(), mesh.clone());
        Self { fine, coarse }
    }

    /// The in-between at `t`. It draws exactly as the fine level at 0 and as the coarse one at 1.
    pub fn at(&self, t: f32) -> TriMesh {
        let mut mesh = blend_vertices(&self.fine, &self.coarse, t);
        mesh.triangles.clone_from(&self.fine.triangles);
        mesh
    }
}

/// Whether both have the same attributes in the same order, each as long as the vertices need.
fn same_layout(a: &TriMesh, b: &TriMesh) -> bool {
    a.attributes.len() == b.attributes.len()
        && a.attributes.iter().zip(&b.attributes).all(|(x, y)| {
            (&x.semantic, x.width) == (&y.semantic, y.width)
                && x.semantic.allows_width(x.width)
                && x.values.len() == x.width * a.positions.len()
                && y.values.len() == y.width * b.positions.len()
        })
}
