//! One scene of a stream, from its bytes to a scene asset whose meshes follow the stream.

use std::sync::Arc;

use bevy::{
    asset::{LoadState, RecursiveDependencyLoadState},
    gltf::GltfMesh,
    platform::collections::HashMap,
    prelude::*,
};

use super::{
    feed::Feed,
    scenes::Scenes,
    track::{Recipe, Track},
};
use crate::{
    formats::stream::{Contents, Scene},
    pipeline::MeshLod,
};

/// On each mesh entity of a streamed scene.
#[derive(Component, Clone, Copy, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(super) struct Streamed;

pub(super) struct Stage {
    pub scene: Arc<Scene>,
    pub gltf: Handle<Gltf>,
    /// One for each mesh that has triangles, once the glTF has loaded.
    pub tracks: Vec<Track>,
    is_loaded: bool,
}

impl Stage {
    pub fn new(scene: Arc<Scene>, world: &mut World) -> Result<Self, String> {
        if !world.contains_resource::<Assets<Gltf>>() {
            return Err("a stream needs Bevy's `GltfPlugin`".to_owned());
        }
        let glb = Arc::clone(&scene.glb);
        Ok(Self {
            gltf: world.resource_scope(|world, mut all: Mut<Scenes>| all.load(glb, world)),
            scene,
            tracks: Vec::new(),
            is_loaded: false,
        })
    }

    /// Whether the scene can be spawned.
    pub fn is_ready(&self) -> bool {
        self.is_loaded && self.tracks.iter().all(Track::has_asset)
    }

    /// Makes the tracks if the glTF has just loaded.
    pub fn finish_loading(
        &mut self,
        feed: &Feed,
        contents: &Arc<Contents>,
        world: &mut World,
    ) -> Result<(), String> {
        match world.resource::<AssetServer>().get_load_states(&self.gltf) {
            _ if self.is_loaded => return Ok(()),
            Some((LoadState::Failed(error), ..)) => return Err(error.to_string()),
            Some((_, _, RecursiveDependencyLoadState::Loading)) => return Ok(()),
            Some((LoadState::Loaded, ..)) => self.is_loaded = true,
            _ => return Ok(()),
        }
        let mut lods = HashMap::new();
        let meshes = contents.meshes.iter().enumerate();
        for (mesh, _) in meshes.filter(|(_, entry)| !entry.levels.is_empty()) {
            let missing = || format!("mesh {mesh} is missing from the scene that Bevy has loaded");
            let (ids, loaded) = self.stand_ins(mesh, world).ok_or_else(missing)?;
            let recipe = Recipe {
                mesh,
                shared: Arc::clone(&feed.shared),
                contents: Arc::clone(contents),
                scene: Arc::clone(&self.scene),
                loaded,
                custom_attributes: Arc::clone(&world.resource::<Scenes>().custom_attributes),
            };
            let track = Track::new(recipe, world);
            let lod = |primitive| MeshLod::new(track.chain.clone(), primitive);
            lods.extend(ids.into_iter().zip((0..).map(lod)));
            self.tracks.push(track);
        }
        self.replace_stand_ins(&lods, world);
        Ok(())
    }

    fn asset<'a>(&self, world: &'a World) -> Option<&'a Gltf> {
        world.resource::<Assets<Gltf>>().get(&self.gltf)
    }

    /// The loaded stand-in of each primitive of a mesh.
    fn stand_ins(&self, mesh: usize, world: &World) -> Option<(Vec<AssetId<Mesh>>, Vec<Mesh>)> {
        let handle = self.asset(world)?.meshes.get(mesh)?;
        let primitives = &world.resource::<Assets<GltfMesh>>().get(handle)?.primitives;
        let stand_in = |&slot: &usize| {
            let id = primitives.get(slot)?.mesh.id();
            Some((id, world.resource::<Assets<Mesh>>().get(id)?.clone()))
        };
        let slots = self.scene.model.meshes()[mesh].primitive_indices();
        slots.iter().map(stand_in).collect()
    }

    /// Edits the scene assets themselves, so that every copy follows the stream from its first frame.
    fn replace_stand_ins(&self, lods: &HashMap<AssetId<Mesh>, MeshLod>, world: &mut World) {
        let scenes = self.asset(world).map(|gltf| gltf.scenes.clone());
        let mut assets = world.resource_mut::<Assets<WorldAsset>>();
        for handle in scenes.unwrap_or_default() {
            // A tracked change would have the scene spawned a second time.
            let Some(WorldAsset { world: scene }) = assets.get_mut_untracked(&handle) else {
                continue;
            };
            let parts = |(entity, mesh): (Entity, &Mesh3d)| {
                let lod = lods.get(&mesh.id())?.clone();
                Some((entity, (lod, Mesh3d::default(), Streamed)))
            };
            let mut meshes = scene.query::<(Entity, &Mesh3d)>();
            let batch: Vec<_> = meshes.iter(scene).filter_map(parts).collect();
            scene.insert_batch(batch);
        }
    }

    /// The default scene, or else the first.
    pub fn root(&self, world: &World) -> Option<WorldAssetRoot> {
        let gltf = self.asset(world)?;
        let scene = gltf.default_scene.as_ref().or(gltf.scenes.first());
        scene.cloned().map(WorldAssetRoot)
    }
}
