//! Plays a [stream](crate::formats::stream): a model that shows at once and sharpens as it arrives.
//!
//! Put a [`LodStream`] on an entity, and read [`StreamState`] to see how far it has come.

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
