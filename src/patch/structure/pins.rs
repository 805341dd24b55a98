//! The points that no method may remove.

use super::{BORDER, Model, Sheet, TANGLE, next};
use crate::mesh::Semantic;

/// The points that stay in every level, and why.
#[derive(Clone, Debug)]
pub(in crate::patch) struct Pins(Vec<u8>);

impl Pins {
    const LOCKED: u8 = 1;
    const TANGLED: u8 = 2;

    pub fn new(model: &Model, sheet: &Sheet, lock_border: bool) -> Self {
        let mut pins = vec![0; model.points.len()];
        for (primitive, mesh) in model.primitives.iter().enumerate() {
            let first = model.first_vertex(primitive);
            let locks = mesh
                .attribute(&Semantic::Lock)
                .map_or(&[][..], |a| &a.values);
            for (&lock, &point) in locks.iter().zip(&model.point_of[first as usize..]) {
                if let Some(pin) = pins.get_mut(point as usize).filter(|_| lock > 0.5) {
                    *pin |= Self::LOCKED;
                }
            }
        }
        let mut corners = vec![0u32; model.points.len()];
        for (edge, &twin) in (0..).zip(&sheet.twins) {
            corners[sheet.point(edge) as usize] += 1;
            let pin = match twin {
                TANGLE => Self::TANGLED,
                BORDER if lock_border => Self::LOCKED,
                _ => continue,
            };
            pins[sheet.point(edge) as usize] |= pin;
            pins[sheet.point(next(edge)) as usize] |= pin;
        }
        // Where one fan does not hold all of a point's corners, several surfaces meet.
        for (edge, &point) in (0..).zip(&sheet.points) {
            let count = std::mem::take(&mut corners[point as usize]);
            if count > 0 && sheet.fan(edge).count() != count as usize {
                pins[point as usize] |= Self::TANGLED;
            }
        }
        Self(pins)
    }

    #[inline]
    pub fn holds(&self, point: u32) -> bool {
        self.0[point as usize] != 0
    }

    pub fn is_locked(&self, point: u32) -> bool {
        self.0[point as usize] & Self::LOCKED != 0
    }

    /// Whether the surface is not a manifold at this point.
    #[inline]
    pub fn is_tangled(&self, point: u32) -> bool {
        self.0[point as usize] & Self::TANGLED != 0
    }

    pub fn tangled_count(&self) -> usize {
        let points = 0..self.0.len() as u32;
        points.filter(|&point| self.is_tangled(point)).count()
    }
}
