//! Small-feature removal (Ho 1999, chapter 5): holes, bumps and cavities are cut off at their sharp
//! loops, and those loops and narrow cracks are closed.

mod cracks;
mod mouths;
mod rim;
mod walls;

use std::fmt;

use glam::Vec3;

use super::structure::{Sheet, Source};

/// What was removed.
#[derive(Clone, Debug, Default)]
pub(super) struct Removed {
    holes: usize,
    bumps: usize,
    cavities: usize,
    pub cracks: usize,
    /// The points of the holes, bumps and cavities, and the place that each shrinks to.
    pub goals: Vec<(u32, Vec3)>,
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

/// Which features go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sieve {
    pub size: f32,
    pub sharp_cosine: f32,
    pub lock_border: bool,
}

impl Sieve {
    /// Removes the features, adds them to `removed`, and returns whether there were any.
    pub fn apply(self, source: &mut Source, removed: &mut Removed) -> bool {
        let (model, mut changed) = (source.model, false);
        // Features that touch go in turn, and removing one may bare another.
        while let Some(vertices) = self.pass(source, removed) {
            *source = Source::new(model, Sheet::new(model, vertices), self.lock_border);
            changed = true;
        }
        changed
    }

    /// The triangles after closing cracks, or else after removing features that do not touch.
    fn pass(self, source: &Source, removed: &mut Removed) -> Option<Vec<u32>> {
        let Source {
            model, sheet, pins, ..
        } = source;
        let normals = sheet.normals(model);
        let closed = (!self.lock_border)
            .then(|| cracks::close(model, sheet, &normals, pins, self.size, removed));
        closed
            .flatten()
            .or_else(|| walls::remove(model, sheet, &normals, pins, self, removed))
    }
}
