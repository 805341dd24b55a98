//! The small loops at which a hole, bump or cavity may leave a face.

use glam::Vec3;

use super::{
    Sieve,
    rim::{Rim, diameter},
};
use crate::{
    mesh::Sets,
    patch::structure::{Model, NONE, Sheet, next},
};

/// A face that sharp edges bound may curve. This is the least cosine, on average,
/// between it and the cap of one of its mouths.
const CURVED_HOST: f32 = 0.8;
/// Rounded and shallow features have no sharp loop, and are found as the inner loops of flat faces.
/// This cosine, of one degree, bounds such a face and keeps the rings of a sphere from being one.
const FLAT_HOST: f32 = 0.99985;

/// A small loop with one face, its *host*, all round its outside.
pub(super) struct Mouth {
    pub rim: Rim,
    pub normal: Vec3,
    pub center: Vec3,
    pub diameter: f32,
    /// Which of the two divisions into faces the host belongs to.
    division: usize,
}

/// The mouths of a surface. No two share an edge on the same side.
pub(super) struct Mouths {
    /// The largest first, so that a hole goes together with its counterbore.
    pub all: Vec<Mouth>,
    /// The mouth that each edge lies on the outside of.
    mouth_of: Vec<u32>,
    /// The face of each triangle, as sharp edges divide the surface and as any bend does.
    divisions: [Vec<u32>; 2],
}

impl Mouths {
    pub fn find(model: &Model, sheet: &Sheet, normals: &[Vec3], sieve: Sieve) -> Self {
        let divisions = [sieve.sharp_cosine, FLAT_HOST].map(|cosine| faces(sheet, normals, cosine));
        let (mut all, mut mouth_of) = (Vec::new(), vec![NONE; sheet.points.len()]);
        for (division, evenness) in [CURVED_HOST, FLAT_HOST].into_iter().enumerate() {
            for rim in small_loops(model, sheet, &divisions[division], sieve.size) {
                let (normal, diameter) =
                    (rim.normal().normalize_or_zero(), diameter(&rim.positions));
                if diameter <= sieve.size
                    && rim.surroundings(normals).dot(normal) > evenness
                    && rim
                        .edges
                        .iter()
                        .all(|&edge| mouth_of[edge as usize] == NONE)
                {
                    rim.edges
                        .iter()
                        .for_each(|&edge| mouth_of[edge as usize] = 0);
                    all.push(Mouth {
                        center: rim.center(),
                        rim,
                        normal,
                        diameter,
                        division,
                    });
                }
            }
        }
        all.sort_by(|a, b| b.diameter.total_cmp(&a.diameter));
        for (number, mouth) in (0..).zip(&all) {
            for &edge in &mouth.rim.edges {
                mouth_of[edge as usize] = number;
            }
        }
        Self {
            all,
            mouth_of,
            divisions,
        }
    }

    /// The mouth that an edge lies on the outside of, or [`NONE`].
    pub fn at(&self, edge: u32) -> u32 {
        self.mouth_of[edge as usize]
    }

    pub fn is_in_host(&self, mouth: u32, triangle: u32) -> bool {
        let mouth = &self.all[mouth as usize];
        let faces = &self.divisions[mouth.division];
        faces[triangle as usize] == faces[mouth.rim.edges[0] as usize / 3]
    }
}

/// The face of each triangle, where edges with less than this `cosine` divide faces.
fn faces(sheet: &Sheet, normals: &[Vec3], cosine: f32) -> Vec<u32> {
    let mut faces = Sets::new(sheet.triangle_count());
    for (edge, &twin) in (0..).zip(&sheet.twins) {
        if twin < edge && !sheet.is_sharp(normals, edge, cosine) {
            faces.join(edge / 3, twin / 3);
        }
    }
    faces.into_labels().0
}

/// The loops round `faces` that may be within `size`, and that a cap can close.
fn small_loops(model: &Model, sheet: &Sheet, faces: &[u32], size: f32) -> Vec<Rim> {
    let face = |edge: u32| faces[edge as usize / 3];
    let bounds = |edge: u32| sheet.twin(edge).is_none_or(|twin| face(twin) != face(edge));
    // A cap takes its attributes from the face, so no seam of the face may end at the loop.
    let can_cap = |edges: &[u32]| {
        let start = sheet.position(model, edges[0]);
        let mut corners = edges.iter().zip(edges[1..].iter().chain(edges));
        edges.iter().any(|edge| edge / 3 != edges[0] / 3)
            && corners.all(|(&edge, &after)| {
                sheet.position(model, edge).distance(start) <= size
                    && sheet.twin(edge).is_some()
                    && model.is_continuous(sheet.vertex(next(edge)), sheet.vertex(after))
            })
    };
    Rim::all(model, sheet, bounds, can_cap)
}
