//! What a picture at rest does not show: poses, and textures that slide.

use std::f32::consts::FRAC_PI_2;

use bevy_geomorph::{
    appearance::{ColorSpace, Image, Material, Texture},
    glam::{Affine3A, UVec2, Vec2, Vec3},
    mesh::{Attribute, Semantic, TriMesh},
    metro,
};

use crate::{fixtures::values, studio::*, support::shapes::*};

const LENGTH: f32 = 14.0;

/// A limb whose `joints` each pull over `reach` times their spacing, with up to eight weights.
fn limb(joints: usize, reach: f32) -> TriMesh {
    let mut mesh = smooth(welded(&tube(12, 48, LENGTH)));
    let pulls = |p: &Vec3| {
        let place = p.z / LENGTH * joints as f32 - 0.5;
        let weight = |joint: usize| (reach - (joint as f32 - place).abs()).max(0.0);
        let total: f32 = (0..joints).map(weight).sum();
        let mut all = (0..joints)
            .map(|j| [j as f32, weight(j) / total])
            .filter(|own| own[1] > 0.0);
        [(); 8].map(|()| all.next().unwrap_or_default())
    };
    let pulls: Vec<_> = mesh.positions.iter().map(pulls).collect();
    for set in 0..2 {
        for (semantic, part) in [(Semantic::Joints(set), 0), (Semantic::Weights(set), 1)] {
            let rows = pulls
                .iter()
                .map(|own| [0, 1, 2, 3].map(|i| own[4 * set as usize + i][part]));
            mesh = mesh.with_attribute(Attribute::from_rows(semantic, rows));
        }
    }
    mesh
}

/// The limb bent by a right angle, shared out among its joints.
fn bent(mesh: &TriMesh, joints: usize) -> [TriMesh; 1] {
    let mut poses = vec![Affine3A::IDENTITY];
    for joint in 1..joints {
        let pivot = Affine3A::from_translation(Vec3::Z * LENGTH * joint as f32 / joints as f32);
        let turn = Affine3A::from_rotation_x(FRAC_PI_2 / (joints - 1) as f32);
        poses.push(poses[joint - 1] * pivot * turn * pivot.inverse());
    }
    let posed = |(vertex, &p): (usize, &Vec3)| {
        let pull = |i: usize| {
            let [joint, weight] = [Semantic::Joints, Semantic::Weights]
                .map(|of| values(mesh, of(i as u32 / 4))[4 * vertex + i % 4]);
            poses[joint as usize].transform_point3(p) * weight
        };
        (0..8).map(pull).sum()
    };
    let positions = mesh.positions.iter().enumerate().map(posed);
    [TriMesh::new(positions.collect(), mesh.triangles.clone())]
}

#[test]
fn the_visible_error_covers_a_bent_limb() {
    for (joints, reach) in [(2, 0.6), (2, 1.0), (10, 3.9)] {
        let subject = Subject::new([(limb(joints, reach), paint(PALE))]);
        let levels = &subject.chain().levels;
        let source = bent(&levels[0].primitives[0], joints);
        for level in &levels[1..] {
            let off = metro::compare(&source, &bent(&level.primitives[0], joints), 20_000)
                .unwrap()
                .max;
            let (times, count) = (off / level.visible_error, level.triangle_count());
            assert!(
                times < 2.0,
                "{times} times at {count} triangles and {joints} joints"
            );
        }
    }
}

/// Texture coordinates that no large triangle can follow.
fn warped(p: Vec3) -> [f32; 2] {
    [
        p.x + 0.04 * (9.0 * p.y).sin() * (7.0 * p.x).sin(),
        p.y + 0.03 * (11.0 * p.x).sin(),
    ]
}

/// The coordinates that the source's triangles give a point.
fn on_source(at: Vec3) -> Vec2 {
    let cell = (at.truncate() * 40.0).floor();
    let Vec2 { x, y } = at.truncate() * 40.0 - cell;
    let corner = |step: Vec2| Vec2::from(warped(((cell + step) / 40.0).extend(0.0)));
    let side = if x > y { Vec2::X } else { Vec2::Y };
    corner(Vec2::ZERO) * (1.0 - x.max(y))
        + corner(side) * (x - y).abs()
        + corner(Vec2::ONE) * x.min(y)
}

/// The furthest that a set of coordinates has slid on any level, in pixels at its switch.
fn largest_slide(subject: &Subject, set: u32) -> f32 {
    let mut largest = 0.0f32;
    for level in &subject.chain().levels[1..] {
        let mesh = &level.primitives[0];
        let uvs = values(mesh, Semantic::TexCoord(set));
        for &triangle in &mesh.triangles {
            for weights in (0..25)
                .map(|i| Vec2::new((i % 5) as f32, (i / 5) as f32) / 4.0)
                .filter(|w| w.x + w.y <= 1.0)
            {
                let each = triangle
                    .iter()
                    .zip(weights.extend(1.0 - weights.x - weights.y).to_array());
                let at: Vec3 = each
                    .clone()
                    .map(|(&v, w)| mesh.positions[v as usize] * w)
                    .sum();
                let uv: Vec2 = each
                    .map(|(&v, w)| Vec2::from_slice(&uvs[2 * v as usize..]) * w)
                    .sum();
                // Where the source has those coordinates.
                let home = (0..20).fold(at, |home, _| home + (uv - on_source(home)).extend(0.0));
                largest = largest.max(home.distance(at) / level.visible_error);
            }
        }
    }
    largest
}

fn textured(texel: impl Fn(u32) -> u8) -> Material {
    let bytes = (0..64 * 64).flat_map(|place| [texel(place), texel(place), texel(place), 255]);
    let mut material = paint(Vec3::ONE);
    material.base_color_texture =
        Image::from_rgba(UVec2::splat(64), bytes.collect(), ColorSpace::Srgb).map(Texture::new);
    material
}

fn poster(set: u32, material: Material) -> Subject {
    let mut mesh = smooth(grid(40));
    if set == 1 {
        mesh = painted(mesh, Semantic::TexCoord(0), |p| [p.x, p.y]);
    }
    Subject::new([(painted(mesh, Semantic::TexCoord(set), warped), material)])
}

#[test]
fn a_texture_slides_under_three_pixels() {
    let mut unreadable = paint(Vec3::ONE);
    unreadable.base_color_texture = Some(Texture::default());
    let checks = textured(|place| {
        if (place / 4 + place / 256) % 2 == 0 {
            30
        } else {
            230
        }
    });
    for material in [checks, unreadable, paint(Vec3::ONE)] {
        let slide = largest_slide(&poster(0, material), 0);
        assert!(slide < 3.0, "{slide}");
    }
}

#[test]
fn a_second_set_slides_under_three_pixels_with_no_texture_on_it() {
    let slide = largest_slide(&poster(1, paint(RED)), 1);
    assert!(slide < 3.0, "{slide}");
}

#[test]
fn a_texture_that_is_too_plain_to_show_a_slide_holds_no_level_back() {
    let [plain, noisy] = [
        textured(|_| 200),
        textured(|place| (255.0 * noise(place)) as u8),
    ]
    .map(|own| poster(0, own));
    let pixel = plain.pixel_at(500.0);
    assert!(4 * plain.triangles(pixel) <= noisy.triangles(pixel));
}

#[test]
fn colours_that_are_never_drawn_have_no_effect() {
    let plain = painted(smooth(rock(10)), Semantic::Color(0), |_| [1.0; 3]);
    let noisy = painted(plain.clone(), Semantic::Color(1), |p| {
        p.to_array().map(|x| noise(x.to_bits()))
    });
    let errors = |mesh| {
        let subject = Subject::new([(mesh, paint(PALE))]);
        Vec::from_iter(
            subject
                .chain()
                .levels
                .iter()
                .map(|level| level.visible_error),
        )
    };
    assert_eq!(errors(plain), errors(noisy));
}
