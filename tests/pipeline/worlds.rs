//! The tree of proxies over what a game spawns itself, and over a loaded scene of many parts.

use std::{
    sync::LazyLock,
    time::{Duration, Instant},
};

use bevy::{light::NotShadowCaster, prelude::*, time::TimeUpdateStrategy};
use bevy_geomorph::prelude::*;
use serde_json::json;

use crate::{
    game::{Game, Project, triangles},
    support::{
        hamlet::{PARTS, built, document, matte, open},
        shapes::rock,
    },
    terrain,
    village::BUILT,
};

/// The things stand in a wall of this many a side, which faces the camera.
const SIDE: usize = 20;
const THINGS: usize = SIDE * SIDE;
/// A ball is about three pixels across from here.
const FAR: f32 = 900.0;

/// Its cache spares most tests their first builds.
static SHARED: LazyLock<Project> = LazyLock::new(Project::new);

fn lot(number: usize, spacing: f32) -> Transform {
    let cell = vec2((number % SIDE) as f32, (number / SIDE) as f32) - SIDE as f32 / 2.0;
    Transform::from_translation(spacing * cell.extend(0.0))
}

#[derive(Deref, DerefMut)]
struct Field {
    #[deref]
    game: Game,
    camera: Entity,
    root: Entity,
}

/// What a frame draws.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Drawn {
    parts: usize,
    proxies: usize,
    /// The parts that the proxies stand in for.
    replaced: usize,
    triangles: usize,
}

impl Field {
    fn empty(project: &Project) -> Self {
        let cache = LodCache::new(project.processed("cache"));
        let app = project.app_with_materials(project.assets(AssetMode::Unprocessed));
        let mut game = Game::new(app, LodPlugin::default().with_cache(cache));
        let camera = game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, FAR)));
        let root = game.spawn(GenerateProxies);
        Self { game, camera, root }
    }

    /// Balls in two materials, and what they are drawn as once all is built.
    fn of_balls(project: &Project) -> (Self, Vec<Entity>, Drawn) {
        let mut field = Self::empty(project);
        let (root, world) = (field.root, field.world_mut());
        let mesh = world.add_asset::<Mesh>(Sphere::new(1.0).mesh().ico(4).unwrap());
        let colors = [Color::WHITE, Color::srgb(0.8, 0.1, 0.1)];
        let materials = colors.map(|own| world.add_asset::<StandardMaterial>(own));
        let ball = |own: usize| {
            let material = MeshMaterial3d(materials[own % 2].clone());
            (Mesh3d(mesh.clone()), material, lot(own, 4.0), ChildOf(root))
        };
        let balls = (0..THINGS).map(|own| world.spawn(ball(own)).id()).collect();
        let drawn = field.finished();
        assert!(drawn.parts == 0 && drawn.proxies <= 8, "{drawn:?}");
        assert_eq!(drawn.replaced, THINGS);
        (field, balls, drawn)
    }

    fn next(&mut self) -> Drawn {
        self.update();
        let world = self.world();
        let mut all = world.try_query_filtered::<(Entity, &ViewVisibility), With<Mesh3d>>();
        let mut drawn = Drawn::default();
        for (entity, _) in all.as_mut().unwrap().iter(world).filter(|own| own.1.get()) {
            let proxy = self.get::<LodProxy>(entity);
            drawn.parts += usize::from(proxy.is_none());
            drawn.proxies += usize::from(proxy.is_some());
            drawn.replaced += proxy.map_or(0, LodProxy::parts);
            drawn.triangles += triangles(self.shown(entity));
        }
        drawn
    }

    fn settled(&mut self) -> Drawn {
        self.update();
        self.run_until(|game| game.world().resource::<LodStats>().transitions == 0);
        self.next()
    }

    fn finished(&mut self) -> Drawn {
        self.run_frames(3);
        self.finish_building();
        self.settled()
    }

    fn is_drawn(&self, entity: Entity) -> bool {
        self.get::<ViewVisibility>(entity).unwrap().get()
    }

    fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.entity(entity).insert(bundle);
    }

    fn config(&mut self) -> Mut<'_, LodConfig> {
        self.world_mut().resource_mut()
    }

    fn proxy_entities(&self) -> usize {
        let proxies = self.world().try_query::<&LodProxy>();
        proxies.map_or(0, |mut own| own.iter(self.world()).count())
    }
}

#[test]
fn every_frame_draws_every_thing_on_the_way_through_the_tree() {
    let (mut field, _, far) = Field::of_balls(&SHARED);
    let thresholds = Vec::from_iter((0..150).map(|step| 0.96_f32.powi(step)));
    let (mut most_proxies, mut most_parts) = (0, 0);
    for &threshold in thresholds.iter().chain(thresholds.iter().rev()) {
        field.config().pixel_threshold = threshold;
        let drawn = field.next();
        assert!(drawn.parts + drawn.replaced >= THINGS, "{drawn:?}");
        most_proxies = most_proxies.max(drawn.proxies);
        most_parts = most_parts.max(drawn.parts);
    }
    assert!(most_proxies > far.proxies && most_parts == THINGS);
    assert_eq!(field.settled().parts, 0);
}

#[test]
fn a_leap_up_the_tree_makes_only_the_proxies_that_it_ends_with() {
    #[derive(Resource, Default)]
    struct Made(usize);

    let (mut field, _, far) = Field::of_balls(&SHARED);
    field.add_observer(|_: On<Add, LodProxy>, mut made: ResMut<Made>| made.0 += 1);
    let (root, camera) = (field.root, field.camera);
    for is_camera_new in [false, true] {
        field.insert(root, LodControl::default().with_proxy(false));
        assert_eq!(field.settled().parts, THINGS);
        let switch_camera = |field: &mut Field, is_active| {
            field.entity(camera).get_mut::<Camera>().unwrap().is_active = is_active;
        };
        switch_camera(&mut field, !is_camera_new);
        field.insert_resource(Made::default());
        field.entity(root).remove::<LodControl>();
        field.run_frames(3);
        switch_camera(&mut field, true);
        assert_eq!(field.settled().parts, 0);
        assert_eq!(field.world().resource::<Made>().0, far.proxies);
    }
}

#[test]
fn a_change_brings_back_one_branch_which_is_built_again() {
    let (mut field, balls, before) = Field::of_balls(&SHARED);
    let builds = |field: &Field| field.builds().built + field.builds().cached;
    let first_builds = builds(&field);
    let changes: [fn(EntityWorldMut); 4] = [
        |mut ball| ball.get_mut::<Transform>().unwrap().translation.z += 1.0,
        |mut ball| _ = ball.insert(Visibility::Hidden),
        |mut ball| _ = ball.insert(Visibility::Inherited),
        |ball| ball.despawn(),
    ];
    for (change, things) in changes
        .into_iter()
        .zip([THINGS, THINGS - 1, THINGS, THINGS - 1])
    {
        let built = builds(&field);
        let was_hidden = field.get(balls[0]) == Some(&Visibility::Hidden);
        change(field.entity(balls[0]));
        let drawn = field.next();
        assert_eq!(drawn.parts + drawn.replaced, things);
        assert!((1..=THINGS / 4).contains(&drawn.parts), "{drawn:?}");
        // What could not join is looked at only now and then.
        field.run_frames(if was_hidden { 400 } else { 300 });
        let after = field.finished();
        assert_eq!((after.parts, after.replaced), (0, things));
        assert!(after.proxies <= before.proxies + 2, "{after:?}");
        assert!(builds(&field) - built < first_builds);
    }
}

#[test]
fn a_new_thing_is_drawn_at_once_and_joins_later() {
    let (mut field, balls, _) = Field::of_balls(&SHARED);
    let mesh = field.get::<Mesh3d>(balls[0]).unwrap().clone();
    let material = field.get::<MeshMaterial3d<StandardMaterial>>(balls[0]);
    let (material, root) = (material.unwrap().clone(), field.root);
    field.spawn((
        mesh,
        material,
        Transform::from_xyz(2.0, 2.0, 0.0),
        ChildOf(root),
    ));
    let drawn = field.next();
    assert_eq!((drawn.parts, drawn.replaced), (1, THINGS));
    let drawn = field.finished();
    assert_eq!((drawn.parts, drawn.replaced), (0, THINGS + 1));
}

#[test]
fn what_keeps_moving_stays_out_and_causes_no_builds() {
    let (mut field, balls, _) = Field::of_balls(&SHARED);
    let mover = balls[210];
    field.add_systems(Update, move |mut all: Query<&mut Transform>| {
        all.get_mut(mover).unwrap().translation.z += 0.001;
    });
    field.run_frames(60);
    assert_eq!(field.finished().parts, 1);
    let builds = field.builds().clone();
    for _ in 0..600 {
        assert_eq!(field.next().replaced, THINGS - 1);
    }
    assert!(field.is_drawn(mover) && *field.builds() == builds);
}

#[test]
fn a_thing_that_moves_under_the_root_leaves_the_proxies_unwritten() {
    let (mut field, _, _) = Field::of_balls(&SHARED);
    let root = field.root;
    let mover = field.spawn((Transform::default(), ChildOf(root)));
    let writes = |field: &mut Field, step: f32| {
        field.insert(mover, Transform::from_xyz(step, 0.0, 0.0));
        field.run_frames(2);
        let mut places =
            (field.world_mut()).query_filtered::<Ref<GlobalTransform>, With<LodProxy>>();
        Vec::from_iter(places.iter(field.world()).map(|own| own.last_changed()))
    };
    assert_eq!(writes(&mut field, 1.0), writes(&mut field, 2.0));
}

#[test]
fn an_edit_of_a_material_is_drawn_by_the_parts_in_the_same_frame() {
    let (mut field, balls, _) = Field::of_balls(&SHARED);
    let material = field.get::<MeshMaterial3d<StandardMaterial>>(balls[0]);
    let material = material.unwrap().id();
    let mut materials = field.world_mut().resource_mut::<Assets<StandardMaterial>>();
    materials.get_mut(material).unwrap().base_color = Color::BLACK;
    assert_eq!(field.next().parts, THINGS);
    field.run_frames(300);
    assert_eq!(field.finished().replaced, THINGS);
}

#[test]
fn what_concerns_the_whole_world_leaves_its_tree_standing() {
    let (mut field, _, before) = Field::of_balls(&SHARED);
    let (root, builds) = (field.root, field.builds().clone());
    field.insert(root, LodControl::default().with_level(0));
    assert_eq!(field.settled().parts, THINGS);
    field.entity(root).remove::<LodControl>();
    field.insert(root, Visibility::Hidden);
    assert_eq!(field.settled(), Drawn::default());
    field.insert(root, Visibility::Inherited);
    for step in 0..60 {
        field.insert(
            root,
            Transform::from_rotation(Quat::from_rotation_z(0.1 * step as f32)),
        );
        field.update();
    }
    let after = field.settled();
    assert_eq!((after.parts, after.proxies), (0, before.proxies));
    assert_eq!(*field.builds(), builds);
}

#[test]
fn things_that_cast_no_shadow_get_proxies_that_cast_none() {
    let (mut field, balls, _) = Field::of_balls(&SHARED);
    (balls.iter().step_by(3)).for_each(|&own| field.insert(own, NotShadowCaster));
    assert_eq!(field.finished().parts, 0);
    let mut unshadowing = (field.world_mut()).query_filtered::<&LodProxy, With<NotShadowCaster>>();
    let replaced: usize = unshadowing.iter(field.world()).map(LodProxy::parts).sum();
    assert_eq!(replaced, THINGS.div_ceil(3));
}

#[test]
fn a_budget_is_kept_through_the_tree() {
    let (mut field, _, far) = Field::of_balls(&SHARED);
    field.config().pixel_threshold = 0.02;
    assert!(field.settled().triangles > 8 * far.triangles);
    field.config().triangle_budget = Some(2 * far.triangles);
    field.run_frames(60);
    let drawn = field.settled();
    assert!(
        drawn.triangles <= 2 * far.triangles && drawn.replaced > 0,
        "{drawn:?}"
    );
}

#[test]
fn a_second_start_builds_no_proxy() {
    let project = Project::new();
    let (first, _, drawn) = Field::of_balls(&project);
    let (second, _, again) = Field::of_balls(&project);
    // The chain of a generated mesh is not cached.
    assert_eq!((second.builds().built, again), (1, drawn));
    assert_eq!(second.builds().cached, first.builds().built - 1);
}

#[test]
fn nothing_is_left_when_the_component_or_the_root_goes() {
    let (mut field, ..) = Field::of_balls(&SHARED);
    let root = field.root;
    field.entity(root).remove::<GenerateProxies>();
    assert_eq!((field.next().parts, field.proxy_entities()), (THINGS, 0));
    field.insert(root, GenerateProxies);
    assert_eq!(field.finished().replaced, THINGS);
    field.entity(root).despawn();
    field.run_frames(5);
    assert_eq!((field.proxy_entities(), field.builds().pending), (0, 0));
}

#[test]
fn models_join_with_their_baked_proxies_and_leave_whole() {
    let project = Project::with("hamlet.glb", &*BUILT);
    let mut field = Field::empty(&project);
    let (scene, root) = (field.load("hamlet.glb#Scene0"), field.root);
    let model = |own| (WorldAssetRoot(scene.clone()), lot(own, 8.0), ChildOf(root));
    let models = Vec::from_iter((0..120).map(|own| field.spawn(model(own))));
    let drawn = field.finished();
    assert!(drawn.parts == 0 && drawn.proxies <= 12, "{drawn:?}");
    assert_eq!(drawn.replaced, 120 * PARTS);

    field.insert(models[0], Transform::from_xyz(0.0, 50.0, 0.0));
    field.entity(models[119]).despawn();
    let drawn = field.next();
    assert_eq!((drawn.parts, drawn.replaced), (0, 119 * PARTS));
    assert!(drawn.proxies > 12, "{drawn:?}");
    assert!(field.finished().proxies <= 12);
}

#[test]
fn a_large_mesh_is_one_entity_to_the_game_and_chunks_from_near_by() {
    let mut field = Field::empty(&SHARED);
    let (root, camera, world) = (field.root, field.camera, field.world_mut());
    let mesh = world.add_asset::<Mesh>(terrain::mesh(800.0, 128));
    let material = MeshMaterial3d(world.add_asset::<StandardMaterial>(terrain::material()));
    let ground = field.spawn((Mesh3d(mesh.clone()), material, ChildOf(root)));
    let eye = vec2(0.0, 300.0);
    field.insert(
        camera,
        Transform::from_xyz(eye.x, terrain::height(eye) + 2.0, eye.y),
    );
    field.config().pixel_threshold = 4.0;
    let drawn = field.finished();
    assert!(drawn.parts == 0 && drawn.proxies > 3, "{drawn:?}");
    assert!(drawn.triangles < 128 * 128, "{drawn:?}");

    assert_eq!(field.meshes(root), [ground]);
    assert_eq!(field.get::<Mesh3d>(ground).unwrap().0, mesh);
    let mut parents = (field.world_mut()).query_filtered::<&ChildOf, With<LodProxy>>();
    assert!(
        parents
            .iter(field.world())
            .all(|own| own.parent() == ground)
    );

    let near = *field.get::<Transform>(camera).unwrap();
    field.insert(camera, Transform::from_xyz(0.0, 0.0, 1300.0));
    let far = field.settled();
    assert_eq!((far.parts, far.proxies), (1, 0));
    field.insert(camera, near);
    assert_eq!(field.settled().parts, 0);

    field.insert(ground, Transform::from_xyz(0.0, -1.0, 0.0));
    let moved = field.next();
    assert_eq!((moved.parts, moved.proxies), (1, 0));
    assert_eq!(field.finished().parts, 0);
}

#[test]
fn a_world_stays_pending_in_the_frame_after_its_chains_are_built() {
    let mut field = Field::empty(&SHARED);
    let (root, world) = (field.root, field.world_mut());
    let mesh = Mesh3d(world.add_asset::<Mesh>(Sphere::new(1.0).mesh().ico(4).unwrap()));
    let material = MeshMaterial3d(world.add_asset::<StandardMaterial>(Color::WHITE));
    for own in 0..THINGS {
        world.spawn((mesh.clone(), material.clone(), lot(own, 4.0), ChildOf(root)));
    }
    // With frames of a second, the things that wait to join are looked at in every one.
    let start = Instant::now();
    loop {
        field.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1)));
        field.update();
        if field.builds().pending == 0 {
            break;
        }
        assert!(start.elapsed().as_secs() < 600, "it never happened");
    }
    assert_eq!(field.settled().replaced, THINGS);
}

#[test]
fn ground_keeps_more_triangles_from_above_than_from_the_side() {
    let mut field = Field::empty(&SHARED);
    let (root, camera, world) = (field.root, field.camera, field.world_mut());
    let mesh = Mesh3d(world.add_asset::<Mesh>(terrain::mesh(800.0, 128)));
    let material = MeshMaterial3d(world.add_asset::<StandardMaterial>(terrain::material()));
    field.spawn((mesh, material, ChildOf(root)));
    let lens = PerspectiveProjection {
        far: 5000.0,
        ..default()
    };
    field.insert(camera, Projection::from(lens));
    // Both see all of it, and the second is further from its nearest part.
    let [side, above] = [vec3(0.0, 30.0, 1000.0), vec3(0.0, 1000.0, 30.0)].map(|eye| {
        let place = Transform::from_translation(eye).looking_at(Vec3::ZERO, Vec3::Y);
        field.insert(camera, place);
        field.finished()
    });
    assert_eq!((side.parts, above.parts), (0, 0));
    assert!(above.triangles > 2 * side.triangles, "{side:?} {above:?}");
}

#[test]
fn a_built_scene_of_many_parts_has_a_tree_with_no_setting() {
    let mut gltf = document(vec![(rock(5), 0)], vec![matte([0.8, 0.8, 0.8, 1.0])]);
    let node = |own| json!({"mesh": 0, "translation": lot(own, 20.0).translation.to_array()});
    gltf["nodes"] = (0..THINGS).map(node).collect();
    gltf["scenes"][0]["nodes"] = (0..THINGS).collect();
    let file = built(open(&gltf), &default()).into_glb().unwrap();
    let project = Project::with("rocks.glb", file);
    let mut field = Field::empty(&project);
    field.spawn_scene("rocks.glb");
    // The scene is 700 pixels across, which is too large for a proxy of the whole.
    let drawn = field.finished();
    assert_eq!(drawn.parts + drawn.replaced, THINGS);
    assert!(drawn.parts + drawn.proxies <= THINGS / 10, "{drawn:?}");
}
