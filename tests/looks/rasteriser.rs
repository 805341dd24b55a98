//! What the rasteriser draws.

use bevy_geomorph::{
    appearance::{AlphaMode, Camera, ColorSpace, Image, Material, Object, Picture, Texture},
    glam::{Affine3A, UVec2, Vec3},
    mesh::{Semantic, TriMesh},
};

use crate::{studio::*, support::shapes::*};

/// The unit square takes 300 by 300 pixels, which is several tiles.
fn draw(objects: &[(&TriMesh, &Material, f32)], from: Vec3) -> Picture {
    let lifted = |z| Affine3A::from_translation(Vec3::Z * z);
    let objects = objects
        .iter()
        .map(|&(mesh, own, z)| Object::new(mesh, own, lifted(z)));
    let camera = Camera::new(
        from,
        Vec3::new(0.5, 0.5, 0.0),
        1.0 / 300.0,
        UVec2::splat(320),
    );
    Picture::draw(&Vec::from_iter(objects), &camera)
}

fn unlit(color: Vec3) -> Material {
    let mut material = paint(color);
    material.unlit = true;
    material
}

fn middle(picture: &Picture) -> Vec3 {
    colors(picture)[160 * 320 + 160]
}

#[test]
fn triangles_leave_no_crack_and_only_double_sided_ones_have_a_back() {
    let (sheet, single) = (grid(37), paint(RED));
    assert_eq!(
        draw(&[(&sheet, &single, 0.0)], Vec3::Z).coverage(),
        90_000.0
    );
    assert_eq!(draw(&[(&sheet, &single, 0.0)], -Vec3::Z).coverage(), 0.0);
    assert_eq!(
        draw(&[(&sheet, &two_sided(single), 0.0)], -Vec3::Z).coverage(),
        90_000.0
    );
}

#[test]
fn the_nearest_surface_shows_and_glass_lets_it_through() {
    let (sheet, [red, green, mut glass]) = (grid(1), Vec3::AXES.map(unlit));
    (glass.alpha_mode, glass.base_color.w) = (AlphaMode::Blend, 0.5);
    let solids = [(&sheet, &red, 0.1), (&sheet, &green, 0.0)];
    assert_eq!(middle(&draw(&solids, Vec3::Z)), Vec3::X);
    let all = [(&sheet, &glass, 0.2), solids[0], solids[1]];
    // Half of the light is 188 in sRGB.
    assert_eq!(
        middle(&draw(&all, Vec3::Z)),
        Vec3::new(188.0, 0.0, 188.0) / 255.0
    );
}

#[test]
fn a_mask_cuts_holes() {
    let sheet = painted(grid(1), Semantic::TexCoord(0), |p| [p.x, p.y]);
    let texels = (0..64).flat_map(|x| [255, 255, 255, if x < 16 { 0 } else { 255 }]);
    let mut material = paint(RED);
    material.alpha_mode = AlphaMode::Mask(0.5);
    material.base_color_texture =
        Image::from_rgba(UVec2::new(64, 1), texels.collect(), ColorSpace::Srgb).map(Texture::new);
    let share = draw(&[(&sheet, &material, 0.0)], Vec3::Z).coverage() / 90_000.0;
    assert!((share - 0.75).abs() < 0.01, "{share}");
}
