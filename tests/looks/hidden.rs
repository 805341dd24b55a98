//! What counts as hidden.

use bevy_geomorph::{
    appearance::{AlphaMode, Material},
    mesh::{Semantic, TriMesh},
};

use crate::{studio::*, support::shapes::*};

/// The triangles that the first level keeps of a small rock in a shell as fine, and the shell's.
fn kept(shell: TriMesh, material: Material, core: TriMesh) -> [usize; 2] {
    let subject = Subject::new([(core, paint(RED)), (shell, material)]);
    [0, 1].map(|i| subject.chain().levels[1].primitives[i].triangles.len())
}

fn core() -> TriMesh {
    moved(rock(8), |p| p * 0.4)
}

fn inside_out(mut mesh: TriMesh) -> TriMesh {
    mesh.triangles
        .iter_mut()
        .for_each(|triangle| triangle.reverse());
    mesh
}

#[test]
fn what_lies_inside_a_solid_goes_first() {
    assert_eq!(kept(rock(8), paint(PALE), core()), [0, 768]);
}

#[test]
fn what_lies_behind_glass_stays() {
    let mut glass = paint(PALE);
    (glass.alpha_mode, glass.base_color.w) = (AlphaMode::Blend, 0.3);
    assert!(kept(rock(8), glass, core())[0] > 50);
}

#[test]
fn what_an_open_side_shows_stays() {
    let mut bowl = rock(8);
    let corners = bowl.positions.clone();
    bowl.triangles
        .retain(|triangle| corners[triangle[0] as usize].y > -0.3);
    assert!(kept(bowl, paint(PALE), core())[0] > 50);
}

#[test]
fn what_only_another_bone_covers_stays() {
    let on_bone = |mesh, joint: f32| {
        let mesh = painted(mesh, Semantic::Joints(0), |_| [joint, 0.0, 0.0, 0.0]);
        painted(mesh, Semantic::Weights(0), |_| [1.0, 0.0, 0.0, 0.0])
    };
    let kept_on = |joint| kept(on_bone(rock(8), 0.0), paint(PALE), on_bone(core(), joint))[0];
    assert_eq!(kept_on(0.0), 0);
    assert!(kept_on(1.0) > 50);
}

#[test]
fn what_only_another_mesh_covers_stays() {
    let subject = Subject::apart([(core(), RED), (rock(8), PALE)]);
    let level = &subject.chain().levels[1];
    assert!(level.triangle_count() > 300 && level.error < 0.02);
}

#[test]
fn a_room_is_whole_for_a_camera_that_is_in_it_or_near() {
    let walls = joined([cube(4), inside_out(moved(cube(4), |p| p * 0.95))]);
    for (walls, material) in [(walls, paint(PALE)), (cube(4), two_sided(paint(PALE)))] {
        let subject = Subject::new([(core(), paint(RED)), (walls, material)]);
        assert!(!subject.chain().levels[1].primitives[0].triangles.is_empty());
        // A screen is about this many pixels high.
        assert_eq!(
            subject.triangles(subject.pixel_at(2000.0)),
            subject.triangles(0.0)
        );
    }
}
