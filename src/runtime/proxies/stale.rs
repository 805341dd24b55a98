//! Which of the meshes and materials of each model are no longer as its proxies show them.

use bevy::{
    asset::UntypedAssetId,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use super::groups::Groups;
use crate::pipeline::{
    edits::{Edits, histories},
    proxies::{Expected, SceneModel, SceneParts, material_print},
};

#[derive(Resource, Default)]
pub(super) struct Stale {
    /// For each model, its meshes and materials that differ.
    assets: HashMap<AssetId<SceneModel>, HashSet<UntypedAssetId>>,
    /// For each model, its images that have been written since it was loaded.
    images: HashMap<AssetId<SceneModel>, HashSet<AssetId<Image>>>,
    /// The print of each material that has been written, if a model has it.
    prints: HashMap<AssetId<StandardMaterial>, Option<u64>>,
}

impl Stale {
    pub fn holds(&self, model: Option<AssetId<SceneModel>>, part: &Expected) -> bool {
        let ids = [part.mesh.untyped(), part.material.untyped()];
        (model.and_then(|own| self.assets.get(&own)))
            .is_some_and(|own| ids.iter().any(|id| own.contains(id)))
    }
}

type Events<'w, 's, A> = MessageReader<'w, 's, AssetEvent<A>>;

/// Follows the writes to assets, and marks the groups that they concern.
pub(super) fn track(
    (mut stale, mut groups): (ResMut<Stale>, ResMut<Groups>),
    (mut of_models, mut of_materials): (Events<SceneModel>, Events<StandardMaterial>),
    (mut of_images, edits): (Events<Image>, Res<Edits>),
    (models, materials): (Res<Assets<SceneModel>>, Res<Assets<StandardMaterial>>),
    scenes: Query<&SceneParts>,
    mut commands: Commands,
) {
    let (loaded, written) = (histories(&mut of_models), histories(&mut of_materials));
    let mut painted = histories(&mut of_images);
    painted.retain(|_, history| history.is_modified());
    if loaded.is_empty() && written.is_empty() && painted.is_empty() && !edits.any_new() {
        return;
    }
    let stale = &mut *stale;
    stale.prints.retain(|id, _| !written.contains_key(id));
    stale.assets.retain(|id, _| models.contains(*id));
    stale.images.retain(|id, _| !loaded.contains_key(id));
    let mut changed = HashSet::new();
    for (id, model) in models.iter() {
        let mut differing = HashSet::new();
        for (&material, original) in &model.materials {
            // A file that is loaded again writes its images along with its model.
            let is_new = |image: &&AssetId<Image>| {
                painted
                    .get(*image)
                    .is_some_and(|own| own.is_the_games() || !loaded.contains_key(&id))
            };
            for &image in original.images.iter().filter(is_new) {
                stale.images.entry(id).or_default().insert(image);
            }
            let is_painted =
                |own: &HashSet<_>| original.images.iter().any(|image| own.contains(image));
            let print = stale
                .prints
                .entry(material)
                .or_insert_with(|| materials.get(material).map(material_print));
            if *print != Some(original.print) || stale.images.get(&id).is_some_and(is_painted) {
                differing.insert(material.untyped());
            }
        }
        let edited = model
            .meshes()
            .filter(|&mesh| edits.any_edited() && edits.is_edited(mesh));
        differing.extend(edited.map(AssetId::untyped));
        if stale
            .assets
            .get(&id)
            .map_or(!differing.is_empty(), |known| *known != differing)
        {
            stale.assets.insert(id, differing);
            changed.insert(id);
        }
    }
    if !changed.is_empty() {
        let concerned = groups
            .iter()
            .filter(|own| own.1.model.is_some_and(|id| changed.contains(&id)));
        let concerned: Vec<u32> = concerned.map(|own| own.0).collect();
        groups.dirty.extend(concerned);
    }
    // Bevy spawns most scenes again when their file changes, but not all. Those are bound afresh.
    let is_reloaded = |own: &SceneParts| {
        loaded
            .get(&own.model.id())
            .is_some_and(|own| own.is_modified())
    };
    for &anchor in groups.of_anchor.keys().take_while(|_| !loaded.is_empty()) {
        if let Some(scene) = scenes.get(anchor).ok().filter(|own| is_reloaded(own)) {
            commands.entity(anchor).try_insert(scene.clone());
        }
    }
}
