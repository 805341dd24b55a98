//! Layers that lie close keep their order.

use std::f32::consts::{PI, TAU};

use bevy_geomorph::{
    appearance::{ColorSpace, Image, Texture},
    glam::{UVec2, Vec2, Vec3},
    mesh::{Semantic, TriMesh},
};

use crate::{studio::*, support::shapes::*};

/// A block of flats, and its windows 2 cm off its front wall.
fn house() -> [TriMesh; 2] {
    let walls = moved(cube(1), |p| p * Vec3::new(6.0, 7.5, 4.0));
    let window = |i: u32| {
        let corner = Vec2::new((i % 8) as f32 * 1.45 - 5.5, (i / 8) as f32 * 1.8 - 6.9);
        sheet(1, 1, |at| (corner + at * Vec2::new(0.9, 1.1)).extend(4.02))
    };
    [walls, joined((0..64).map(window))].map(|mesh| flat_shaded(&mesh))
}

#[test]
fn windows_stay_on_their_wall() {
    Subject::new(house().into_iter().zip([PALE, NAVY].map(paint))).assert_looks_right();
}

#[test]
fn windows_in_vertex_colours_stay_on_their_wall() {
    let each = house().into_iter().zip([PALE, NAVY]);
    let each = each.map(|(mesh, color)| painted(mesh, Semantic::Color(0), |_| color.to_array()));
    Subject::new([(joined(each), paint(Vec3::ONE))]).assert_looks_right();
}

#[test]
fn windows_from_a_palette_stay_on_their_wall() {
    let each = house().into_iter().zip([0.25, 0.75]);
    let each = each.map(|(mesh, u)| painted(mesh, Semantic::TexCoord(0), |_| [u, 0.5]));
    let texels = vec![243, 231, 211, 255, 56, 80, 170, 255];
    let mut material = paint(Vec3::ONE);
    material.base_color_texture =
        Image::from_rgba(UVec2::new(2, 1), texels, ColorSpace::Srgb).map(Texture::new);
    Subject::new([(joined(each), material)]).assert_looks_right();
}

/// A torso between two heights, grown by `gap`.
fn torso(columns: u32, [low, high]: [f32; 2], gap: f32) -> TriMesh {
    smooth(welded(&sheet(columns, 40, |at| {
        let (turn, y) = (at.x.fract() * TAU, low + (high - low) * at.y);
        let radius = 0.15 + 0.025 * (9.0 * y).sin() + 0.008 * (3.0 * turn + 7.0 * y).sin() + gap;
        Vec3::new(1.2 * radius * turn.sin(), y, radius * turn.cos())
    })))
}

fn body_and_shirt() -> [(TriMesh, Vec3); 2] {
    [
        (torso(48, [0.0, 0.8], 0.0), PALE),
        (torso(44, [0.1, 0.7], 0.002), NAVY),
    ]
}

/// A chain could also look right by never being shown.
#[track_caller]
fn assert_right_and_cheap(subject: &Subject) {
    subject.assert_looks_right();
    let triangles = subject.triangles(subject.pixel_at(71.0));
    assert!(8 * triangles < subject.triangles(0.0), "{triangles}");
}

#[test]
fn a_body_stays_under_its_shirt() {
    assert_right_and_cheap(&Subject::new(
        body_and_shirt().map(|(mesh, color)| (mesh, paint(color))),
    ));
}

#[test]
fn a_body_stays_under_a_shirt_that_is_another_mesh() {
    assert_right_and_cheap(&Subject::apart(body_and_shirt()));
}

#[test]
fn a_double_sided_lining_stays_inside() {
    let layers = [(48, 0.0, RED), (44, 0.002, NAVY)];
    let layers = layers
        .map(|(columns, gap, color)| (torso(columns, [0.1, 0.7], gap), two_sided(paint(color))));
    assert_right_and_cheap(&Subject::new(layers));
}

#[test]
fn a_decal_stays_on_its_hull() {
    let hull = |at: Vec2, gap: f32| {
        let (around, along) = ((at.y - 0.5) * TAU, at.x * PI);
        let radius = along.sin() + gap;
        Vec3::new(
            -3.0 * along.cos(),
            radius * around.sin(),
            radius * around.cos(),
        )
    };
    let decal = sheet(16, 12, |at| {
        hull(0.5 + (at - 0.5) * Vec2::new(0.22, 0.19), 0.003)
    });
    let layers = [(sheet(64, 48, |at| hull(at, 0.0)), PALE), (decal, RED)];
    let layers = layers.map(|(mesh, color)| (smooth(mesh), color));
    let together = Subject::new(layers.clone().map(|(mesh, color)| (mesh, paint(color))));
    for subject in [together, Subject::apart(layers)] {
        for size in [400.0, 200.0, 100.0, 50.0] {
            let pictures = subject.pictures(Vec3::Z, subject.pixel_at(size));
            let red = |picture| colors(picture).iter().filter(|c| c.x > 2.0 * c.y).count() as f32;
            let left = red(&pictures[1]) / red(&pictures[0]);
            assert!(left > 0.9, "{left} of the decal is left at {size} px");
        }
        assert!(8 * subject.triangles(subject.pixel_at(100.0)) < subject.triangles(0.0));
    }
}
