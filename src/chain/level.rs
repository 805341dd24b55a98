//! A chain and its levels.

use std::ops::Range;

use super::{Ancestors, Geomorph};
use crate::{
    contract::Stop,
    mesh::{TriMesh, triangle_count},
};

/// One level of detail of a mesh.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// One mesh for each primitive of the source, with the same attributes in the same order. A
    /// primitive may have no triangles left, but never all of them.
    pub primitives: Vec<TriMesh>,
    /// The measured largest two-sided distance to the source, in model units.
    pub error: f32,
    /// The width of a pixel, in model units, from which on the level looks like the source. The
    /// runtime switches on it, and it never falls along a chain. With materials it is measured from
    /// pictures. Without, it is the distance that shows, or an estimate for the attributes.
    pub visible_error: f32,
    /// For each primitive, where its corners go in the next coarser level. Empty in the last level.
    pub ancestors: Vec<Ancestors>,
}

impl Level {
    /// A level with no error and no coarser level, as a source is at first.
    pub fn new(primitives: Vec<TriMesh>) -> Self {
        Self {
            primitives,
            ..Self::default()
        }
    }

    /// The triangles of all primitives, added up.
    pub fn triangle_count(&self) -> usize {
        triangle_count(&self.primitives)
    }

    /// One geomorph a primitive towards the next level. `None` if the two do not correspond.
    pub(crate) fn geomorphs(&self, coarse: &Self) -> Option<Vec<Geomorph>> {
        let of_primitive =
            |(i, fine)| Geomorph::new(fine, coarse.primitives.get(i)?, self.ancestors.get(i)?);
        self.primitives
            .iter()
            .enumerate()
            .map(of_primitive)
            .collect()
    }
}

/// The levels of detail of one mesh, from the source down.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chain {
    /// The untouched source, then levels with ever fewer triangles.
    pub levels: Vec<Level>,
    /// Why there is no further level.
    pub stop: Stop,
    /// What the method has to report, a sentence each: features removed, parts left as they were.
    pub notes: Vec<String>,
    /// Seconds from the source to all levels, with welding and correspondences.
    pub simplify_seconds: f64,
    /// Seconds spent measuring the levels' errors.
    pub measure_seconds: f64,
    /// The part of those seconds that went into pictures, and into finding what can be seen.
    pub picture_seconds: f64,
}

impl Chain {
    /// A chain of levels that already exist.
    pub fn from_levels(levels: Vec<Level>, stop: Stop) -> Self {
        Self {
            levels,
            stop,
            notes: Vec::new(),
            simplify_seconds: 0.0,
            measure_seconds: 0.0,
            picture_seconds: 0.0,
        }
    }

    /// Drops all other levels, and the ancestors that would lead to one of them.
    pub(crate) fn keep_levels(&mut self, kept: Range<usize>) {
        self.levels.truncate(kept.end);
        self.levels.drain(..kept.start);
        if let Some(last) = self.levels.last_mut() {
            last.ancestors.clear();
        }
    }

    /// One geomorph a primitive, from `level` to the next coarser one. `None` if there is no such
    /// level or the two do not correspond.
    pub fn geomorphs(&self, level: usize) -> Option<Vec<Geomorph>> {
        let [fine, coarse] = self.levels.get(level..)?.first_chunk()?;
        fine.geomorphs(coarse)
    }

    /// The primitives at `t` of the way from `level` (0) to the next coarser one (1).
    pub fn in_between(&self, level: usize, t: f32) -> Option<Vec<TriMesh>> {
        let geomorphs = self.geomorphs(level)?;
        Some(geomorphs.iter().map(|morph| morph.at(t)).collect())
    }
}
