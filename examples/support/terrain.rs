//! Rolling hills as one mesh.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

/// The height of the ground. Its longest waves are about 600 units long, and its shortest 5.
pub fn height(at: Vec2) -> f32 {
    let wave = |octave: i32| {
        let frequency = 2_f32.powi(octave);
        let turned = Vec2::from_angle(1.1 * octave as f32).rotate(at) * frequency / 95.0;
        (turned.x + octave as f32).sin() * (1.3 * turned.y).cos() * 14.0 / frequency.powf(1.15)
    };
    (0..8).map(wave).sum()
}

/// A square round the origin, with so many cells a side and two triangles in each.
pub fn mesh(width: f32, cells: u32) -> Mesh {
    let (side, cell) = (cells + 1, width / cells as f32);
    let places = (0..side * side).map(|own| uvec2(own % side, own / side).as_vec2());
    let places: Vec<Vec2> = places.map(|own| own * cell - width / 2.0).collect();
    let positions: Vec<Vec3> = (places.iter().map(|&at| vec3(at.x, height(at), at.y))).collect();
    // Meadows in the valleys, and dry grass on the tops.
    let color = |at: &Vec3| {
        let dryness = (0.5 + at.y / 40.0).clamp(0.0, 1.0);
        vec4(0.07, 0.17, 0.04, 1.0).lerp(vec4(0.3, 0.27, 0.12, 1.0), dryness)
    };
    let colors: Vec<Vec4> = positions.iter().map(color).collect();
    let firsts = (0..cells * cells).map(|own| own + own / cells);
    let corners = firsts.flat_map(|a| [a, a + side, a + 1, a + 1, a + side, a + side + 1]);
    Mesh::new(
        PrimitiveTopology::TriangleList,
        RenderAssetUsages::default(),
    )
    .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
    .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colors)
    .with_inserted_indices(Indices::U32(corners.collect()))
    .with_computed_normals()
}

pub fn material() -> StandardMaterial {
    StandardMaterial {
        perceptual_roughness: 1.0,
        reflectance: 0.1,
        ..default()
    }
}
