//! A game written against version 0.1.0. It must compile and pass unchanged.
//!
//! The submodules name every public item of that version that needs Bevy, in the way that
//! `tests/geometry/release_0_1` describes.

#[cfg(feature = "inspector")]
mod inspector;
mod pipeline;
mod prelude;
mod reflection;
mod runtime;
mod streaming;

use bevy::prelude::*;
use bevy_geomorph::{
    pipeline::{MeshLayout, PreparedChain},
    prelude::*,
};

use crate::game::Game;

#[test]
fn a_bevy_mesh_gets_levels_that_follow_the_camera_and_a_control() {
    let mut game = Game::new(0.01);
    let sphere = Sphere::new(1.0).mesh().ico(5).unwrap();
    let (source, layout) = MeshLayout::read(&sphere).unwrap();
    let settings = ChainSettings::default().with_levels(Levels::Ratios(vec![0.5, 0.25]));
    let chain = Chain::build(vec![source], &settings).unwrap();
    let asset = {
        let mut meshes = game.assets::<Mesh>();
        let sources = vec![meshes.add(sphere)];
        PreparedChain::new(chain, vec![layout]).into_asset(sources, |_, _, mesh| meshes.add(mesh))
    };
    let chain = game.assets::<LodChain>().add(asset);
    let ball = game.spawn(MeshLod::new(chain, 0));
    assert_eq!(game.settled(ball), 0);
    assert_eq!(game.state(ball).triangles(), 720);

    game.set_gap(200.0);
    assert_eq!(game.settled(ball), 2);
    assert!(game.state(ball).triangles() <= 180);

    game.entity(ball)
        .insert(LodControl::default().with_level(1));
    assert_eq!(game.settled(ball), 1);
}
