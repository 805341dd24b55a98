//! Chains for all meshes of a model.

use std::{
    cmp::Reverse,
    sync::{Mutex, PoisonError},
};

use rayon::prelude::*;

use super::{FileError, Model, limits, model::Geometry};
use crate::{
    chain::{Chain, ChainSettings, LodSettings},
    mesh::triangle_count,
    stopwatch::Stopwatch,
};

/// The fewest objects that a chain adds to the JSON.
const OBJECTS_OF_A_CHAIN: usize = 4;

impl Model {
    /// Builds a chain for every mesh that has triangles and is not skipped, in place of any that it
    /// had, and drops the proxies. Meshes are built in parallel, and the result does not depend on
    /// the thread count.
    ///
    /// `progress` is called with the share done, rising from 0 to 1.
    pub fn build_chains(
        &mut self,
        settings: &LodSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<(), FileError> {
        self.build_each(&self.settings_of_meshes(settings)?, progress)
    }

    /// The checked settings of each mesh, or `None` for one that is skipped.
    pub(super) fn settings_of_meshes(
        &self,
        settings: &LodSettings,
    ) -> Result<Vec<Option<ChainSettings>>, FileError> {
        let invalid = |error| FileError::new(&self.name, error);
        settings.validate().map_err(invalid)?;
        let each = self.meshes.iter().map(|m| settings.for_mesh(m.name()));
        Ok(each.collect())
    }

    /// As [`build_chains`](Self::build_chains), with settings for each of [`meshes`](Self::meshes).
    /// A mesh with none gets no chain.
    pub fn build_each(
        &mut self,
        settings: &[Option<ChainSettings>],
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<(), FileError> {
        // Building consumes the source, so everything that can be refused is refused first.
        let invalid = |error| FileError::new(&self.name, error);
        let mut given = settings.iter().flatten();
        given.try_for_each(|own| own.validate().map_err(invalid))?;

        let chains = settings.iter().flatten().count();
        let objects = limits::count_objects(self.json()) + OBJECTS_OF_A_CHAIN * chains;
        limits::check_objects(objects, "building it").map_err(|f| f.in_file(&self.name))?;

        self.proxies.clear();
        let settings_of = |mesh: usize| settings.get(mesh)?.as_ref();
        let sizes: Vec<_> = (self.meshes.iter().enumerate())
            .map(|(index, mesh)| {
                settings_of(index).map_or(0, |_| triangle_count(mesh.primitives()))
            })
            .collect();
        let tally = Tally::new(&sizes, progress);
        let uses_materials = |mesh| settings_of(mesh).is_some_and(|own| own.use_materials);
        let start = Stopwatch::start();
        let looks = match (0..sizes.len()).any(uses_materials) {
            true => self.looks(),
            false => Default::default(),
        };
        let preparing = start.elapsed();
        // Small meshes come last, and fill the time in which a large one keeps only one thread busy.
        let mut meshes = Vec::from_iter(self.meshes.iter_mut().enumerate());
        meshes.sort_by_key(|own| Reverse(sizes[own.0]));
        let results: Vec<_> = (meshes.into_iter().par_bridge())
            .map(|(index, mesh)| {
                let source = mesh.take_primitives();
                mesh.geometry = match settings_of(index).filter(|_| !source.is_empty()) {
                    Some(settings) => {
                        let progress = |share| tally.report(index, share);
                        let chain = Chain::build_with_looks(
                            source,
                            looks.meshes.get(index),
                            settings,
                            &progress,
                        );
                        Geometry::Chain(chain.map_err(|error| (index, error))?)
                    }
                    None => Geometry::Source(source),
                };
                Ok(())
            })
            .collect();
        let failures = results.into_iter().filter_map(Result::err);
        if let Some((index, error)) = failures.min_by_key(|own: &(usize, _)| own.0) {
            return Err(FileError::new(&self.name, format!("mesh {index}: {error}")));
        }

        let start = Stopwatch::start();
        rayon::scope(|_| self.judge_as_a_whole(&looks, uses_materials));
        let (judging, total) = (start.elapsed(), sizes.iter().sum::<usize>().max(1) as f64);
        // The time for the model as a whole is shared out by triangles.
        for (mesh, &size) in self.meshes.iter_mut().zip(&sizes) {
            if let Geometry::Chain(chain) = &mut mesh.geometry {
                chain.measure_seconds += (preparing + judging).as_secs_f64() * size as f64 / total;
                chain.picture_seconds += judging.as_secs_f64() * size as f64 / total;
            }
        }
        progress(1.0);
        Ok(())
    }
}

/// Adds up the progress of meshes, each weighed by its triangles.
pub(super) struct Tally<'a> {
    weights: Vec<f64>,
    /// The share done of each mesh, and of all.
    done: Mutex<(Vec<f32>, f64)>,
    progress: &'a (dyn Fn(f32) + Sync),
}

impl<'a> Tally<'a> {
    pub fn new(sizes: &[usize], progress: &'a (dyn Fn(f32) + Sync)) -> Self {
        let total = sizes.iter().sum::<usize>().max(1) as f64;
        Self {
            weights: sizes.iter().map(|&size| size as f64 / total).collect(),
            done: Mutex::new((vec![0.0; sizes.len()], 0.0)),
            progress,
        }
    }

    pub fn report(&self, mesh: usize, share: f32) {
        let (each, all) = &mut *self.done.lock().unwrap_or_else(PoisonError::into_inner);
        if share > each[mesh] {
            *all += f64::from(share - each[mesh]) * self.weights[mesh];
            each[mesh] = share;
            (self.progress)(all.min(1.0) as f32);
        }
    }
}
