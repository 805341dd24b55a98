#import bevy_pbr::mesh_functions::{get_world_from_local, mesh_position_local_to_clip}

struct Corner {
    @builtin(position) clip_position: vec4<f32>,
    @location(0) brightness: f32,
}

@vertex
fn vertex(
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
    @location(1) swell: vec2<f32>,
) -> Corner {
    let swollen = vec4(position * (1.1 + 0.08 * position.y), 1.0);
    return Corner(mesh_position_local_to_clip(get_world_from_local(instance), swollen), swell.x * swell.y);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4<f32> {
    return vec4(0.0, 0.2 + 0.8 * corner.brightness, 0.0, 1.0);
}
