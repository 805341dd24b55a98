//! Proxies for scenes that were loaded without them, which come with the chains of their file, and
//! for those whose stored proxies are still packed.

use std::sync::Arc;

use bevy::{
    platform::collections::HashMap,
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task},
};

use super::{SceneModel, SceneParts};
use crate::pipeline::{
    DefaultSettings, GenerateLods, LodBuilds, NoLods,
    background::{catch_panic, spawn_short},
    builder::Builder,
    generate::{Files, Origin},
};

#[derive(Default)]
pub(super) struct Builds {
    /// The roots of scenes whose proxies nobody has asked for yet.
    waiting: Vec<Entity>,
    /// By the address of their model.
    running: HashMap<usize, Task<()>>,
}

/// The game has its own plans for the levels of what lies under these.
type Excepted = Or<(With<NoLods>, With<GenerateLods>)>;
type NewScene = Changed<SceneParts>;

pub(super) fn build(
    mut state: Local<Builds>,
    (new, scenes): (Query<Entity, NewScene>, Query<(Entity, &SceneParts)>),
    mut events: MessageReader<AssetEvent<SceneModel>>,
    (parents, excepted): (Query<&ChildOf>, Query<(), Excepted>),
    (models, server): (Res<Assets<SceneModel>>, Res<AssetServer>),
    (mut files, defaults, builder): (ResMut<Files>, Res<DefaultSettings>, Res<Builder>),
    mut builds: ResMut<LodBuilds>,
) {
    let Builds { waiting, running } = &mut *state;
    running.retain(|_, task| !task.is_finished());
    waiting.extend(&new);
    if events
        .read()
        .filter(|event| matches!(event, AssetEvent::Modified { .. }))
        .count()
        > 0
    {
        *waiting = scenes.iter().map(|own| own.0).collect();
    }
    waiting.retain(|&root| {
        let Some(model) = scenes
            .get(root)
            .ok()
            .and_then(|own| models.get(&own.1.model))
        else {
            return false;
        };
        let key = Arc::as_ptr(&model.0).addr();
        if model.tree.get().is_some() || running.contains_key(&key) {
            return false;
        }
        if model.is_stored {
            let model = model.clone();
            running.insert(key, spawn_short(move || model.unpack()));
            return false;
        }
        if std::iter::once(root)
            .chain(parents.iter_ancestors(root))
            .any(|own| excepted.contains(own))
        {
            return true;
        }
        let mesh = model
            .primitives
            .first()
            .and_then(|own| server.get_id_handle(own.1.mesh));
        let origin = mesh.as_ref().and_then(Origin::of);
        let is_wanted = defaults.0.proxies.unwrap_or_default().enabled;
        let Some(origin) = origin.filter(|_| is_wanted) else {
            model.tree.get_or_init(|| None);
            return false;
        };
        let (file, builder, model) = (
            files.get(&origin, &defaults.0, &server),
            builder.clone(),
            model.clone(),
        );
        let work = async move {
            let build = file.build(&builder).await;
            let prepare = move || {
                let mut all = build
                    .get()
                    .into_iter()
                    .flatten()
                    .flat_map(|own| &own.proxies);
                let own = all.find(|own| own.scene == model.scene).cloned();
                model
                    .tree
                    .get_or_init(|| catch_panic(|| model.prepare(own?)).ok().flatten());
            };
            spawn_short(prepare).await;
        };
        running.insert(key, AsyncComputeTaskPool::get().spawn(work));
        false
    });
    // While the chains are being built, the proxies are part of that.
    if builds.pending == 0 && !running.is_empty() {
        builds.pending = running.len();
    }
}
