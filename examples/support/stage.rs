//! The set on which a change of level is filmed: a camera that the model fills, a sun and a floor.

use bevy::{
    camera::RenderTarget,
    light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap},
    prelude::*,
};

/// The size of a frame.
pub const SIZE: UVec2 = UVec2::splat(640);

const FIELD_OF_VIEW: f32 = 30_f32.to_radians();
/// The share of the frame's width or height that the model takes.
const FILL: f32 = 0.96;

/// Builds the set round a model with these `points`, which lie in the unit sphere.
pub fn build(world: &mut World, target: RenderTarget, points: &[Vec3]) -> [Entity; 3] {
    let lens = PerspectiveProjection {
        fov: FIELD_OF_VIEW,
        ..default()
    };
    let skylight = AmbientLight {
        brightness: 600.0,
        ..default()
    };
    let camera = (Camera3d::default(), Projection::from(lens), target);
    let camera = world.spawn((camera, skylight, viewpoint(points))).id();

    let sun = DirectionalLight {
        illuminance: 6000.0,
        shadow_maps_enabled: true,
        ..default()
    };
    let shadows = CascadeShadowConfigBuilder {
        num_cascades: 1,
        maximum_distance: 6.0,
        ..default()
    };
    world.insert_resource(DirectionalLightShadowMap { size: 1024 });
    let sun = world.spawn((sun, shadows.build(), from(vec3(-1.0, 3.0, 2.0))));
    let sun = sun.id();

    let lowest = points.iter().map(|point| point.y).fold(1.0, f32::min);
    let floor = (
        Mesh3d(world.add_asset(Plane3d::new(Vec3::Y, Vec2::splat(200.0)))),
        MeshMaterial3d::<StandardMaterial>(world.add_asset(Color::srgb(0.45, 0.5, 0.55))),
        Transform::from_xyz(0.0, lowest, 0.0),
    );
    [camera, sun, world.spawn(floor).id()]
}

fn from(place: Vec3) -> Transform {
    Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y)
}

/// The nearest place from which all `points` are in view.
fn viewpoint(points: &[Vec3]) -> Transform {
    let view = from(vec3(0.55, 0.35, 1.0));
    let slope = FILL * (FIELD_OF_VIEW / 2.0).tan();
    // Each side of the view is moved in until it touches a point.
    let (mut ahead, mut behind) = (Vec2::MIN, Vec2::MIN);
    for point in points.iter().map(|&point| view.rotation.inverse() * point) {
        ahead = ahead.max(point.z * slope + point.xy());
        behind = behind.max(point.z * slope - point.xy());
    }
    let distance = (ahead + behind).max_element() / (2.0 * slope);
    view.with_translation(view.rotation * ((ahead - behind) / 2.0).extend(distance))
}
