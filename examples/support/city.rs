//! A city of the bundled models on a terrain, and a flight from one of its streets to the sky.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::prelude::*;

use super::terrain;

pub const SKY: Color = Color::srgb(0.62, 0.76, 0.88);
pub const MODELS: [&str; 2] = ["tower.glb#Scene0", "snail.glb#Scene0"];
/// The mean number of mesh entities on a lot. A tower has six, and every fourth lot has a snail,
/// which has seven.
const ENTITIES_A_LOT: f32 = 6.25;
const SPACING: f32 = 24.0;
const TERRAIN_CELLS: u32 = 512;
/// How many snails crawl along the first street.
const CRAWLERS: usize = 48;

/// The size of the city, and how far the flight has come.
#[derive(Resource, Clone, Copy)]
pub struct City {
    /// The lots along one side.
    side: usize,
    /// From 0 in the street to 1 in the sky.
    pub progress: f32,
}

/// A snail that is on its way, with its place in the line.
#[derive(Component)]
pub struct Crawler(usize);

impl City {
    /// How long the flight takes.
    pub const SECONDS: f32 = 60.0;

    /// A city of at least so many mesh entities.
    pub fn of(entities: usize) -> Self {
        Self {
            side: (entities as f32 / ENTITIES_A_LOT).sqrt().ceil() as usize,
            progress: 0.0,
        }
    }

    fn width(&self) -> f32 {
        self.side as f32 * SPACING
    }

    /// Each thing that stands in it: the place of its model among [`MODELS`], and where it is.
    pub fn things(self) -> impl Iterator<Item = (usize, Transform, Option<Crawler>)> {
        let lots = (0..self.side.pow(2)).map(move |lot| {
            let random = |salt: u32| {
                let mixed = (lot as u32 * 4 + salt).wrapping_mul(0x9E37_79B9);
                ((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) >> 8) as f32 / (1 << 24) as f32
            };
            let (column, row) = (lot % self.side, lot / self.side);
            let cell = vec2(column as f32, row as f32) - (self.side / 2) as f32;
            let at = (cell + 0.4 + 0.2 * vec2(random(0), random(1))) * SPACING;
            let place = on_ground(at)
                .with_rotation(Quat::from_rotation_y(random(2) * TAU))
                .with_scale(Vec3::splat(0.8 + 0.4 * random(3)));
            (usize::from((column + 2 * row) % 4 == 3), place, None)
        });
        lots.chain((0..CRAWLERS).map(move |own| (1, self.crawler(own), Some(Crawler(own)))))
    }

    fn crawler(&self, number: usize) -> Transform {
        let along = 12.0 * (number + 1) as f32 + 40.0 * self.progress;
        let turn = Quat::from_rotation_y(FRAC_PI_2);
        let place = on_ground(vec2(
            if number.is_multiple_of(2) { 2.5 } else { -2.5 },
            -along,
        ));
        place.with_rotation(turn).with_scale(Vec3::splat(0.5))
    }

    /// The camera starts at the height of a person, and climbs steadily until the city fills its view.
    fn eye(&self) -> Transform {
        let rise = 0.35 * self.width() * self.progress;
        let place = on_ground(Vec2::ZERO).translation + vec3(0.0, 2.0 + rise, 1.8 * rise);
        let pitch = 0.6 * self.progress.sqrt();
        Transform::from_translation(place).with_rotation(Quat::from_rotation_x(-pitch))
    }

    /// A camera that sees all of it.
    pub fn camera(&self) -> impl Bundle {
        let lens = PerspectiveProjection {
            far: 3.0 * self.width(),
            ..default()
        };
        (Camera3d::default(), Projection::from(lens), self.eye())
    }

    /// Spawns the sun and the terrain. Returns the root, under which the terrain is.
    pub fn spawn_ground(&self, world: &mut World) -> Entity {
        let sun = DirectionalLight {
            shadow_maps_enabled: true,
            ..default()
        };
        let sunward = Transform::from_xyz(3.0, 2.5, 1.5).looking_at(Vec3::ZERO, Vec3::Y);
        world.spawn((sun, sunward));
        world.resource_mut::<GlobalAmbientLight>().brightness = 700.0;
        world.insert_resource(ClearColor(SKY));

        let root = world
            .spawn((Transform::default(), Visibility::default()))
            .id();
        let mesh = world.add_asset(terrain::mesh(self.width() + 4.0 * SPACING, TERRAIN_CELLS));
        let material = world.add_asset::<StandardMaterial>(terrain::material());
        world.spawn((Mesh3d(mesh), MeshMaterial3d(material), ChildOf(root)));
        root
    }

    /// Spawns all of it, and returns its root.
    pub fn spawn(&self, world: &mut World) -> Entity {
        let root = self.spawn_ground(world);
        let scenes = MODELS.map(|path| world.load_asset(path));
        // Bevy visits all children of a parent in each frame in which one of them moves.
        let lots = (Transform::default(), Visibility::default(), ChildOf(root));
        let lots = world.spawn(lots).id();
        for (model, place, crawler) in self.things() {
            let thing = (WorldAssetRoot(scenes[model].clone()), place);
            match crawler {
                Some(crawler) => world.spawn((thing, crawler, ChildOf(root))),
                None => world.spawn((thing, ChildOf(lots))),
            };
        }
        root
    }
}

fn on_ground(at: Vec2) -> Transform {
    Transform::from_xyz(at.x, terrain::height(at) + 0.3, at.y)
}

/// Puts the camera and the snails where the flight has them. The snails also nod with the clock.
pub fn follow_flight(
    city: Res<City>,
    mut cameras: Query<&mut Transform, (With<Camera3d>, Without<Crawler>)>,
    mut crawlers: Query<(&mut Transform, &Crawler)>,
    time: Res<Time>,
) {
    cameras.iter_mut().for_each(|mut own| *own = city.eye());
    let nod = Quat::from_rotation_z(0.02 * time.elapsed_secs().sin());
    for (mut place, &Crawler(number)) in &mut crawlers {
        *place = city.crawler(number) * Transform::from_rotation(nod);
    }
}
