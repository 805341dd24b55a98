//! Large meshes from inside: standing on a terrain, and walking through a level.

use std::{f32::consts::TAU, fs, path::Path};

use bevy::prelude::*;
use bevy_geomorph::{formats::Model, prelude::*};

use super::{
    city::SKY,
    common::Outcome,
    headless::{self, Headless},
    set::{self, SIZE, Set, Way},
    terrain,
};

const TERRAIN: (f32, u32) = (2000.0, 1000);
const EYE: f32 = 1.7;
const VIEWS: usize = 6;

pub fn run(level: Option<&Path>, sheets: Option<&Path>) -> Outcome<()> {
    println!(
        "\n| From inside | Source | Mean share drawn | Largest | Mean entities | Mean FLIP | Largest |"
    );
    println!("|---{}|", "|--:".repeat(6));
    if let Some(path) = level {
        let model = Model::open(path)?;
        let (name, eyes) = (path.file_stem().unwrap_or_default(), floors(&model)?);
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("level.glb"), model.into_glb()?)?;
        let assets = AssetPlugin {
            file_path: folder.path().to_string_lossy().into_owned(),
            watch_for_changes_override: Some(false),
            ..default()
        };
        let app = Way::Tree.app(headless::plugins().set(assets));
        let spawn = |world: &mut World| {
            world
                .spawn(WorldAssetRoot(world.load_asset("level.glb#Scene0")))
                .id()
        };
        walk(&name.to_string_lossy(), app, spawn, &eyes, sheets)?;
    }
    let spawn = |world: &mut World| {
        let mesh = Mesh3d(world.add_asset(terrain::mesh(TERRAIN.0, TERRAIN.1)));
        let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(terrain::material()));
        world.spawn((mesh, material, GenerateProxies)).id()
    };
    let places = (0..VIEWS).map(|own| Vec2::from_angle(2.4 * own as f32) * 100.0 * own as f32);
    let eyes = Vec::from_iter(places.map(|at| vec3(at.x, terrain::height(at) + EYE, at.y)));
    walk(
        "terrain",
        Way::Tree.app(headless::plugins()),
        spawn,
        &eyes,
        sheets,
    )
}

/// Places over the model's level floors, spread evenly over their area.
fn floors(model: &Model) -> Outcome<Vec<Vec3>> {
    let (mut floors, mut area) = (Vec::new(), 0.0);
    for mesh in model.scene_surface()? {
        for [a, b, c] in mesh.triangles.iter().map(|&own| mesh.corners(own)) {
            let normal = (b - a).cross(c - a);
            if normal.y > 0.9 * normal.length() {
                area += normal.y;
                floors.push((area, (a + b + c) / 3.0 + EYE * Vec3::Y));
            }
        }
    }
    let at = |view: usize| {
        floors
            .iter()
            .find(|own| own.0 >= area * (view as f32 + 0.5) / VIEWS as f32)
    };
    let eyes: Option<_> = (0..VIEWS).map(|view| Some(at(view)?.1)).collect();
    Ok(eyes.ok_or("the level has no floor")?)
}

/// Every other view looks at the middle of the places, which shows most.
fn walk(
    name: &str,
    app: App,
    spawn: impl FnOnce(&mut World) -> Entity,
    eyes: &[Vec3],
    sheets: Option<&Path>,
) -> Outcome<()> {
    let mut app = Headless::new(app, SIZE);
    let root = spawn(app.world_mut());
    set::wait_for_builds(&mut app, 1);
    let sun = DirectionalLight {
        illuminance: 2500.0,
        ..default()
    };
    let sunward = Transform::from_xyz(-1.0, 3.0, 2.0).looking_at(Vec3::ZERO, Vec3::Y);
    app.insert_resource(ClearColor(SKY));
    app.world_mut().spawn((sun, sunward));
    let lens = PerspectiveProjection {
        far: 2.0 * TERRAIN.0,
        ..default()
    };
    let ambient = AmbientLight {
        brightness: 600.0,
        ..default()
    };
    let mut set = Set::new(app, (Camera3d::default(), Projection::from(lens), ambient));

    let middle = eyes.iter().sum::<Vec3>() / eyes.len() as f32;
    let (mut shares, mut flips, mut entities, mut source) = (Vec::new(), Vec::new(), 0, 0);
    for (view, &eye) in eyes.iter().enumerate() {
        let way = match view % 2 {
            0 => Vec3::X.rotate_y(TAU * view as f32 / eyes.len() as f32),
            _ => (middle - eye).with_y(0.0),
        };
        set.camera()
            .insert(Transform::from_translation(eye).looking_to(way, Vec3::Y));
        let controls = [LodControl::default().with_level(0), LodControl::default()];
        let mut counts = Vec::new();
        let frames = controls.map(|control| {
            set.world_mut().entity_mut(root).insert(control);
            set.settle();
            counts.push(set.count());
            set.oversized()
        });
        (source, entities) = (source.max(counts[0][0]), entities + counts[1][1]);
        shares.push(counts[1][0] as f32);
        flips.push(set::flip(frames, sheets, &format!("{name}-{view}"))?);
    }
    shares.iter_mut().for_each(|own| *own /= source as f32);
    let [shares, flips] = [shares, flips].map(|all| {
        let (mean, largest) = (
            all.iter().sum::<f32>() / all.len() as f32,
            all.iter().copied().fold(0.0, f32::max),
        );
        format!("{mean:.3} | {largest:.3}")
    });
    println!(
        "| {name} | {source} | {shares} | {} | {flips} |",
        entities / eyes.len()
    );
    Ok(())
}
