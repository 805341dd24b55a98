//! Small parts keep their share of the picture.

use std::f32::consts::TAU;

use bevy_geomorph::{
    glam::{Vec2, Vec3},
    mesh::TriMesh,
};

use crate::{studio::*, support::shapes::*};

fn grass() -> TriMesh {
    smooth(joined((0..300).map(|blade| {
        let [x, z, turn, height] = [0, 1, 2, 3].map(|i| noise(4 * blade + i));
        sheet(1, 4, |at| {
            let across = (at.x - 0.5) * 0.016 * (1.1 - at.y);
            let own = Vec3::new(across, at.y * (0.25 + 0.2 * height), 0.1 * at.y * at.y);
            own.rotate_y(turn * TAU) + Vec3::new(x, 0.0, z)
        })
    })))
}

#[test]
fn grass_covers_as_much_at_every_size() {
    let subject = Subject::new([(grass(), two_sided(paint(Vec3::new(0.2, 0.6, 0.1))))]);
    for size in [96.0, 48.0, 24.0, 12.0] {
        for side in SIDES {
            let [source, level] = subject.pictures(side, subject.pixel_at(size));
            let share = level.coverage() / source.coverage();
            assert!(
                (0.9..=1.1).contains(&share),
                "{share} at {size} px from {side}"
            );
        }
    }
    assert!(subject.triangles(subject.pixel_at(12.0)) <= 600);
}

#[test]
fn shingles_keep_the_colour_of_a_roof() {
    let cone = |at: Vec2, lift: f32| {
        Vec3::new(0.0, 1.5 * at.y, 1.0 - at.y + lift).rotate_y(at.x.fract() * TAU)
    };
    let shingle = |i: u32| {
        let corner = Vec2::new((i % 24) as f32 / 24.0, (i / 24) as f32 / 13.0);
        sheet(2, 2, |at| {
            cone(corner + at * Vec2::new(0.04, 0.075), 0.03 - 0.015 * at.y)
        })
    };
    let layers = [
        (welded(&sheet(24, 4, |at| cone(at, 0.0))), RED),
        (joined((0..288).map(shingle)), NAVY),
    ];
    let subject = Subject::new(layers.map(|(mesh, color)| (smooth(mesh), paint(color))));
    for size in [64.0, 32.0, 16.0, 8.0] {
        let pictures = subject.pictures(SIDES[1], subject.pixel_at(size));
        let [source, level] = pictures
            .each_ref()
            .map(|own| colors(own).into_iter().sum::<Vec3>());
        let shift = source.distance(level) / pictures[0].coverage();
        assert!(
            shift < 0.08,
            "the mean colour is off by {shift} at {size} px"
        );
    }
    assert!(4 * subject.triangles(subject.pixel_at(16.0)) <= subject.triangles(0.0));
}

#[test]
fn a_chain_ends_in_a_handful_of_triangles_that_cover_as_much() {
    let subject = Subject::new([(smooth(rock(16)), paint(PALE))]);
    assert!(subject.chain().levels.last().unwrap().triangle_count() <= 8);
    for size in [16.0, 8.0] {
        let [source, level] = subject.pictures(SIDES[1], subject.pixel_at(size));
        let share = level.coverage() / source.coverage();
        assert!((0.85..=1.15).contains(&share), "{share} at {size} px");
    }
}
