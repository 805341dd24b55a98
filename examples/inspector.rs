//! The inspector in a game: a field of towers and snails, and a camera that the keys move.
//!
//! `cargo run --features demo,inspector --example inspector`
//!
//! The up and down arrows go into the field and out of it. F1 hides and shows the panel.

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_geomorph::{
    inspector::{LodInspector, LodInspectorPlugin},
    prelude::*,
};

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, LodPlugin::default(), LodInspectorPlugin))
        .insert_resource(ClearColor(Color::srgb(0.62, 0.76, 0.88)))
        .add_systems(Startup, (spawn_field, set_stage))
        .add_systems(
            Update,
            (walk, toggle.run_if(input_just_pressed(KeyCode::F1))),
        )
        .run()
}

fn spawn_field(mut commands: Commands, assets: Res<AssetServer>) {
    let [tower, snail] = ["tower.glb#Scene0", "snail.glb#Scene0"].map(|path| assets.load(path));
    let field = (Transform::default(), Visibility::default());
    let field = commands.spawn((field, GenerateLods::default())).id();
    for row in 0..9 {
        // Rows lie ever further apart, as levels do.
        let depth = 16.0 * 1.5_f32.powi(row);
        let place = |x: f32| {
            let turn = Quat::from_rotation_y(0.9 * row as f32);
            Transform::from_xyz(x, 1.0, -depth).with_rotation(turn)
        };
        for (scene, x) in [(&tower, -4.5), (&snail, 6.0)] {
            commands.spawn((WorldAssetRoot(scene.clone()), place(x), ChildOf(field)));
        }
    }
}

fn set_stage(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut ambient: ResMut<GlobalAmbientLight>,
) {
    let ground = meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(2000.0)));
    let grass = materials.add(StandardMaterial {
        perceptual_roughness: 1.0,
        ..Color::srgb(0.3, 0.36, 0.25).into()
    });
    commands.spawn((Mesh3d(ground), MeshMaterial3d(grass)));
    let sunward = Transform::from_xyz(3.0, 4.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight::default(), sunward));
    ambient.brightness = 400.0;

    let eye = Transform::from_xyz(4.0, 8.0, 1.0).looking_at(vec3(4.0, 4.0, -30.0), Vec3::Y);
    commands.spawn((Camera3d::default(), eye));
}

fn walk(
    mut camera: Single<&mut Transform, With<Camera3d>>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
) {
    let [ahead, back] = [KeyCode::ArrowUp, KeyCode::ArrowDown].map(|key| keys.pressed(key));
    camera.translation.z += 20.0 * time.delta_secs() * (f32::from(back) - f32::from(ahead));
}

fn toggle(mut inspector: ResMut<LodInspector>) {
    inspector.open ^= true;
}
