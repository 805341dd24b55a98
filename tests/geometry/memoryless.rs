//! What Lindstrom and Turk report of their method.

use bevy_geomorph::{
    chain::{ChainSettings, Method},
    contract::Placement,
    glam::Vec3,
    mesh::triangle_count,
};

use crate::common::*;

#[test]
fn a_closed_mesh_keeps_its_volume() {
    for source in [[rock(20)], [torus(60, 30)]] {
        for level in chain(&source, &with(Method::Memoryless)).levels {
            let ratio = volume(&level.primitives) / volume(&source);
            assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
        }
    }
}

#[test]
fn a_flat_outline_keeps_its_area() {
    let disc = [moved(grid(30), |p| {
        let p = p * 2.0 - Vec3::new(1.0, 1.0, 0.0);
        p.normalize_or_zero() * p.abs().max_element()
    })];
    let ratio = area(&reduced(&disc, &with(Method::Memoryless), 12)) / area(&disc);
    assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");
}

#[test]
fn volume_preservation_improves_each_placement() {
    let source = [rock(24)];
    for placement in [
        Placement::Optimal,
        Placement::BestEndpoint,
        Placement::RandomEndpoint,
        Placement::Midpoint,
    ] {
        let [on, off] = [true, false].map(|preserve| {
            let mut settings = with(Method::Memoryless);
            settings.memoryless.placement = placement;
            settings.memoryless.preserve_volume = preserve;
            distance(&source, &reduced(&source, &settings, 300)).mean
        });
        assert!(on < off, "{placement:?}: {on} against {off}");
    }
}

#[test]
fn a_higher_lambda_leaves_fewer_border_edges() {
    let mut bowl = rock(24);
    let below = |t: &[u32; 3]| t.iter().all(|&v| bowl.positions[v as usize].z < 0.4);
    bowl.triangles.retain(below);
    let borders = [1.0 / 32.0, 0.5, 31.0 / 32.0].map(|lambda| {
        let mut settings = with(Method::Memoryless);
        settings.memoryless.lambda = lambda;
        open_edges(&reduced(&[bowl.clone()], &settings, 500))
    });
    assert!(borders.is_sorted_by(|a, b| a > b), "{borders:?}");
}

#[test]
fn topology_can_be_preserved() {
    let source = [joined([torus(30, 12), moved(sphere(4), |p| p * 0.01)])];
    for method in METHODS {
        let mut settings: ChainSettings = with(method);
        settings.preserve_topology = true;
        let level = reduced(&source, &settings, 1);
        assert!(triangle_count(&level) < 100, "{method}");
        assert_eq!((open_edges(&level), non_manifold_edges(&level)), (0, 0));
        // The Euler characteristic of a torus is 0, and that of a sphere 2.
        assert_eq!(
            level[0].positions.len() - triangle_count(&level) / 2,
            2,
            "{method}"
        );
    }
}
