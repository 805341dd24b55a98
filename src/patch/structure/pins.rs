//! The points that no method may remove.

use super::{BORDER, HalfEdgeMesh, Model, NON_MANIFOLD, next};
use crate::mesh::Semantic;

/// For each point, flags that say why it stays in every level.
#[derive(Clone, Debug)]
pub(in crate::patch) struct Pins(Vec<u8>);

impl Pins {
    const LOCKED: u8 = 1;
    const NON_MANIFOLD: u8 = 2;

    pub fn new(model: &Model, mesh: &HalfEdgeMesh, lock_border: bool) -> Self {
        let mut pins = vec![0; model.points.len()];
        for (primitive, source) in model.primitives.iter().enumerate() {
            let first = model.first_vertex(primitive);
            let locks = source
                .attribute(&Semantic::Lock)
                .map_or(&[][..], |a| &a.values);
            for (&lock, &point) in locks.iter().zip(&model.point_of[first as usize..]) {
                if let Some(pin) = pins.get_mut(point as usize).filter(|_| lock > 0.5) {
                    *pin |= Self::LOCKED;
                }
            }
        }
        let mut corners = vec![0u32; model.points.len()];
        for (edge, &twin) in (0..).zip(&mesh.twins) {
            corners[mesh.point(edge) as usize] += 1;
            let pin = match twin {
                NON_MANIFOLD => Self::NON_MANIFOLD,
                BORDER if lock_border => Self::LOCKED,
                _ => continue,
            };
            pins[mesh.point(edge) as usize] |= pin;
            pins[mesh.point(next(edge)) as usize] |= pin;
        }
        // A point whose corners form more than one fan is non-manifold too.
        for (edge, &point) in (0..).zip(&mesh.points) {
            let count = std::mem::take(&mut corners[point as usize]);
            if count > 0 && mesh.fan(edge).count() != count as usize {
                pins[point as usize] |= Self::NON_MANIFOLD;
            }
        }
        Self(pins)
    }

    #[inline]
    pub fn is_pinned(&self, point: u32) -> bool {
        self.0[point as usize] != 0
    }

    pub fn is_locked(&self, point: u32) -> bool {
        self.0[point as usize] & Self::LOCKED != 0
    }

    /// Whether the surface is not a manifold at this point.
    #[inline]
    pub fn is_non_manifold(&self, point: u32) -> bool {
        self.0[point as usize] & Self::NON_MANIFOLD != 0
    }

    pub fn non_manifold_count(&self) -> usize {
        let points = 0..self.0.len() as u32;
        points.filter(|&point| self.is_non_manifold(point)).count()
    }
}
