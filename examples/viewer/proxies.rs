//! Builds the model's proxies, and has the runtime show one level of them as the result.

use std::path::PathBuf;

use bevy::{asset::io::embedded::EmbeddedAssetRegistry, gltf::GltfLoaderSettings, prelude::*};
use bevy_geomorph::{prelude::*, proxy::ProxyKind};

use super::{
    job::Job,
    model::Subject,
    pose::{Mode, Timeline},
    settings::Settings,
    stage::Side,
};

#[derive(Resource, Default)]
pub struct Proxies {
    pub job: Job<LodSettings, Output>,
    /// The levels of all proxies, or why there are none. `None` until they have been built.
    pub levels: Option<Result<Vec<ProxyLevel>, String>>,
    /// The built file, and its scene once that has loaded.
    file: Option<Handle<Gltf>>,
    root: Option<Entity>,
}

pub struct ProxyLevel {
    pub kind: ProxyKind,
    pub triangles: usize,
    /// The size of the scene's diagonal on screen, up to which a game shows it.
    pub pixels: usize,
}

pub struct Output {
    glb: Vec<u8>,
    levels: Vec<ProxyLevel>,
}

/// Builds the file as the tool would, and loads it.
pub fn build(
    mut proxies: ResMut<Proxies>,
    (subject, settings, timeline): (Res<Subject>, Res<Settings>, Res<Timeline>),
    (files, server): (Res<EmbeddedAssetRegistry>, Res<AssetServer>),
    mut builds: Local<usize>,
    mut commands: Commands,
) {
    if timeline.mode != Mode::Proxies {
        return;
    }
    let outcome = proxies.job.poll(settings.layers.clone(), || {
        let (mut model, layers) = ((*subject.source.model).clone(), settings.layers.clone());
        move |_: &_| {
            let built = model
                .build_chains(&layers, &|_| {})
                .and_then(|()| model.build_proxies(&layers));
            let diagonal = built
                .and_then(|()| model.scene_bounds())
                .map_err(|error| error.cause)?
                .diagonal();
            let levels = model.proxies().iter().flat_map(|proxy| {
                proxy.chain.levels.iter().map(|level| ProxyLevel {
                    kind: proxy.kind,
                    triangles: level.triangle_count(),
                    pixels: (diagonal / level.visible_error) as usize,
                })
            });
            let levels = levels.collect();
            Ok(Output {
                glb: model.into_glb().map_err(|error| error.cause)?,
                levels,
            })
        }
    });
    let Some(outcome) = outcome else { return };
    proxies
        .root
        .take()
        .into_iter()
        .for_each(|root| commands.entity(root).despawn());
    let name = |number: usize| format!("proxies-{number}.glb");
    files.remove_asset(name(*builds).as_ref());
    *builds += 1;
    proxies.file = None;
    proxies.levels = Some(outcome.map(|Output { glb, levels }| {
        files.insert_asset(PathBuf::new(), name(*builds).as_ref(), glb);
        let loader = server
            .load_builder()
            .with_settings(|settings: &mut GltfLoaderSettings| {
                (settings.load_cameras, settings.load_lights) = (false, false);
            });
        proxies.file = Some(loader.load(format!("embedded://{}", name(*builds))));
        levels
    }));
}

type Scene<'a> = (
    Entity,
    &'a Side,
    &'a Transform,
    &'a mut Visibility,
    Option<&'a mut LodControl>,
);

/// Shows the built scene in place of the usual result.
pub fn show(
    mut proxies: ResMut<Proxies>,
    mut scenes: Query<Scene, With<WorldAssetRoot>>,
    (subject, timeline, files): (Res<Subject>, Res<Timeline>, Res<Assets<Gltf>>),
    mut commands: Commands,
) {
    let control = LodControl::default()
        .with_proxy(true)
        .with_level(timeline.proxy_level);
    let file = proxies.file.as_ref().and_then(|own| files.get(own));
    if let (None, Some(file), Some((_, _, &fit, ..))) = (proxies.root, file, scenes.iter().next())
        && let Some(scene) = file.default_scene.as_ref().or(file.scenes.first())
    {
        let scene = (
            WorldAssetRoot(scene.clone()),
            Side::Result,
            fit,
            control.clone(),
        );
        proxies.root = Some(commands.spawn((scene, ChildOf(subject.root))).id());
    }
    let shown = proxies.root.filter(|_| timeline.mode == Mode::Proxies);
    for (entity, _, _, mut visibility, own) in
        scenes.iter_mut().filter(|own| *own.1 == Side::Result)
    {
        let is_shown = shown.map_or(Some(entity) != proxies.root, |shown| shown == entity);
        visibility.set_if_neq(if is_shown {
            Visibility::Inherited
        } else {
            Visibility::Hidden
        });
        own.into_iter()
            .for_each(|mut own| _ = own.set_if_neq(control.clone()));
    }
}
