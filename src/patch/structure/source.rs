//! The surface that levels are made from and compared with.

use std::sync::OnceLock;

use super::{HalfEdgeMesh, Model, Pins};
use crate::{
    mesh::{Frame, TriMesh, number_by_first_use},
    metro::{Surface, largest_distance},
};

/// The model's triangles, less the features that have been removed.
pub(in crate::patch) struct Source<'a> {
    pub model: &'a Model<'a>,
    pub mesh: HalfEdgeMesh,
    pub pins: Pins,
    surface: OnceLock<Surface>,
}

impl<'a> Source<'a> {
    pub fn new(model: &'a Model, mesh: HalfEdgeMesh, lock_border: bool) -> Self {
        let pins = Pins::new(model, &mesh, lock_border);
        Self {
            model,
            mesh,
            pins,
            surface: OnceLock::new(),
        }
    }

    /// The same model and pins with a coarser mesh.
    pub fn with_mesh(&self, mesh: HalfEdgeMesh) -> Self {
        Self {
            model: self.model,
            mesh,
            pins: self.pins.clone(),
            surface: OnceLock::new(),
        }
    }

    /// The largest two-sided distance to another mesh, measured as the error of a level is.
    pub fn distance_to(&self, other: &HalfEdgeMesh) -> f32 {
        largest_distance(self.surface(), &surface(self.model, other)).distance
    }

    /// The surface is built outside the lock: building runs parallel work, and a thread that waits
    /// for that may steal a task which needs the same lock.
    pub(super) fn surface(&self) -> &Surface {
        self.surface.get().unwrap_or_else(|| {
            let built = surface(self.model, &self.mesh);
            self.surface.get_or_init(|| built)
        })
    }
}

fn surface(model: &Model, mesh: &HalfEdgeMesh) -> Surface {
    let mut triangles = mesh.points.as_chunks().0.to_vec();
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
