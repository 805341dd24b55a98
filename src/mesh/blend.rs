//! Blending of vertices, each attribute by its own rule.

use glam::Vec3;

use super::{Attribute, Semantic, TriMesh};

/// The vertices of `from`, each moved the share `t` of the way to the same vertex of `to`.
///
/// Both have the same attributes in the same order. The result has no triangles, and equals an
/// input bit for bit at 0 and at 1.
pub(crate) fn blend_vertices(from: &TriMesh, to: &TriMesh, t: f32) -> TriMesh {
    let nearer = if t < 0.5 { from } else { to };
    let mut blend = TriMesh {
        positions: nearer.positions.clone(),
        triangles: Vec::new(),
        attributes: nearer.attributes.clone(),
    };
    if !(t > 0.0 && t < 1.0) {
        return blend;
    }
    // This form leaves a vertex that does not move exactly where it is.
    let lerp = |a: f32, b: f32| a + (b - a) * t;
    let ends = from.positions.iter().zip(&to.positions);
    for (position, (&a, &b)) in blend.positions.iter_mut().zip(ends) {
        *position = a + (b - a) * t;
    }
    let ends = from.attributes.iter().zip(&to.attributes);
    for (out, (a, b)) in blend.attributes.iter_mut().zip(ends) {
        match out.semantic {
            Semantic::Joints(_) | Semantic::Weights(_) | Semantic::Label(_) | Semantic::Lock => {}
            Semantic::Normal => blend_directions::<3>(out, a, b, t),
            Semantic::Tangent => blend_directions::<4>(out, a, b, t),
            _ => {
                for (value, (&a, &b)) in out.values.iter_mut().zip(a.values.iter().zip(&b.values)) {
                    *value = lerp(a, b);
                }
            }
        }
    }
    blend_skins(&mut blend, from, to, t);
    blend
}

/// Keeps unit length. Opposite directions, and a tangent's sign, stay as the nearer end has them.
/// With a fixed width and no branch, the loop is compiled to SIMD.
fn blend_directions<const WIDTH: usize>(out: &mut Attribute, a: &Attribute, b: &Attribute, t: f32) {
    let [a, b] = [a, b].map(|end| end.values.as_chunks::<WIDTH>().0);
    let rows = out.values.as_chunks_mut::<WIDTH>().0.iter_mut();
    for (row, (a, b)) in rows.zip(a.iter().zip(b)) {
        let direction = Vec3::from_slice(a).lerp(Vec3::from_slice(b), t);
        (direction.normalize_or(Vec3::from_slice(row))).write_to_slice(row);
    }
}

fn blend_skins(out: &mut TriMesh, from: &TriMesh, to: &TriMesh, t: f32) {
    let sets = skin_sets(from);
    if sets.is_empty() {
        return;
    }
    let mut influences = Influences::default();
    for vertex in 0..out.positions.len() {
        influences.clear();
        for (end, share) in [(from, 1.0 - t), (to, t)] {
            for &(joints, weights) in &sets {
                let [joints, weights] = [joints, weights].map(|a| end.attributes[a].row(vertex));
                influences.add(joints, weights, share);
            }
        }
        influences.keep_strongest(4 * sets.len());
        for (set, &(joints, weights)) in sets.iter().enumerate() {
            for lane in 0..4 {
                let (joint, weight) = influences.get(4 * set + lane);
                out.attributes[joints].values[4 * vertex + lane] = joint;
                out.attributes[weights].values[4 * vertex + lane] = weight;
            }
        }
    }
}

/// The places in `mesh.attributes` of each set of joints and of its weights.
pub(crate) fn skin_sets(mesh: &TriMesh) -> Vec<(usize, usize)> {
    let slot = |semantic| mesh.attributes.iter().position(|a| a.semantic == semantic);
    (0..)
        .map_while(|set| slot(Semantic::Joints(set)).zip(slot(Semantic::Weights(set))))
        .collect()
}

/// A weighted sum of skin bindings, as (joint, weight).
#[derive(Default)]
pub(crate) struct Influences(Vec<(f32, f32)>);

impl Influences {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add(&mut self, joints: &[f32], weights: &[f32], share: f32) {
        for (&joint, &weight) in joints.iter().zip(weights).filter(|(_, w)| **w > 0.0) {
            match self.0.iter_mut().find(|known| known.0 == joint) {
                Some(known) => known.1 += weight * share,
                None => self.0.push((joint, weight * share)),
            }
        }
    }

    /// Keeps at most `count` joints and makes their weights sum to 1.
    pub fn keep_strongest(&mut self, count: usize) {
        self.0.retain(|influence| influence.1 > 0.0);
        self.0
            .sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.total_cmp(&b.0)));
        // Taking the strongest dropped weight off the rest lets one joint hand over to another at
        // zero weight, without a jump.
        if let Some(&(_, dropped)) = self.0.get(count).filter(|next| next.1 < self.0[0].1) {
            self.0.iter_mut().for_each(|kept| kept.1 -= dropped);
            self.0.retain(|kept| kept.1 > 0.0);
        }
        self.0.truncate(count);
        let sum: f32 = self.0.iter().map(|influence| influence.1).sum();
        self.0.iter_mut().for_each(|influence| influence.1 /= sum);
    }

    /// The influence of the given rank, or joint 0 with no weight.
    pub fn get(&self, rank: usize) -> (f32, f32) {
        self.0.get(rank).copied().unwrap_or_default()
    }
}
