//! A mesh at every triangle count.

use std::{borrow::Cow, ops::RangeInclusive};

use glam::Vec3;

use super::{
    BuildError, ChainSettings, Geomorph, build::validate, by_contraction::engine_options, extract,
    measure::ReferenceSurface,
};
use crate::{
    contract::{self, Hints, NONE, Record, Stop, Until},
    mesh::{Bounds, TriMesh, triangle_count},
};

/// Every contraction of one run, from the source down to the fewest triangles that the settings
/// allow: a progressive mesh (Hoppe 1996).
///
/// ```
/// # use bevy_geomorph::{chain::{ChainSettings, Progressive}, glam::Vec3, mesh::TriMesh};
/// # let rim = (0..100).map(|i| Vec3::X.rotate_z(i as f32 / 100.0 * std::f32::consts::TAU));
/// # let disc = TriMesh::new(rim.collect(), (1..99).map(|i| [0, i, i + 1]).collect());
/// let progressive = Progressive::record(&[disc], &ChainSettings::default())?;
/// assert_eq!(progressive.mesh_at(17)[0].triangles.len(), 17);
/// let halfway = progressive.geomorph(40, 17)[0].at(0.5);
/// assert_eq!(halfway.triangles.len(), 40);
/// # Ok::<(), bevy_geomorph::chain::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Progressive {
    source: Vec<TriMesh>,
    record: Record,
}

/// The inverse of a contraction: one vertex becomes two.
///
/// Vertices are named by numbers that are never used twice in one [`Progressive`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VertexSplit {
    /// The vertex that splits.
    pub parent: u32,
    /// Where it is.
    pub position: Vec3,
    /// The two vertices that it becomes.
    pub children: [u32; 2],
    /// Where they are.
    pub child_positions: [Vec3; 2],
    /// How many triangles the mesh has afterwards.
    pub triangles: usize,
}

impl Progressive {
    /// Contracts the primitives of one mesh as far as they go. [`ChainSettings::levels`] is not
    /// used, and the method must be one of pair contraction.
    pub fn record(primitives: &[TriMesh], settings: &ChainSettings) -> Result<Self, BuildError> {
        validate(primitives, settings)?;
        let options =
            engine_options(settings).ok_or(BuildError::NotProgressive(settings.method))?;
        let until = Until {
            triangles: 1,
            error: f32::INFINITY,
        };
        let record = contract::run(primitives, &options, &Hints::default(), until, &|_| {});
        Ok(Self {
            source: primitives.to_vec(),
            record,
        })
    }

    /// The primitives that were recorded.
    pub fn source(&self) -> &[TriMesh] {
        &self.source
    }

    /// The forest of contractions.
    pub(crate) fn forest(&self) -> &Record {
        &self.record
    }

    /// The error and the visible error of the meshes at rising times, with no foliage grown.
    pub(crate) fn errors_at(&self, times: &[usize]) -> Vec<[f32; 2]> {
        let mut record = Cow::Borrowed(&self.record);
        if !record.cards.is_empty() {
            record.to_mut().cards.clear();
        }
        let (ancestors, mut levels) = extract::levels_at(&self.source, &record, times, None);
        let reference = ReferenceSurface::new(&self.source, Bounds::of(&self.source));
        let measurements = reference.measure(&ancestors, &levels, None);
        reference.set_errors(&mut levels, measurements);
        levels
            .iter()
            .map(|level| [level.error, level.visible_error])
            .collect()
    }

    /// From the fewest triangles that there are at any point to those of the source.
    pub fn triangle_range(&self) -> RangeInclusive<usize> {
        let most = triangle_count(&self.source);
        self.time_of(0)
            .map_or(most, |time| self.record.triangles_at(time))..=most
    }

    /// Why there is no smaller mesh.
    pub fn stop(&self) -> Stop {
        self.record.stop
    }

    /// The time of the largest mesh within a count, or `None` for the source.
    fn time_of(&self, triangles: usize) -> Option<usize> {
        let reduced = triangles < triangle_count(&self.source) && self.record.triangles_at(0) > 0;
        reduced.then(|| self.record.time_of(triangles))
    }

    /// The largest mesh with at most this many triangles, or else the smallest there is.
    pub fn mesh_at(&self, triangles: usize) -> Vec<TriMesh> {
        match self.time_of(triangles) {
            Some(time) => extract::mesh_at(&self.source, &self.record, time),
            None => self.source.clone(),
        }
    }

    /// An estimate of how far that mesh is from the source, in model units. It costs nothing and
    /// never falls with the count, but [`metro::compare`](crate::metro::compare) gives the truth.
    pub fn error_at(&self, triangles: usize) -> f32 {
        let error = |time| {
            self.record
                .error_at(time)
                .max(self.record.attribute_error_at(time))
        };
        self.time_of(triangles).map_or(0.0, error)
    }

    /// One geomorph a primitive, from the mesh at the larger count to that at the smaller.
    pub fn geomorph(&self, fine: usize, coarse: usize) -> Vec<Geomorph> {
        let counts = [fine.max(coarse), fine.min(coarse)];
        let times: Vec<usize> = counts
            .into_iter()
            .filter_map(|count| self.time_of(count))
            .collect();
        let (of_source, levels) = extract::levels_at(&self.source, &self.record, &times, None);
        let (fine, ancestors, coarse) = match &levels[..] {
            [] => return self.source.iter().map(Geomorph::still).collect(),
            [coarse] => (&self.source, &of_source, coarse),
            [fine, coarse, ..] => (&fine.primitives, &fine.ancestors, coarse),
        };
        let ends = fine.iter().zip(&coarse.primitives).zip(ancestors);
        ends.filter_map(|((fine, coarse), ancestors)| Geomorph::new(fine, coarse, ancestors))
            .collect()
    }

    /// The vertex splits that lead from the smallest mesh back to the source, in order. Their
    /// positions are those before any [growth of foliage](ChainSettings::keep_coverage).
    pub fn splits(&self) -> impl ExactSizeIterator<Item = VertexSplit> + DoubleEndedIterator {
        let (record, leaves) = (&self.record, self.record.leaf_count());
        let mut children = vec![[NONE; 2]; record.steps()];
        for (node, &parent) in (0..)
            .zip(record.parents())
            .filter(|(_, parent)| **parent != NONE)
        {
            if let Some(pair) = children.get_mut(parent as usize - leaves) {
                pair[usize::from(pair[0] != NONE)] = node;
            }
        }
        children
            .into_iter()
            .enumerate()
            .rev()
            .map(move |(time, children)| VertexSplit {
                parent: (leaves + time) as u32,
                position: record.position((leaves + time) as u32),
                children,
                child_positions: children.map(|child| record.position(child)),
                triangles: record.triangles_at(time),
            })
    }
}
