//! Messages, counts, change detection, reflection and system order.

use bevy::{
    camera::primitives::Aabb,
    diagnostic::{DiagnosticsPlugin, DiagnosticsStore},
    ecs::schedule::{LogLevel, ScheduleBuildSettings},
    mesh::MeshPlugin,
    prelude::*,
};
use bevy_geomorph::{
    pipeline::MeshLod,
    runtime::{
        LodCamera, LodChanged, LodConfig, LodControl, LodDiagnosticsPlugin, LodRuntimePlugin,
        LodState, LodStats, LodSystems,
    },
};

use crate::{fixture::TRIANGLES, game::Game};

#[derive(Resource, Default)]
struct Log<T>(Vec<T>);

#[test]
fn each_change_of_level_writes_one_message() {
    let mut game = Game::new(7.0);
    let record = |mut changes: MessageReader<LodChanged>, mut log: ResMut<Log<_>>| {
        (log.0).extend(changes.read().map(|c| (c.entity, c.from, c.to)));
    };
    game.insert_resource(Log::<(Entity, usize, usize)>(Vec::new()))
        .add_systems(PostUpdate, record.after(LodSystems::Select));
    let ball = game.ball(());
    for gap in [8.0, 15.0, 16.0, 2.0] {
        game.set_gap(gap);
        game.settle(ball);
    }
    let log = game.world().resource::<Log<(Entity, usize, usize)>>();
    assert_eq!(log.0, [(ball, 0, 1), (ball, 1, 2), (ball, 2, 0)]);
}

#[test]
fn resting_entities_are_never_marked_changed() {
    type Touched = Or<(
        Changed<Mesh3d>,
        Changed<MeshLod>,
        Changed<LodState>,
        Changed<Aabb>,
        Changed<Visibility>,
        Changed<InheritedVisibility>,
    )>;
    let mut game = Game::new(7.0);
    let morphing = game.ball(());
    let far = Transform::from_xyz(0.0, 0.0, -100.0);
    game.ball(far);
    game.ball(LodControl::default().with_level(2));
    game.ball((far, LodControl::default().with_cull_distance(50.0)));
    let record = |touched: Query<Entity, (With<MeshLod>, Touched)>, mut log: ResMut<Log<_>>| {
        log.0.extend(&touched);
    };
    game.insert_resource(Log::<Entity>(Vec::new()))
        .add_systems(Last, record)
        .update();
    game.insert_resource(Log::<Entity>(Vec::new()));

    for frame in 0..40 {
        game.set_gap(7.0 + 0.2 * frame as f32);
        game.config().hysteresis = 0.1 + 0.001 * frame as f32;
        game.frame();
    }
    let log = &game.world().resource::<Log<Entity>>().0;
    assert!(!log.is_empty() && log.iter().all(|&entity| entity == morphing));
}

#[test]
fn stats_and_diagnostics_count_what_is_visible() {
    let (mut game, _) = Game::mid_morph();
    game.add_plugins((DiagnosticsPlugin, LodDiagnosticsPlugin));
    game.ball(Visibility::Hidden);
    game.ball(LodControl::default().with_level(3));

    let stats = game.stats();
    assert_eq!(stats.entities, 3);
    assert_eq!(stats.visible_by_level, [0, 1, 0, 1]);
    assert!(stats.cache_bytes > 0);
    let drawn = TRIANGLES[1] + TRIANGLES[3];
    let saved = 2 * TRIANGLES[0] - drawn;
    let store = game.world().resource::<DiagnosticsStore>();
    for (path, expected) in [
        (LodDiagnosticsPlugin::TRIANGLES_DRAWN, drawn),
        (LodDiagnosticsPlugin::TRIANGLES_SAVED, saved),
        (LodDiagnosticsPlugin::TRANSITIONS, 1),
        (LodDiagnosticsPlugin::CACHE_BYTES, stats.cache_bytes),
    ] {
        let value = store.get(&path).unwrap().value();
        assert_eq!(value, Some(expected as f64), "{path}");
    }
}

#[test]
fn components_and_resources_are_reflected() {
    use std::any::TypeId;
    let game = Game::new(7.0);
    let registry = game.world().resource::<AppTypeRegistry>().read();
    for id in [
        TypeId::of::<MeshLod>(),
        TypeId::of::<LodCamera>(),
        TypeId::of::<LodControl>(),
        TypeId::of::<LodState>(),
    ] {
        assert!(registry.get_type_data::<ReflectComponent>(id).is_some());
    }
    for id in [TypeId::of::<LodConfig>(), TypeId::of::<LodStats>()] {
        assert!(registry.get_type_data::<ReflectResource>(id).is_some());
    }
}

#[test]
fn runtime_systems_have_one_order() {
    let mut app = App::new();
    app.add_plugins((
        TaskPoolPlugin::default(),
        AssetPlugin::default(),
        MeshPlugin,
    ));
    // A schedule with the runtime alone, as Bevy's own systems are ambiguous among themselves.
    app.add_schedule(Schedule::new(PostUpdate));
    app.add_plugins(LodRuntimePlugin);
    app.world_mut()
        .schedule_scope(PostUpdate, |world, schedule| {
            schedule.set_build_settings(ScheduleBuildSettings {
                ambiguity_detection: LogLevel::Error,
                ..default()
            });
            schedule.initialize(world).unwrap();
            assert!(schedule.systems_len() > 10);
        });
}

#[test]
fn the_stages_that_have_schedules_of_their_own_have_one_order_too() {
    let mut app = App::new();
    app.add_plugins((
        TaskPoolPlugin::default(),
        AssetPlugin::default(),
        MeshPlugin,
    ));
    let labels = |app: &App| {
        let all = app.world().resource::<Schedules>().iter();
        Vec::from_iter(all.map(|own| own.1.label()))
    };
    let before = labels(&app);
    app.add_plugins(LodRuntimePlugin);
    let mut systems = 0;
    for label in labels(&app).into_iter().filter(|own| !before.contains(own)) {
        app.world_mut().schedule_scope(label, |world, schedule| {
            schedule.set_build_settings(ScheduleBuildSettings {
                ambiguity_detection: LogLevel::Error,
                ..default()
            });
            schedule.initialize(world).unwrap();
            systems += schedule.systems_len();
        });
    }
    assert!(systems > 10);
}
