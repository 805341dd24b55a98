//! What is read when, and what is shown of it.

use bevy::prelude::*;
use bevy_geomorph::prelude::*;

use crate::{game::*, line::Line};

#[test]
fn the_mesh_morphs_to_each_level_while_the_reader_is_unfinished() {
    let stream = rock();
    let line = Line::closed(&stream.bytes);
    let mut game = Game::new(LodStream::from_reader(line.clone()), NEAR);
    line.open_to(stream.contents.base_end - 1);
    game.until(|game| game.state().bytes_read() == stream.contents.base_end - 1);
    game.frames(10);
    assert!(!game.state().is_shown() && game.meshes().is_empty());

    let levels = &stream.contents.meshes[0].levels;
    for (index, level) in levels.iter().enumerate().rev() {
        line.open_to(level.end);
        let mut morphs = Vec::new();
        game.until(|game| {
            morphs.extend(game.all().into_iter().map(LodState::morph));
            game.triangles() == level.triangles && !game.is_morphing()
        });
        assert_eq!(game.meshes()[0].count_vertices(), 3 * level.triangles);
        assert_eq!(game.all::<LodState>()[0].level(), index);
        assert_eq!(line.bytes_read(), level.end);
        morphs.retain(|&morph| morph > 0.0);
        morphs.dedup();
        let is_base = index + 1 == levels.len();
        assert!(is_base || morphs.len() >= 10, "level {index}: {morphs:?}");
        assert!(morphs.is_sorted_by(|a, b| a > b), "{morphs:?}");
    }
    game.until(|game| game.state().is_complete() && line.is_let_go());
}

#[test]
fn it_reads_no_further_than_the_camera_needs() {
    let stream = rock();
    let line = Line::open(&stream.bytes);
    let mut game = Game::new(LodStream::from_reader(line.clone()), 5000.0);
    let mut shown = Vec::new();
    for distance in [5000.0, 80.0, NEAR] {
        game.move_camera(distance);
        game.settle();
        game.frames(20);
        let level = game.all::<LodState>()[0].level();
        assert_eq!(
            line.bytes_read(),
            stream.contents.meshes[0].levels[level].end
        );
        assert_eq!(game.state().is_resting(), level > 0);
        shown.push(level);
    }
    let base = stream.contents.meshes[0].levels.len() - 1;
    assert!(
        shown[0] == base && (1..base).contains(&shown[1]) && shown[2] == 0,
        "{shown:?}"
    );

    game.move_camera(5000.0);
    game.settle();
    assert_eq!(game.all::<LodState>()[0].level(), base);
}

#[test]
fn a_forced_level_and_read_all_override_the_camera() {
    let stream = rock();
    let mut game = Game::new(LodStream::from_reader(Line::open(&stream.bytes)), 5000.0);
    let model = game.model;
    (game.world_mut().entity_mut(model)).insert(LodControl::default().with_level(2));
    game.settle();
    let level = stream.contents.meshes[0].levels[2];
    assert_eq!(
        (game.triangles(), game.state().bytes_read()),
        (level.triangles, level.end)
    );
    game.stream().read_all = true;
    game.until(|game| game.state().is_complete());
    assert_eq!(game.triangles(), level.triangles);
}

#[test]
fn it_keeps_within_the_byte_rate() {
    const BYTES_A_FRAME: u64 = 200;
    let line = Line::open(&rock().bytes);
    let rate = (BYTES_A_FRAME * u64::from(FRAMES_A_SECOND)) as f32;
    let mut game = Game::new(LodStream::from_reader(line.clone()).with_rate(rate), NEAR);
    let mut frames = 0;
    let mut within_rate = |up_to: u64| {
        assert!(line.bytes_read() <= BYTES_A_FRAME * frames);
        frames += 1;
        line.bytes_read() >= up_to
    };
    game.until(|_| within_rate(8000));

    // A read that had been allowed may still be under way.
    game.stream().bytes_per_second = Some(0.0);
    game.frame();
    let paused = line.bytes_read();
    game.frames(60);
    assert!(line.bytes_read() <= paused + 6 * BYTES_A_FRAME);

    game.stream().bytes_per_second = None;
    game.until(|game| game.state().is_complete() && game.triangles() == 3072);
}

#[test]
fn a_stream_that_is_cut_off_or_damaged_keeps_what_has_arrived() {
    let stream = rock();
    let level = stream.contents.meshes[0].levels[2];
    let cut = stream.bytes[..level.end as usize + 50].to_vec();
    let mut damaged = stream.bytes.clone();
    damaged[level.end as usize + 50] ^= 1;
    for (bytes, cause) in [(cut, "is cut off"), (damaged, "it is damaged")] {
        let mut game = Game::new(LodStream::from_reader(Line::open(&bytes)), NEAR);
        game.settle();
        assert!(game.state().error().unwrap().cause.contains(cause));
        assert_eq!(game.triangles(), level.triangles);
        assert!(!game.state().is_complete() && !game.state().is_resting());
    }
}

#[test]
fn removing_the_component_closes_the_reader_and_despawning_frees_the_meshes() {
    let line = Line::open(&rock().bytes);
    let mut game = Game::new(LodStream::from_reader(line.clone()), 80.0);
    game.settle();
    let (model, triangles) = (game.model, game.triangles());
    game.world_mut().entity_mut(model).remove::<LodStream>();
    game.move_camera(NEAR);
    game.until(|_| line.is_let_go());
    game.frames(20);
    assert_eq!(game.triangles(), triangles);

    game.world_mut().despawn(model);
    game.model = game.world_mut().spawn(StreamState::default()).id();
    game.until(|game| game.world().resource::<Assets<Mesh>>().is_empty());
}
