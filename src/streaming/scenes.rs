//! Hands the scenes of streams to Bevy's glTF loader, by way of the embedded asset source.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use bevy::{
    asset::{
        AssetPath,
        io::{
            embedded::{EMBEDDED, EmbeddedAssetRegistry},
            memory::Value,
        },
    },
    prelude::*,
};

use crate::pipeline::load::CustomAttributes;

#[derive(Resource)]
pub(super) struct Scenes {
    /// Those that the game has registered with the loader.
    pub custom_attributes: Arc<CustomAttributes>,
    /// The files that the loader has yet to finish with.
    loading: Vec<(Handle<Gltf>, PathBuf)>,
    count: u64,
}

impl Scenes {
    pub fn new(custom_attributes: CustomAttributes) -> Self {
        Self {
            custom_attributes: custom_attributes.into(),
            loading: Vec::new(),
            count: 0,
        }
    }

    pub fn load(&mut self, glb: Arc<Vec<u8>>, world: &World) -> Handle<Gltf> {
        self.count += 1;
        let path = Path::new("bevy_geomorph/streams").join(format!("{}.glb", self.count));
        (world.resource::<EmbeddedAssetRegistry>()).insert_asset(
            path.clone(),
            &path,
            Value::Vec(glb),
        );
        let server = world.resource::<AssetServer>();
        let handle = server.load(AssetPath::from(path.clone()).with_source(EMBEDDED));
        self.loading.push((handle.clone(), path));
        handle
    }
}

/// Frees the bytes of the files that have loaded or failed.
pub(super) fn forget_loaded(
    mut scenes: ResMut<Scenes>,
    server: Res<AssetServer>,
    files: Res<EmbeddedAssetRegistry>,
) {
    let is_done = |(handle, _): &mut (Handle<Gltf>, _)| !server.load_state(&*handle).is_loading();
    for (_, path) in scenes.loading.extract_if(.., is_done) {
        files.remove_asset(&path);
    }
}
