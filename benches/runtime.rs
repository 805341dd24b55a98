//! The main-world frame of a large scene, against the same scene built from `VisibilityRange`.
//!
//! `cargo bench --no-default-features --features plugin --bench runtime`
//!
//! Both scenes have the same objects, four levels, switch distances and flying camera, and both
//! frames include transform propagation and visibility checking. The `VisibilityRange` scene takes
//! its cheapest form: four entities an object, no parent and no cross-fade. Ours morphs, with the
//! default settings. The scenes take turns frame by frame, so that noise hits all alike.
//!
//! The first table is the processor time of all threads, which other programs hardly affect. The
//! second is the time on the clock, which needs an idle machine.

use std::{
    f32::consts::{PI, TAU},
    time::{Duration, Instant},
};

use bevy::{
    camera::{
        CameraPlugin,
        visibility::{NoAutoAabb, VisibilityRange},
    },
    mesh::MeshPlugin,
    prelude::*,
    time::{TimePlugin, TimeUpdateStrategy},
};
use bevy_geomorph::{
    LodPlugin,
    chain::{Chain, ChainSettings, Levels},
    pipeline::{LodChain, MeshLayout, MeshLod, PreparedChain},
    runtime::LodStats,
};

const COUNTS: [usize; 3] = [10_000, 30_000, 100_000];
const SPACING: f32 = 4.0;
/// Of the camera, in world units a second.
const SPEED: f32 = 30.0;
const WARM_UP: usize = 30;
const FRAMES: usize = 300;

#[derive(Clone, Copy, PartialEq)]
enum Scene {
    Geomorph,
    Ranges,
    /// One entity an object and no levels: what Bevy itself costs.
    Plain,
}

const SCENES: [Scene; 3] = [Scene::Geomorph, Scene::Ranges, Scene::Plain];

/// The mean frame of each of [`SCENES`] at one size, in milliseconds.
#[derive(Default)]
struct Run {
    objects: usize,
    processor: [f64; 3],
    clock: [f64; 3],
    visible: usize,
    /// Objects that are morphing, on average.
    morphing: f64,
}

fn main() {
    let (chain, layout) = chain();
    let runs = COUNTS.map(|count| run(count, &chain, &layout));
    if cfg!(unix) {
        print_table("Processor time", &runs, |run| run.processor);
    }
    print_table("Clock time", &runs, |run| run.clock);
}

fn run(objects: usize, chain: &Chain, layout: &MeshLayout) -> Run {
    let mut apps = SCENES.map(|scene| app(scene, objects, chain, layout));
    for _ in 0..WARM_UP {
        apps.iter_mut().for_each(App::update);
    }
    let share = |time: Duration| time.as_secs_f64() * 1e3 / FRAMES as f64;
    let mut run = Run::default();
    for _ in 0..FRAMES {
        for (i, app) in apps.iter_mut().enumerate() {
            let (processor, clock) = (processor_time(), Instant::now());
            app.update();
            run.clock[i] += share(clock.elapsed());
            run.processor[i] += share(processor_time() - processor);
        }
        run.morphing += apps[0].world().resource::<LodStats>().transitions as f64 / FRAMES as f64;
    }
    let [visible, of_ranges, _] = apps.each_mut().map(visible_entities);
    assert_eq!(visible, of_ranges, "both scenes draw the same objects");
    (run.objects, run.visible) = (objects, visible);
    run
}

/// What all threads have used so far. Only Unix gives C's `clock` this meaning and unit.
#[expect(unsafe_code, reason = "the standard library has no processor time")]
fn processor_time() -> Duration {
    // SAFETY: `clock` has this signature in every C library, and no precondition.
    unsafe extern "C" {
        safe fn clock() -> std::ffi::c_long;
    }
    Duration::from_micros(clock() as u64)
}

fn print_table(title: &str, runs: &[Run], times: fn(&Run) -> [f64; 3]) {
    println!("\n{title} of a main-world frame, in milliseconds (mean of {FRAMES})");
    println!(
        "objects  geomorph  VisibilityRange  ratio  no levels  ns an object  visible  morphing"
    );
    for run in runs {
        let [ours, ranges, plain] = times(run);
        let (ratio, each) = (ours / ranges, ours * 1e6 / run.objects as f64);
        println!(
            "{:7}  {ours:8.3}  {ranges:15.3}  {ratio:5.2}  {plain:9.3}  {each:12.1}  {:7}  {:8.0}",
            run.objects, run.visible, run.morphing
        );
    }
}

fn visible_entities(app: &mut App) -> usize {
    let world = app.world_mut();
    let mut meshes = world.query_filtered::<&ViewVisibility, With<Mesh3d>>();
    meshes.iter(world).filter(|seen| seen.get()).count()
}

/// A ball in four levels.
fn chain() -> (Chain, MeshLayout) {
    let ball = Sphere::new(1.0).mesh().ico(15).expect("few subdivisions");
    let (ball, layout) = MeshLayout::read(&ball).expect("a sphere is a triangle list");
    let mut settings = ChainSettings::default();
    settings.levels = Levels::Triangles(vec![1280, 320, 80]);
    let chain = Chain::build(vec![ball], &settings).expect("a sphere is a valid mesh");
    assert_eq!(chain.levels.len(), 4);
    (chain, layout)
}

fn app(scene: Scene, count: usize, chain: &Chain, layout: &MeshLayout) -> App {
    let mut app = App::new();
    app.add_plugins((
        TaskPoolPlugin::default(),
        TimePlugin,
        AssetPlugin::default(),
    ))
    .add_plugins((TransformPlugin, MeshPlugin, CameraPlugin))
    .insert_resource(TimeUpdateStrategy::ManualDuration(
        Duration::from_secs(1) / 60,
    ));
    if scene == Scene::Geomorph {
        app.add_plugins(LodPlugin::automatic());
    }
    let side = (count as f32).sqrt().ceil() as usize;
    let radius = side as f32 * SPACING / 4.0;
    let fly = move |mut camera: Single<&mut Transform, With<Camera>>, time: Res<Time>| {
        let angle = (time.elapsed_secs() * SPEED / radius) % TAU;
        let turn = Quat::from_rotation_y(angle);
        **camera = Transform::from_translation(turn * vec3(radius, 5.0, 0.0)).with_rotation(turn);
    };
    app.add_systems(Update, fly);

    let world = app.world_mut();
    let lens = PerspectiveProjection {
        fov: PI / 4.0,
        aspect_ratio: 16.0 / 9.0,
        ..default()
    };
    world.spawn((Camera3d::default(), Projection::from(lens)));
    let source = world.add_asset(layout.to_mesh(&chain.levels[0].primitives[0]));
    let chain = PreparedChain::new(chain.clone(), vec![layout.clone()])
        .into_asset(vec![source], |_, _, mesh| world.add_asset(mesh));
    let place = move |i: usize| {
        let cell = vec2((i % side) as f32, (i / side) as f32) - side as f32 / 2.0;
        Transform::from_xyz(cell.x * SPACING, 0.0, cell.y * SPACING)
    };
    populate(world, scene, &chain, (0..count).map(place));
    app
}

fn populate(
    world: &mut World,
    scene: Scene,
    chain: &LodChain,
    places: impl Iterator<Item = Transform>,
) {
    let mesh = |level: usize| Mesh3d(chain.levels()[level].meshes[0].clone());
    // One box for all levels, so that both scenes cull alike.
    let bounds = (
        chain.bounds().expect("a built chain has bounds"),
        NoAutoAabb,
    );
    match scene {
        Scene::Geomorph => {
            let lod = MeshLod::from(world.add_asset::<LodChain>(chain.clone()));
            world.spawn_batch(places.map(|place| (mesh(0), lod.clone(), place)));
        }
        Scene::Ranges => {
            let range = |level| {
                let [start, end] = [level, level + 1].map(|l| switch_distance(chain, l));
                VisibilityRange::abrupt(start, end)
            };
            let levels = |place| (0..4).map(move |level| (level, place));
            let entity = |(level, place)| (mesh(level), range(level), bounds.clone(), place);
            world.spawn_batch(places.flat_map(levels).map(entity));
        }
        Scene::Plain => {
            world.spawn_batch(places.map(|place| (mesh(0), bounds.clone(), place)));
        }
    }
}

/// Where the runtime starts to use a level of the unit ball, on 1080 lines.
fn switch_distance(chain: &LodChain, level: usize) -> f32 {
    let pixels_per_unit = 540.0 / (PI / 8.0).tan();
    match chain.levels().get(level) {
        _ if level == 0 => 0.0,
        Some(level) => 1.0 + level.visible_error * pixels_per_unit,
        None => f32::MAX,
    }
}
