//! Many separate cards.

use bevy_geomorph::{
    chain::Method,
    glam::Vec3,
    mesh::{Bounds, TriMesh},
};

use crate::common::*;

fn keeps_coverage(name: &str, source: TriMesh, views: &[Vec3]) {
    let source = [source];
    for method in METHODS {
        let chain = chain(&source, &with(method));
        // A two-sided card is a closed surface, which a method that keeps topology leaves whole.
        assert!(chain.levels.len() > 1 || (name, method) == ("two-sided", Method::Features));
        for level in &chain.levels {
            let count = level.triangle_count();
            for &view in views {
                let covered = coverage(&source, &level.primitives, view);
                assert!(
                    (0.85..=1.15).contains(&covered),
                    "{name} by {method} at {count} along {view}: {covered}"
                );
            }
        }
    }
}

#[test]
fn leaf_cards_thin_out_and_keep_their_coverage() {
    for (name, size) in [("sparse", 0.03), ("open", 0.08), ("dense", 0.25)] {
        keeps_coverage(
            name,
            cards(200, size, |i| (jitter(i), jitter(i + 999))),
            &Vec3::AXES,
        );
    }
}

#[test]
fn cards_that_all_face_one_way_keep_their_coverage() {
    keeps_coverage(
        "scattered",
        cards(200, 0.05, |i| (jitter(i), Vec3::Z)),
        &[Vec3::Z],
    );
    let rows = |i| (Vec3::new((i % 20) as f32, (i / 20) as f32, 0.0), Vec3::Z);
    keeps_coverage("in rows", cards(200, 0.3, rows), &[Vec3::Z]);
}

#[test]
fn two_sided_cards_keep_their_coverage() {
    let mut both = leaves(200);
    let backs: Vec<_> = both.triangles.iter().map(|&[a, b, c]| [a, c, b]).collect();
    both.triangles.extend(backs);
    keeps_coverage("two-sided", both, &Vec3::AXES);
}

#[test]
fn growth_stays_within_the_bounds_and_can_be_turned_off() {
    let (source, mut settings) = ([leaves(200)], with(Method::default()));
    let grown = reduced(&source, &settings, 50);
    let (outer, inner) = (Bounds::of(&source), Bounds::of(&grown));
    assert!(inner.min.cmpge(outer.min - 1e-2).all() && inner.max.cmple(outer.max + 1e-2).all());
    settings.keep_coverage = false;
    assert!(area(&reduced(&source, &settings, 50)) < 0.7 * area(&grown));
}

#[test]
fn shingles_on_a_solid_do_not_grow() {
    let on_surface = |i| (jitter(i).normalize() * 1.02, jitter(i));
    let source = [joined([sphere(6), cards(600, 0.06, on_surface)])];
    for level in chain(&source, &with(Method::default())).levels {
        let farthest = level.primitives[0].positions.iter().map(|p| p.length());
        assert!(
            farthest.fold(0.0, f32::max) < 1.15,
            "at {}",
            level.triangle_count()
        );
    }
}
