//! Small-feature removal (Ho 1999, chapter 5). Holes, bumps and cavities are cut off at the loops
//! that join them to the surface, and then those loops and narrow cracks are capped.

mod cracks;
mod edge_loop;
mod openings;
mod walls;

use std::fmt;

use glam::Vec3;

use super::structure::{HalfEdgeMesh, Source};

/// What was removed.
#[derive(Clone, Debug, Default)]
pub(super) struct Removed {
    holes: usize,
    bumps: usize,
    cavities: usize,
    pub cracks: usize,
    /// The points of the holes, bumps and cavities, and the place that each shrinks to.
    pub shrink_targets: Vec<(u32, Vec3)>,
}

impl Removed {
    pub fn is_empty(&self) -> bool {
        self.holes + self.bumps + self.cavities + self.cracks == 0
    }
}

impl fmt::Display for Removed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let holes = counted(self.holes, "hole", "holes");
        let bumps = counted(self.bumps, "bump", "bumps");
        let cavities = counted(self.cavities, "cavity", "cavities");
        let cracks = counted(self.cracks, "crack", "cracks");
        write!(
            f,
            "removed {holes}, {bumps} and {cavities}, and closed {cracks}"
        )
    }
}

/// A number with its noun.
pub(super) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Which features are removed.
#[derive(Clone, Copy, Debug)]
pub(super) struct FeatureFilter {
    pub size: f32,
    pub sharp_cosine: f32,
    pub lock_border: bool,
}

impl FeatureFilter {
    /// Removes the features, adds them to `removed`, and returns whether there were any.
    pub fn apply(self, source: &mut Source, removed: &mut Removed) -> bool {
        let (model, mut changed) = (source.model, false);
        // Features that touch are removed in separate passes, and removing one may expose another.
        while let Some(vertices) = self.pass(source, removed) {
            *source = Source::new(model, HalfEdgeMesh::new(model, vertices), self.lock_border);
            changed = true;
        }
        changed
    }

    /// One pass, which closes cracks or, if there are none, removes features that do not touch.
    /// Returns the new triangles, or `None` if nothing changed.
    fn pass(self, source: &Source, removed: &mut Removed) -> Option<Vec<u32>> {
        let Source {
            model, mesh, pins, ..
        } = source;
        let normals = mesh.normals(model);
        let closed = (!self.lock_border)
            .then(|| cracks::close(model, mesh, &normals, pins, self.size, removed));
        closed
            .flatten()
            .or_else(|| walls::remove(model, mesh, &normals, pins, self, removed))
    }
}
