//! Merging parts that have no edge between them.

use bevy_geomorph::{
    chain::{ChainSettings, Method},
    contract::PairThreshold,
    glam::Vec3,
    mesh::{Length, Semantic, TriMesh, triangle_count},
};

use crate::common::*;

fn within(method: Method, threshold: PairThreshold) -> ChainSettings {
    let mut settings = with(method);
    settings.pair_threshold = threshold;
    settings
}

#[test]
fn a_grid_of_close_cubes_keeps_its_outline() {
    let source = [cubes()];
    for method in [Method::Hybrid, Method::Quadric, Method::Memoryless] {
        let thresholds = [
            PairThreshold::Auto,
            PairThreshold::Within(Length::Units(0.5)),
            PairThreshold::EDGES_ONLY,
        ];
        let [auto, fixed, edges] = thresholds.map(|threshold| {
            let level = reduced(&source, &within(method, threshold), 100);
            assert!(triangle_count(&level) <= 100);
            coverage(&source, &level, Vec3::Z)
        });
        assert!(
            auto.min(fixed) >= 0.9 && edges < 0.8,
            "{method}: {auto}, {fixed}, {edges}"
        );
    }
}

#[test]
fn merged_solids_stay_closed_whatever_their_attributes() {
    let shaded = painted(flat_shaded(&cubes()), Semantic::TexCoord(0), |p| [p.x, p.y]);
    let mut halves = [shaded.clone(), shaded.clone()];
    halves[0].triangles.truncate(600);
    halves[1].triangles.drain(..600);
    for source in [&[cubes()][..], &[shaded], &halves] {
        let chain = chain(source, &ChainSettings::default());
        for level in &chain.levels {
            assert_eq!(open_edges(&level.primitives), 0);
            let covered = coverage(source, &level.primitives, Vec3::Z);
            assert!(covered >= 0.9, "{covered} at {}", level.triangle_count());
        }
    }
}

#[test]
fn parts_stay_apart_while_their_gap_shows() {
    let pair = [joined(
        [-1.05, 1.05].map(|x| moved(sphere(16), |p| p + Vec3::X * x)),
    )];
    let level = reduced(&pair, &ChainSettings::default(), 1000);
    let one_side = |[a, b, c]: [Vec3; 3]| a.x * b.x > 0.0 && a.x * c.x > 0.0;
    assert!(corners(&level).all(one_side));
    assert_eq!(non_manifold_edges(&level), 0);
}

#[test]
fn a_surface_with_fine_cracks_is_healed() {
    let mut soup: TriMesh = unindexed(&sphere(10));
    (0..)
        .zip(&mut soup.positions)
        .for_each(|(i, p)| *p += jitter(i) * 1e-5);
    let level = reduced(&[soup], &ChainSettings::default(), 300);
    assert_eq!(open_edges(&level), 0);
    assert!(distance(&level, &[sphere(10)]).max < 0.04);
}

#[test]
fn many_small_parts_go_before_the_large_one_is_ruined() {
    let stud = |i| {
        moved(cube(1), |p| {
            p * Vec3::new(0.1, 0.01, 0.01) + jitter(i).normalize()
        })
    };
    let source = [joined((0..400).map(stud).chain([sphere(12)]))];
    for method in [Method::Hybrid, Method::Quadric, Method::Memoryless] {
        let level = level(&source, &with(method), 400);
        assert!(
            level.triangle_count() <= 400 && level.error < 0.3,
            "{method}: {}",
            level.error
        );
    }
}
