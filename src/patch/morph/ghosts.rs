//! Ghost vertices, which lie inside a coarse triangle and exist only as the ends of a morph.

use glam::Vec3;

use super::projection::Projection;
use crate::{
    mesh::{Influences, Semantic, TriMesh},
    patch::{
        indexed::IndexedLevel,
        structure::{HalfEdgeMesh, Model, NONE},
    },
};

/// A projection with more than this weight on one corner reuses that vertex and needs no ghost. The
/// rest allows for rounding.
const AT_CORNER: f32 = 0.9999;

/// The ghosts of one primitive.
pub(super) struct Ghosts<'a> {
    model: &'a Model<'a>,
    mesh: &'a HalfEdgeMesh,
    coarser: &'a IndexedLevel,
    primitive: usize,
    ghosts: TriMesh,
    /// The indices among the attributes of each set of joints and of its weights.
    skins: Vec<(usize, usize)>,
    influences: Influences,
}

impl<'a> Ghosts<'a> {
    pub fn new(
        model: &'a Model,
        mesh: &'a HalfEdgeMesh,
        coarser: &'a IndexedLevel,
        primitive: usize,
    ) -> Self {
        let ghosts = model.primitives[primitive].gather(&[]);
        let slot = |semantic| {
            ghosts
                .attributes
                .iter()
                .position(|a| a.semantic == semantic)
        };
        let skin = |set| slot(Semantic::Joints(set)).zip(slot(Semantic::Weights(set)));
        Self {
            model,
            mesh,
            coarser,
            primitive,
            skins: (0..).map_while(skin).collect(),
            ghosts,
            influences: Influences::default(),
        }
    }

    /// The index of a vertex or ghost that is at `projection` and has the attributes found at
    /// `own`. Without `own`, the chart is gone, and `vertex` keeps its attributes.
    pub fn place(&mut self, vertex: u32, projection: Projection, own: Option<Projection>) -> u32 {
        let coarse = &self.coarser.primitives[self.primitive];
        let position = match projection.triangle {
            NONE => self.model.position(vertex),
            _ => self.position(projection),
        };
        if let Some(Projection {
            triangle, weights, ..
        }) = own
        {
            let corners = self.coarser.corners.as_chunks::<3>().0[triangle as usize];
            let nearest = corners[weights.max_position()];
            if weights.max_element() > AT_CORNER && coarse.positions[nearest as usize] == position {
                return nearest;
            }
            self.push_blend(coarse, corners, weights);
        } else {
            let (source, index) = (
                &self.model.primitives[self.primitive],
                self.model.locate(vertex).1,
            );
            for (out, attribute) in self.ghosts.attributes.iter_mut().zip(&source.attributes) {
                out.values.extend_from_slice(attribute.row(index));
            }
        }
        self.ghosts.positions.push(position);
        (coarse.positions.len() + self.ghosts.positions.len() - 1) as u32
    }

    /// The position of a projection in model units. It is exact at a corner.
    fn position(&self, projection: Projection) -> Vec3 {
        let vertices = self.mesh.triangle_vertices(projection.triangle);
        let corners = vertices.map(|vertex| self.model.position(vertex).as_dvec3());
        let base = corners[projection.weights.max_position()];
        let offsets = (0..3).map(|i| (corners[i] - base) * f64::from(projection.weights[i]));
        offsets.fold(base, |sum, offset| sum + offset).as_vec3()
    }

    fn push_blend(&mut self, coarse: &TriMesh, corners: [u32; 3], weights: Vec3) {
        for (out, attribute) in self.ghosts.attributes.iter_mut().zip(&coarse.attributes) {
            let rows = corners.map(|corner| attribute.row(corner as usize));
            let (nearest, start) = (rows[weights.max_position()], out.values.len());
            out.values.extend_from_slice(nearest);
            let row = &mut out.values[start..];
            match attribute.semantic {
                Semantic::Joints(_)
                | Semantic::Weights(_)
                | Semantic::Label(_)
                | Semantic::Lock => {}
                Semantic::Normal | Semantic::Tangent => {
                    let blend: Vec3 = (0..3).map(|i| Vec3::from_slice(rows[i]) * weights[i]).sum();
                    blend
                        .normalize_or(Vec3::from_slice(nearest))
                        .write_to_slice(row);
                }
                _ => {
                    for (lane, value) in row.iter_mut().enumerate() {
                        let offsets = rows.map(|row| f64::from(row[lane]) - f64::from(*value));
                        *value =
                            (f64::from(*value) + weights.as_dvec3().dot(offsets.into())) as f32;
                    }
                }
            }
        }
        self.blend_skin(coarse, corners, weights);
    }

    /// Sets the joints and weights of the newest ghost.
    fn blend_skin(&mut self, coarse: &TriMesh, corners: [u32; 3], shares: Vec3) {
        if self.skins.is_empty() {
            return;
        }
        self.influences.clear();
        for (corner, share) in corners.into_iter().zip(shares.to_array()) {
            for &(joints, weights) in &self.skins {
                let row = |slot: usize| coarse.attributes[slot].row(corner as usize);
                self.influences.add(row(joints), row(weights), share);
            }
        }
        self.influences.keep_strongest(4 * self.skins.len());
        let start = 4 * self.ghosts.positions.len();
        for rank in 0..4 * self.skins.len() {
            let ((joints, weights), (joint, weight)) =
                (self.skins[rank / 4], self.influences.get(rank));
            self.ghosts.attributes[joints].values[start + rank % 4] = joint;
            self.ghosts.attributes[weights].values[start + rank % 4] = weight;
        }
    }

    pub fn finish(self) -> TriMesh {
        match self.ghosts.positions.is_empty() {
            true => TriMesh::default(),
            false => self.ghosts,
        }
    }
}
