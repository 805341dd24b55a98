//! The surface that levels are made from and compared with.

use std::sync::OnceLock;

use super::{Model, Pins, Sheet};
use crate::{
    mesh::{Frame, TriMesh, number_by_first_use},
    metro::{Surface, largest_distance},
};

/// The model's triangles, less the features that have been removed.
pub(in crate::patch) struct Source<'a> {
    pub model: &'a Model<'a>,
    pub sheet: Sheet,
    pub pins: Pins,
    surface: OnceLock<Surface>,
}

impl<'a> Source<'a> {
    pub fn new(model: &'a Model, sheet: Sheet, lock_border: bool) -> Self {
        let pins = Pins::new(model, &sheet, lock_border);
        Self {
            model,
            sheet,
            pins,
            surface: OnceLock::new(),
        }
    }

    /// A coarser surface with the same pins.
    pub fn with_sheet(&self, sheet: Sheet) -> Self {
        Self {
            model: self.model,
            sheet,
            pins: self.pins.clone(),
            surface: OnceLock::new(),
        }
    }

    /// The largest two-sided distance to another sheet, measured as the error of a level is.
    pub fn distance_to(&self, other: &Sheet) -> f32 {
        largest_distance(self.surface(), &surface(self.model, other)).distance
    }

    /// Building it runs parallel work, so this is not done under the lock.
    pub(super) fn surface(&self) -> &Surface {
        self.surface.get().unwrap_or_else(|| {
            let built = surface(self.model, &self.sheet);
            self.surface.get_or_init(|| built)
        })
    }
}

fn surface(model: &Model, sheet: &Sheet) -> Surface {
    let mut triangles = sheet.points.as_chunks().0.to_vec();
    let (used, _) = number_by_first_use(&mut triangles, model.points.len());
    let positions = used
        .into_iter()
        .map(|point| model.points[point as usize])
        .collect();
    Surface::in_frame(
        &[TriMesh::new(positions, triangles)],
        Frame::of(model.bounds),
    )
}
