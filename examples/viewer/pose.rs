//! Makes the meshes of the result for wherever the sliders stand.

use bevy::{color::palettes::tailwind::YELLOW_300, prelude::*};
use bevy_geomorph::{mesh::triangle_count, pipeline::MeshLayout};

use super::{
    build::{Builder, Built, Summary},
    job::Job,
    model::{Source, Subject},
    splits::{Recorder, Splits},
    stage::Side,
};

/// What decides the mesh on the right.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    #[default]
    Levels,
    Splits,
    Proxies,
    Runtime,
}

/// Where the sliders stand.
#[derive(Resource)]
pub struct Timeline {
    pub mode: Mode,
    pub level: usize,
    /// From `level` (0) to the next coarser one (1).
    pub morph: f32,
    /// While the morph plays to and fro, the direction that it goes in.
    pub playing: Option<f32>,
    /// How many splits are made. `None` until the user has chosen.
    pub splits: Option<usize>,
    /// The level on show, counted through all proxies.
    pub proxy_level: usize,
    /// How many times further away than it is the runtime takes the camera to be.
    pub distance: f32,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            level: 3,
            morph: 0.0,
            playing: None,
            splits: None,
            proxy_level: 0,
            distance: 1.0,
        }
    }
}

impl Timeline {
    pub fn rewind(&mut self) {
        let mode = self.mode;
        *self = Self { mode, ..default() };
    }

    /// The level on show, of `count`. The chosen one is kept for when a chain has it again.
    pub fn level_of(&self, count: usize) -> usize {
        self.level.min(count - 1)
    }

    /// The splits on show, of `count`.
    pub fn splits_of(&self, count: usize) -> usize {
        self.splits.unwrap_or(count / 10).min(count)
    }
}

pub fn play(mut timeline: ResMut<Timeline>, time: Res<Time>) {
    const SECONDS: f32 = 1.5;
    if let Some(direction) = timeline.playing {
        let morph = timeline.morph + direction * time.delta_secs() / SECONDS;
        timeline.morph = morph.clamp(0.0, 1.0);
        if timeline.morph != morph {
            timeline.playing = Some(-direction);
        }
    }
}

/// What a pose is of. The first number is that of the build or recording.
#[derive(PartialEq)]
enum Wish {
    Level(usize, usize, f32),
    Splits(usize, usize),
    Source,
}

#[derive(Resource, Default)]
pub struct Poser {
    job: Job<Wish, Pose>,
    meshes: Vec<Option<Vec<Handle<Mesh>>>>,
    /// Of the meshes on show, unless they are the source.
    pub summary: Option<Summary>,
}

impl Poser {
    pub fn meshes_of(&self, mesh: usize) -> Option<&Vec<Handle<Mesh>>> {
        self.meshes.get(mesh)?.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.job.progress().is_some()
    }
}

#[derive(Default)]
struct Pose {
    /// For each mesh that does not show its source.
    shapes: Vec<Option<Shape>>,
    summary: Option<Summary>,
    /// The mesh and the ends of the edge that the last split has opened.
    edge: Option<(usize, [Vec3; 2])>,
}

enum Shape {
    Stored(Vec<Handle<Mesh>>),
    Made(Vec<Mesh>),
}

pub fn advance(
    mut poser: ResMut<Poser>,
    (subject, builder, recorder): (Res<Subject>, Res<Builder>, Res<Recorder>),
    timeline: Res<Timeline>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut lines: ResMut<Assets<GizmoAsset>>,
) {
    let outcome = match (timeline.mode, &builder.built, &recorder.recorded) {
        (Mode::Levels, Some(built), _) => {
            let (level, morph) = (timeline.level_of(built.report.levels.len()), timeline.morph);
            let (wish, built) = (Wish::Level(built.number, level, morph), built.clone());
            (poser.job).poll(wish, || move |_: &_| Ok(between(&built, level, morph)))
        }
        (Mode::Splits, _, Some(Ok(splits))) => {
            let count = timeline.splits_of(splits.order.len());
            let (source, splits) = (subject.source.clone(), splits.clone());
            let wish = Wish::Splits(recorder.number, count);
            (poser.job).poll(wish, || move |_: &_| Ok(after(&source, &splits, count)))
        }
        _ => (poser.job).poll(Wish::Source, || |_: &_| Ok(Pose::default())),
    };
    let Some(pose) = outcome.map(Result::unwrap_or_default) else {
        return;
    };
    let mut store = |shape| match shape {
        Shape::Stored(handles) => handles,
        Shape::Made(made) => made.into_iter().map(|mesh| meshes.add(mesh)).collect(),
    };
    poser.meshes = (pose.shapes.into_iter().map(|shape| shape.map(&mut store))).collect();
    poser.summary = pose.summary;
    for (mesh, handles) in subject.lines.iter().enumerate() {
        if let Some(mut lines) = lines.get_mut(&handles[Side::Result as usize]) {
            lines.clear();
            if let Some((_, [a, b])) = pose.edge.filter(|edge| edge.0 == mesh) {
                lines.line(a, b, YELLOW_300);
            }
        }
    }
}

/// Every mesh at `morph` of the way from `level` to the next.
fn between(built: &Built, level: usize, morph: f32) -> Pose {
    let nearest = level + usize::from(morph >= 1.0);
    let shapes = built.chains.iter().map(|chain| {
        let (chain, is_between) = (chain.as_ref()?, morph > 0.0 && morph < 1.0);
        let stored = chain.levels().get(nearest).or(chain.levels().last())?;
        let made = is_between.then(|| chain.in_between(level, morph)).flatten();
        Some(made.map_or_else(|| Shape::Stored(stored.meshes.clone()), Shape::Made))
    });
    let summaries = &built.report.levels;
    Pose {
        shapes: shapes.collect(),
        summary: summaries.get(nearest).or(summaries.last()).copied(),
        edge: None,
    }
}

/// Every mesh after the first `count` splits.
fn after(source: &Source, splits: &Splits, count: usize) -> Pose {
    let limits = splits.triangles_after(count);
    let recorded = |mesh: usize| splits.meshes[mesh].as_ref();
    let at_limit = |mesh| Some(recorded(mesh)?.mesh_at(limits[mesh]));
    let meshes: Vec<_> = (0..limits.len()).map(at_limit).collect();
    let convert = |(primitives, layouts): (&Option<Vec<_>>, &Vec<MeshLayout>)| {
        let pairs = layouts.iter().zip(primitives.as_ref()?);
        Some(Shape::Made(pairs.map(|(l, p)| l.to_mesh(p)).collect()))
    };
    let last = count.checked_sub(1).map(|last| splits.order[last]);
    Pose {
        shapes: meshes.iter().zip(&source.layouts).map(convert).collect(),
        summary: Some(Summary {
            triangles: source.total(|mesh| meshes[mesh].as_deref().map(triangle_count)),
            error: source.error(|mesh| Some(recorded(mesh)?.error_at(limits[mesh]))),
        }),
        edge: last.map(|(mesh, split)| (mesh, split.child_positions)),
    }
}
