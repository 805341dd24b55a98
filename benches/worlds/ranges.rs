//! The city as a game would build it from `VisibilityRange`.
//!
//! It has the cheapest form: four of our levels for each part, no parents and no cross-fade.

use bevy::{camera::visibility::VisibilityRange, prelude::*};
use bevy_geomorph::prelude::*;

use super::{
    city::{City, MODELS},
    set::{self, SIZE, Way},
};

const LEVELS: usize = 4;

/// One level of one part.
struct Piece {
    mesh: Mesh,
    transform: Transform,
    range: VisibilityRange,
}

pub fn spawn(app: &mut App, city: City) {
    let world = app.world_mut();
    city.spawn_ground(world);
    let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(StandardMaterial::default()));
    let models = MODELS.map(|path| {
        let pieces = pieces(path).into_iter();
        Vec::from_iter(
            pieces.map(|own| (Mesh3d(world.add_asset(own.mesh)), own.transform, own.range)),
        )
    });
    for (model, place, crawler) in city.things() {
        let parent = crawler.map(|own| world.spawn((own, place, Visibility::default())).id());
        for (mesh, transform, range) in &models[model] {
            let mut entity = world.spawn((mesh.clone(), material.clone(), range.clone()));
            match parent {
                Some(parent) => entity.insert((*transform, ChildOf(parent))),
                None => entity.insert(place * *transform),
            };
        }
    }
}

fn pieces(path: &'static str) -> Vec<Piece> {
    let mut app = super::frames::app(Way::Chains, 0);
    let scene = WorldAssetRoot(app.world().load_asset(path));
    app.world_mut().spawn(scene);
    set::wait_for_builds(&mut app, 1);
    let world = app.world_mut();
    let mut parts = world.query::<(&MeshLod, &GlobalTransform)>();
    let (chains, meshes) = (
        world.resource::<Assets<LodChain>>(),
        world.resource::<Assets<Mesh>>(),
    );
    let pixels_a_unit = SIZE.y as f32 / 2.0 / (PerspectiveProjection::default().fov / 2.0).tan();
    let mut all = Vec::new();
    for (lod, transform) in parts.iter(world) {
        let levels = chains.get(&lod.chain).expect("the chain is built").levels();
        let chosen = Vec::from_iter(levels.iter().step_by(levels.len().div_ceil(LEVELS)));
        let start = |place: usize| {
            chosen
                .get(place)
                .map_or(f32::MAX, |own| own.visible_error * pixels_a_unit)
        };
        all.extend(chosen.iter().enumerate().map(|(place, level)| {
            Piece {
                mesh: meshes
                    .get(&level.meshes[lod.primitive])
                    .expect("so are its meshes")
                    .clone(),
                transform: transform.compute_transform(),
                range: VisibilityRange::abrupt(start(place), start(place + 1)),
            }
        }));
    }
    all
}
