//! The least that a game writes. The tower switches and morphs as the camera goes out and back.

use bevy::prelude::*;
use bevy_geomorph::prelude::*;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, LodPlugin::automatic()))
        .add_systems(Startup, setup)
        .add_systems(Update, fly)
        .run()
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(WorldAssetRoot(assets.load("tower.glb#Scene0")));
    commands.spawn(Camera3d::default());
    let sun = Transform::from_xyz(3.0, 4.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight::default(), sun));
}

fn fly(mut camera: Single<&mut Transform, With<Camera3d>>, time: Res<Time>) {
    let distance = 60.0 - 45.0 * (time.elapsed_secs() * 0.4).cos();
    **camera = Transform::from_xyz(4.0, 6.0, distance).looking_at(Vec3::Y * 4.2, Vec3::Y);
}
