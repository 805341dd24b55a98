//! From a mesh and settings to a chain.

use std::{sync::OnceLock, time::Instant};

use super::{
    Ancestors, Chain, ChainSettings, Level, Method, SettingsError, by_contraction, by_patches,
    measure::ReferenceSurface, targets::Targets,
};
use crate::{
    contract::Stop,
    mesh::{Bounds, MeshError, TriMesh, triangle_count},
};

/// The most triangles, and the most vertices, that one mesh may have.
pub const MAX_TRIANGLES: usize = 500_000_000;

/// Why no chain could be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting is out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// A primitive is not a valid mesh.
    #[error("primitive {primitive}: {cause}")]
    Mesh {
        /// The primitive's place in the list, from 0.
        primitive: usize,
        /// What is wrong with it.
        cause: MeshError,
    },
    /// The mesh is larger than [`MAX_TRIANGLES`].
    #[error("the mesh has more than {MAX_TRIANGLES} triangles or vertices")]
    TooLarge,
    /// The method makes no sequence of contractions, which is needed here.
    #[error("the method `{0}` makes no vertex splits: choose a pair-contraction method")]
    NotProgressive(Method),
}

/// Checks everything that the algorithms rely on.
pub(super) fn validate(primitives: &[TriMesh], settings: &ChainSettings) -> Result<(), BuildError> {
    settings.validate()?;
    let vertices: usize = primitives.iter().map(|mesh| mesh.positions.len()).sum();
    if vertices.max(triangle_count(primitives)) > MAX_TRIANGLES {
        return Err(BuildError::TooLarge);
    }
    primitives
        .iter()
        .enumerate()
        .try_for_each(|(primitive, mesh)| {
            mesh.validate()
                .map_err(|cause| BuildError::Mesh { primitive, cause })
        })
}

/// What a method is given.
pub(super) struct Job<'a> {
    pub source: &'a [TriMesh],
    pub bounds: Bounds,
    pub targets: Targets,
    pub progress: &'a (dyn Fn(f32) + Sync),
    reference: OnceLock<ReferenceSurface>,
}

impl Job<'_> {
    pub fn reference(&self) -> &ReferenceSurface {
        self.reference
            .get_or_init(|| ReferenceSurface::new(self.source, self.bounds))
    }
}

/// What a method makes: the levels after the source, not yet measured.
pub(super) struct Draft {
    /// The source's, in the first level.
    pub ancestors: Vec<Ancestors>,
    pub levels: Vec<Level>,
    pub stop: Stop,
    pub notes: Vec<String>,
}

impl Chain {
    /// Builds the levels of one mesh, whose `primitives` are simplified together.
    ///
    /// The work runs on rayon's current thread pool, and the result is the same for any number of
    /// threads. To simplify to a single target, ask for one level and take the chain's last.
    ///
    /// ```
    /// # use bevy_geomorph::{chain::{Chain, ChainSettings, Levels}, glam::Vec3, mesh::TriMesh};
    /// let rim = (0..100).map(|i| Vec3::X.rotate_z(i as f32 / 100.0 * std::f32::consts::TAU));
    /// let disc = TriMesh::new(rim.collect(), (1..99).map(|i| [0, i, i + 1]).collect());
    ///
    /// let settings = ChainSettings::default().with_levels(Levels::Triangles(vec![40, 10]));
    /// let chain = Chain::build(vec![disc], &settings)?;
    /// let counts: Vec<_> = chain.levels.iter().map(|level| level.triangle_count()).collect();
    /// assert_eq!(counts, [98, 40, 10]);
    /// # Ok::<(), bevy_geomorph::chain::BuildError>(())
    /// ```
    pub fn build(primitives: Vec<TriMesh>, settings: &ChainSettings) -> Result<Self, BuildError> {
        Self::build_with_progress(primitives, settings, &|_| {})
    }

    /// As [`build`](Self::build), and calls `progress` with the share done, from 0 to 1.
    pub fn build_with_progress(
        primitives: Vec<TriMesh>,
        settings: &ChainSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, BuildError> {
        let start = Instant::now();
        validate(&primitives, settings)?;
        let (bounds, triangles) = (Bounds::of(&primitives), triangle_count(&primitives));
        let job = Job {
            source: &primitives,
            bounds,
            targets: Targets::new(&settings.levels, triangles, bounds.diagonal()),
            progress: &|share| progress(0.5 * share),
            reference: OnceLock::new(),
        };
        if job.targets.is_empty() || triangles == 0 {
            progress(1.0);
            return Ok(Self::from_levels(
                vec![Level::new(primitives)],
                Stop::AlreadySmall,
            ));
        }
        // On one of the pool's threads, starting parallel work costs far less than from outside.
        let (draft, simplified) = rayon::scope(|_| {
            let mut draft = match by_contraction::engine_options(settings) {
                Some(options) => by_contraction::draft(&job, &options),
                None => by_patches::draft(&job, settings),
            };
            let simplified = start.elapsed();
            if !draft.levels.is_empty() {
                job.reference().measure_levels(&mut draft.levels);
            }
            (draft, simplified)
        });
        drop(job);
        progress(1.0);
        let source = Level {
            ancestors: draft.ancestors,
            ..Level::new(primitives)
        };
        Ok(Self {
            levels: std::iter::once(source).chain(draft.levels).collect(),
            stop: draft.stop,
            notes: draft.notes,
            simplify_seconds: simplified.as_secs_f64(),
            measure_seconds: (start.elapsed() - simplified).as_secs_f64(),
        })
    }
}
