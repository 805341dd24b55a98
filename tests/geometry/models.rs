//! The papers' results on their own models.

use std::path::Path;

use bevy_geomorph::{
    chain::{ChainSettings, Method},
    contract::{PairThreshold, Placement},
    formats::Model,
    glam::Vec3,
    mesh::{Bounds, TriMesh, triangle_count},
    metro,
};

use crate::common::*;

fn open(name: &str) -> Model {
    let models = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models");
    Model::open(models.join(name)).unwrap()
}

/// The positions of a scan.
fn scan(name: &str) -> [TriMesh; 1] {
    [welded(
        &open(&format!("scans/{name}")).meshes()[0].primitives()[0],
    )]
}

/// In 1/10,000 of the diagonal.
fn mean_error(source: &[TriMesh], settings: &ChainSettings, triangles: usize) -> f32 {
    let level = reduced(source, settings, triangles);
    assert!(triangle_count(&level) <= triangles);
    1e4 * distance(source, &level).mean / Bounds::of(source).diagonal()
}

#[test]
#[ignore = "needs ../shared/models"]
fn aggregation_lowers_the_error_of_the_foot_bones() {
    for method in [Method::Hybrid, Method::Quadric, Method::Memoryless] {
        let [auto, edges] = [PairThreshold::Auto, PairThreshold::EDGES_ONLY].map(|threshold| {
            let mut settings = with(method);
            settings.pair_threshold = threshold;
            mean_error(&scan("bones.ply"), &settings, 250)
        });
        assert!(auto < edges, "{method}: {auto} against {edges}");
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn optimal_placement_beats_endpoints_on_the_cow() {
    for triangles in [100, 500, 1000, 3000] {
        let [optimal, endpoints] = [Placement::Optimal, Placement::BestEndpoint].map(|placement| {
            let mut settings = with(Method::Quadric);
            settings.quadric.placement = placement;
            mean_error(&scan("cow.obj"), &settings, triangles)
        });
        assert!(
            optimal < 0.9 * endpoints,
            "at {triangles}: {optimal} against {endpoints}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn memoryless_is_within_a_tenth_of_cgal() {
    let cgal = [
        ("stanford-bunny.obj", 17_000, 0.71),
        ("stanford-bunny.obj", 1336, 5.63),
        ("horse.ply", 596, 9.28),
        ("igea.ply", 4000, 2.18),
        ("fandisk.obj", 460, 0.79),
        ("bones.ply", 250, 29.03),
    ];
    for (name, triangles, theirs) in cgal {
        let ours = mean_error(&scan(name), &with(Method::Memoryless), triangles);
        assert!(ours <= 1.1 * theirs, "{name} at {triangles}: {ours}");
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn a_higher_lambda_leaves_the_bunny_fewer_border_edges() {
    let borders = [1.0 / 32.0, 0.5, 31.0 / 32.0].map(|lambda| {
        let mut settings = with(Method::Memoryless);
        settings.memoryless.lambda = lambda;
        open_edges(&reduced(&scan("stanford-bunny.obj"), &settings, 1336))
    });
    assert!(borders.is_sorted_by(|a, b| a > b), "{borders:?}");
}

#[test]
#[ignore = "needs ../shared/models"]
fn a_rising_epsilon_keeps_more_of_the_bunny() {
    let counts = [0.8, 0.9, 0.95, 0.99].map(|epsilon| {
        let mut settings = with(Method::Features);
        (settings.features.epsilon, settings.features.relax) = (epsilon, false);
        triangle_count(&reduced(&scan("stanford-bunny.obj"), &settings, 1))
    });
    assert!(counts.is_sorted_by(|a, b| a < b), "{counts:?}");
}

/// The edges across which the surface bends by more than `degrees`.
fn creases(mesh: &TriMesh, degrees: f32) -> Vec<[Vec3; 2]> {
    let mut sides = std::collections::BTreeMap::new();
    for &triangle @ [a, b, c] in &mesh.triangles {
        let face = normal(mesh.corners(triangle)).normalize();
        sides.extend([((a, b), face), ((b, c), face), ((c, a), face)]);
    }
    let sharp = sides
        .iter()
        .filter(|&(&(a, b), face)| a < b && face.dot(sides[&(b, a)]) < degrees.to_radians().cos());
    sharp
        .map(|(&(a, b), _)| [a, b].map(|v| mesh.positions[v as usize]))
        .collect()
}

#[test]
#[ignore = "needs ../shared/models"]
fn fandisk_keeps_its_creases() {
    let source = scan("fandisk.obj");
    let level = reduced(&source, &with(Method::Features), 460);
    assert!(triangle_count(&level) <= 460);
    let kept = creases(&level[0], 25.0);
    for [p, q] in creases(&source[0], 45.0) {
        let middle = p.midpoint(q);
        let away = kept.iter().map(|&[a, b]| {
            let along = (middle - a).dot(b - a) / a.distance_squared(b);
            middle.distance(a.lerp(b, along.clamp(0.0, 1.0)))
        });
        let away = away.fold(f32::MAX, f32::min) / Bounds::of(&source).diagonal();
        assert!(away < 0.005, "{away} at {middle}");
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn stored_errors_of_real_models_agree_with_a_dense_measurement() {
    for name in [
        "scans/cow.obj",
        "scans/fandisk.obj",
        "scans/bones.ply",
        "scans/cheese.ply",
        "gltf/DutchShip-512.glb",
        "gltf/Tree/scene.gltf",
    ] {
        for mesh in open(name).meshes() {
            for level in &chain(mesh.primitives(), &ChainSettings::default()).levels[1..] {
                let dense = metro::compare(mesh.primitives(), &level.primitives, 200_000).unwrap();
                let rounding = 1e-6 * Bounds::of(mesh.primitives()).diagonal();
                let ratio = (level.error + rounding) / (dense.max + rounding);
                assert!(
                    (0.9..=1.25).contains(&ratio),
                    "{name} at {}: {ratio}",
                    level.triangle_count()
                );
            }
        }
    }
}
