//! Plays a [stream](crate::formats::stream): a model that shows at once and sharpens as it arrives.
//!
//! Put a [`LodStream`] on an entity, and read [`StreamState`] to see how far it has come.
//!
//! Bevy's glTF loader makes the scene, so it has the entities, materials and animations of a GLB.
//! Its meshes become coarser again with distance, and obey `LodControl`.
//!
//! # Limits
//!
//! - A stream is read from front to back, so a mesh that needs a level also brings what lies before
//!   it.
//! - The reader stays open while it rests. Set [`LodStream::read_all`] if a server would hang up.
//! - Bevy's HTTP sources, and its reader in a browser, fetch a whole file before they give a byte.
//!   To stream from a server, pass the body of a response to [`LodStream::from_reader`].
//! - Leaf cards do not grow in coarse levels as they do in a chain, so foliage starts sparse.
//! - Textures are not progressive, and a stream is not compressed further.
//! - A changed file is not reloaded. Insert the component again.

mod component;
mod feed;
mod player;
mod scenes;
mod stage;
mod track;

use bevy::{
    asset::{AssetLoader, LoadContext, io::Reader},
    prelude::*,
};
pub use component::{LodStream, StreamState};

use crate::formats::stream::EXTENSION;

pub(crate) fn install(app: &mut App) {
    let custom = crate::pipeline::load::custom_attributes(app);
    app.register_type::<LodStream>()
        .register_type::<StreamState>()
        .register_type::<stage::Streamed>()
        .register_asset_loader(Unplayed)
        .insert_resource(scenes::Scenes::new(custom))
        .add_observer(player::start)
        .add_observer(player::stop)
        .add_systems(
            PreUpdate,
            (
                player::play.run_if(any_with_component::<player::Player>),
                scenes::forget_loaded,
            )
                .chain()
                .after(bevy::asset::AssetTrackingSystems),
        );
}

/// The asset processor copies only those files into a game that some loader claims.
#[derive(TypePath)]
struct Unplayed;

impl AssetLoader for Unplayed {
    type Asset = ();
    type Settings = ();
    type Error = std::convert::Infallible;

    async fn load(
        &self,
        _: &mut dyn Reader,
        (): &(),
        _: &mut LoadContext<'_>,
    ) -> Result<(), Self::Error> {
        Ok(())
    }

    fn extensions(&self) -> &[&str] {
        &[EXTENSION]
    }
}
