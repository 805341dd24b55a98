//! From a mesh and settings to a chain.

use std::{sync::OnceLock, time::Duration};

use super::{
    Ancestors, Chain, ChainSettings, Level, Levels, Method, SettingsError, by_contraction,
    by_patches, layering::Layers, looks::Looks, measure::ReferenceSurface, targets::Targets,
    touch_up::TouchUp, visibility::Visibility,
};
use crate::{
    appearance::{Material, Scene},
    contract::{Hints, Stop},
    mesh::{Bounds, Frame, MeshError, Semantic, TriMesh, triangle_count},
    stopwatch::Stopwatch,
};

/// The least visible error of a level whose hidden parts are coarser than the rest. The runtime then
/// shows the source to any camera that is inside the mesh, or near enough to look into it.
const LOOKING_IN: f32 = 1e-3 * Frame::SIZE;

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
    #[error(
        "the method `{0}` makes no vertex splits: choose hybrid, quadric, memoryless or features"
    )]
    NotProgressive(Method),
    /// There is not one material for each primitive.
    #[error("the mesh has {primitives} primitives, but {materials} materials are given")]
    Materials {
        /// How many primitives there are.
        primitives: usize,
        /// How many materials there are.
        materials: usize,
    },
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
    reference: OnceLock<ReferenceSurface<'a>>,
}

impl<'a> Job<'a> {
    pub fn reference(&self) -> &ReferenceSurface<'a> {
        self.reference
            .get_or_init(|| ReferenceSurface::new(self.source, self.bounds))
    }

    /// Runs the method. Also returns what can be seen of the source, if the method has used that.
    fn draft(
        &self,
        settings: &ChainSettings,
        looks: Option<&Looks>,
        clock: &mut Clock,
    ) -> (Draft, Option<Visibility>) {
        let Some(options) = by_contraction::engine_options(settings) else {
            return (by_patches::draft(self, settings), None);
        };
        // A limit on the distance holds for hidden surfaces too.
        let (Some(looks), Targets::Triangles(counts)) =
            (looks.filter(|own| !own.is_guess), &self.targets)
        else {
            let record = by_contraction::record(self, &options, &Hints::default());
            return (by_contraction::draft(self, &record, None), None);
        };
        let ReferenceSurface { frame, surface, .. } =
            timed(&mut clock.measuring, || self.reference());
        let scene = Scene::new(looks.objects(self.source, frame.transform()));
        let spare = triangle_count(self.source) - counts[counts.len() - 1];
        let visibility = timed(&mut clock.pictures, || {
            Visibility::of(self.source, &scene, surface, settings, spare)
        });
        let has_lock = |mesh: &TriMesh| mesh.attribute(&Semantic::Lock).is_some();
        // Contracting a small mesh keeps only one thread busy.
        let (record, (layering, swelling)) = rayon::join(
            || by_contraction::record(self, &options, &visibility.hints(self.source, looks)),
            || {
                let layering = [visibility.layering(&scene, surface), looks.layering.clone()];
                (layering.concat(), visibility.swelling(&scene))
            },
        );
        let touch_up = TouchUp {
            frame: *frame,
            swelling: swelling.filter(|_| settings.keep_coverage),
            layers: (!layering.is_empty()).then_some(Layers {
                scene: &scene,
                layering,
            }),
            has_locks: settings.lock_border
                || settings.method == Method::Features
                || self.source.iter().any(has_lock),
        };
        let touch_up = Some(&touch_up).filter(|own| own.swelling.is_some() || own.layers.is_some());
        let draft = by_contraction::draft(self, &record, touch_up);
        (draft, Some(visibility))
    }

    /// Sets the errors of the draft's levels.
    fn measure(
        mut self,
        draft: &mut Draft,
        looks: Option<&Looks>,
        visibility: Option<Visibility>,
        clock: &mut Clock,
    ) {
        let (reference, measurements) = timed(&mut clock.measuring, || {
            let known = self.reference.take();
            let mut reference =
                known.unwrap_or_else(|| ReferenceSurface::new(self.source, self.bounds));
            if let Some(visibility) = &visibility {
                reference.surface.showing = visibility.showing(triangle_count(self.source));
            }
            let measurements = reference.measure(&draft.ancestors, &draft.levels, looks);
            (reference, measurements)
        });
        let Some(looks) = looks else {
            return reference.set_errors(&mut draft.levels, measurements);
        };
        let least = LOOKING_IN * f32::from(visibility.is_some_and(|own| own.hides_any()));
        timed(&mut clock.pictures, || {
            reference.judge(&mut draft.levels, measurements, looks, least)
        });
    }
}

/// The time of a build that is not simplifying.
#[derive(Default)]
struct Clock {
    measuring: Duration,
    pictures: Duration,
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Stopwatch::start();
    let result = work();
    *total += start.elapsed();
    result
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

    /// As [`build`](Self::build), with the material of each primitive. What cannot be seen then
    /// goes first, close layers keep their order, and visible errors are measured from pictures.
    ///
    /// ```
    /// # use bevy_geomorph::{appearance::Material, glam::*, prelude::*};
    /// # let rim = (0..100).map(|i| Vec3::X.rotate_z(i as f32 / 100.0 * std::f32::consts::TAU));
    /// # let disc = TriMesh::new(rim.collect(), (1..99).map(|i| [0, i, i + 1]).collect());
    /// let mut red = Material::from_color(vec4(0.8, 0.1, 0.1, 1.0));
    /// red.double_sided = true;
    /// let chain = Chain::build_with_materials(vec![disc], vec![red], &ChainSettings::default())?;
    /// assert!(chain.levels[1].visible_error < chain.levels[3].visible_error);
    /// # Ok::<(), bevy_geomorph::chain::BuildError>(())
    /// ```
    pub fn build_with_materials(
        primitives: Vec<TriMesh>,
        materials: Vec<Material>,
        settings: &ChainSettings,
    ) -> Result<Self, BuildError> {
        if materials.len() != primitives.len() {
            let (primitives, materials) = (primitives.len(), materials.len());
            return Err(BuildError::Materials {
                primitives,
                materials,
            });
        }
        let looks = Looks {
            materials,
            ..Looks::default()
        };
        Self::build_with_looks(primitives, Some(&looks), settings, &|_| {})
    }

    /// As [`build`](Self::build), and calls `progress` with the share done, from 0 to 1.
    pub fn build_with_progress(
        primitives: Vec<TriMesh>,
        settings: &ChainSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, BuildError> {
        Self::build_with_looks(primitives, None, settings, progress)
    }

    /// The levels after the source at these falling `counts`, with no errors. The mesh is valid.
    pub(crate) fn unmeasured_levels(
        source: &[TriMesh],
        looks: Option<&Looks>,
        settings: &ChainSettings,
        counts: Vec<usize>,
    ) -> Vec<Level> {
        let job = Job {
            source,
            bounds: Bounds::of(source),
            targets: Targets::new(&Levels::Triangles(counts), triangle_count(source), 0.0),
            progress: &|_| {},
            reference: OnceLock::new(),
        };
        match job.targets.is_empty() {
            true => Vec::new(),
            false => job.draft(settings, looks, &mut Clock::default()).0.levels,
        }
    }

    pub(crate) fn build_with_looks(
        primitives: Vec<TriMesh>,
        looks: Option<&Looks>,
        settings: &ChainSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, BuildError> {
        let (start, looks) = (Stopwatch::start(), looks.filter(|_| settings.use_materials));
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
        let (draft, clock) = rayon::scope(|_| {
            let mut clock = Clock::default();
            let (mut draft, visibility) = job.draft(settings, looks, &mut clock);
            if !draft.levels.is_empty() {
                job.measure(&mut draft, looks, visibility, &mut clock);
            }
            (draft, clock)
        });
        let measuring = clock.measuring + clock.pictures;
        progress(1.0);
        let source = Level {
            ancestors: draft.ancestors,
            ..Level::new(primitives)
        };
        Ok(Self {
            levels: std::iter::once(source).chain(draft.levels).collect(),
            stop: draft.stop,
            notes: draft.notes,
            simplify_seconds: start.elapsed().saturating_sub(measuring).as_secs_f64(),
            measure_seconds: measuring.as_secs_f64(),
            picture_seconds: clock.pictures.as_secs_f64(),
        })
    }
}
