//! Streams from asset sources.

use bevy::{
    asset::{
        io::{AssetSourceBuilder, AssetSourceId},
        processor::{AssetProcessor, FileTransactionLogFactory},
    },
    prelude::*,
};
use bevy_geomorph::prelude::*;
use tempfile::TempDir;

use crate::game::*;

/// A game whose default source, and the source `dlc`, hold `rock.gpm`.
fn game(mode: AssetMode, path: &'static str) -> (Game, TempDir) {
    let folder = TempDir::new().unwrap();
    let [assets, processed] = ["assets", "processed"].map(|name| {
        std::fs::create_dir(folder.path().join(name)).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    });
    rock().save(folder.path().join("assets/rock.gpm")).unwrap();
    let source = |processed| {
        let mut source = AssetSourceBuilder::platform_default(&assets, processed);
        (source.watcher, source.watch_warning) = (None, None);
        source
    };
    let mut app = App::new();
    app.register_asset_source(AssetSourceId::Default, source(Some(&processed)))
        .register_asset_source("dlc", source(None));
    let assets = AssetPlugin {
        mode,
        watch_for_changes_override: Some(false),
        ..default()
    };
    app.add_plugins((MinimalPlugins, assets));
    if let Some(processor) = app.world().get_resource::<AssetProcessor>() {
        let file_path = folder.path().join("log");
        let log = Box::new(FileTransactionLogFactory { file_path });
        processor.data().set_log_factory(log).unwrap();
    }
    let mut game = Game::in_app(app, default(), LodStream::from_path(path), NEAR);
    game.settle();
    (game, folder)
}

#[test]
fn a_stream_plays_from_any_source() {
    for path in ["rock.gpm", "dlc://rock.gpm"] {
        let (game, _folder) = game(AssetMode::Unprocessed, path);
        assert_eq!((game.state().error(), game.triangles()), (None, 3072));
    }
}

#[test]
fn the_asset_processor_passes_a_stream_on_unchanged() {
    let (game, folder) = game(AssetMode::Processed, "rock.gpm");
    assert_eq!((game.state().error(), game.triangles()), (None, 3072));
    assert!(std::fs::read(folder.path().join("processed/rock.gpm")).unwrap() == rock().bytes);
}

#[test]
fn a_path_that_cannot_be_read_is_an_error_that_names_it() {
    for path in ["gone.gpm", "nowhere://rock.gpm", "../assets/rock.gpm"] {
        let (game, _folder) = game(AssetMode::Unprocessed, path);
        let message = game.state().error().unwrap().to_string();
        assert!(
            message.starts_with(&format!("{path}: cannot read")),
            "{message}"
        );
    }
}

#[test]
fn inserting_the_component_again_starts_afresh() {
    let (mut game, _folder) = game(AssetMode::Unprocessed, "gone.gpm");
    let model = game.model;
    (game.world_mut().entity_mut(model)).insert(LodStream::from_path("rock.gpm"));
    game.settle();
    assert_eq!((game.state().error(), game.triangles()), (None, 3072));
}
