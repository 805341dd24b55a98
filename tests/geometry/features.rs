//! The feature-preserving method.

use bevy_geomorph::{
    chain::{ChainSettings, Method},
    contract::{EdgeOperator, FeatureKind, FeatureOptions, Stop, feature_edges},
    glam::Vec3,
    mesh::{Semantic, triangle_count},
};

use crate::common::*;

fn strict(epsilon: f32) -> ChainSettings {
    let mut settings = with(Method::Features);
    (settings.features.epsilon, settings.features.relax) = (epsilon, false);
    settings
}

#[test]
fn every_vertex_is_one_of_the_source() {
    let textured = painted(rock(12), Semantic::TexCoord(0), |p| [p.x.sin(), p.y * p.z]);
    for source in [[textured], [tube(24, 24, 3.0)], [leaves(100)]] {
        let known: Vec<_> = drawn(&source).into_iter().flatten().collect();
        let chain = chain(&source, &with(Method::Features));
        assert!(chain.levels.len() > 1);
        for level in chain.levels {
            assert!(
                drawn(&level.primitives)
                    .as_flattened()
                    .iter()
                    .all(|own| known.contains(own))
            );
        }
    }
}

#[test]
fn without_relaxing_a_higher_epsilon_keeps_more() {
    let counts =
        [0.7, 0.9, 0.98].map(|epsilon| triangle_count(&reduced(&[rock(24)], &strict(epsilon), 1)));
    assert!(counts.is_sorted_by(|a, b| a < b), "{counts:?}");
    assert_eq!(chain(&[rock(24)], &strict(0.98)).stop, Stop::NoValidPair);
}

#[test]
fn a_border_goes_only_where_it_is_straight() {
    let level = reduced(&[grid(12)], &strict(0.99), 1);
    assert_eq!((triangle_count(&level), area(&level)), (2, 1.0));
}

#[test]
fn the_edges_of_a_cube_and_the_borders_of_a_sheet_are_found() {
    let mut options = FeatureOptions::default();
    options.operator = EdgeOperator::Sod;
    let edges = feature_edges(&[cube(5)], &options);
    assert_eq!(edges.len(), 12 * 5);
    assert!(edges.iter().all(|edge| edge.kind == FeatureKind::Base));
    let edges = feature_edges(&[grid(5)], &options);
    assert_eq!(edges.len(), 4 * 5);
    assert!(edges.iter().all(|edge| edge.kind == FeatureKind::Sharp));
}

#[test]
fn esod_takes_less_noise_for_features_than_sod() {
    let mut noisy = grid(30);
    (0..)
        .zip(&mut noisy.positions)
        .for_each(|(i, p)| *p += Vec3::Z * noise(i) * 0.006);
    let [esod, sod] = [EdgeOperator::Esod, EdgeOperator::Sod].map(|operator| {
        let mut options = FeatureOptions::default();
        options.operator = operator;
        let edges = feature_edges(&[noisy.clone()], &options);
        edges
            .iter()
            .filter(|edge| edge.kind == FeatureKind::Base)
            .count()
    });
    assert!(4 * esod < sod, "{esod} against {sod}");
}
