//! The largest error of the default method, on the shapes that a cost alone gets wrong.

use bevy_geomorph::{chain::ChainSettings, mesh::TriMesh};

use crate::common::*;

/// A ball with six spines, each as long as its radius.
fn urchin() -> TriMesh {
    moved(welded(&sphere(40)), |p| {
        let off_axis = (1.0 - p.abs().max_element().powi(2)).max(0.0).sqrt();
        p * (1.0 + (1.0 - off_axis / 0.06).max(0.0))
    })
}

#[test]
fn spines_keep_their_tips() {
    let source = [urchin()];
    for triangles in [4800, 1200, 480, 240] {
        let level = reduced(&source, &ChainSettings::default(), triangles);
        let error = distance(&source, &level);
        assert!(error.max < 15.0 * error.mean, "{triangles}: {error:?}");
    }
}

#[test]
fn smooth_surfaces_stay_manifold() {
    for source in [[rock(30)], [torus(120, 40)]] {
        for triangles in [2400, 600, 150] {
            let level = reduced(&source, &ChainSettings::default(), triangles);
            assert_eq!((open_edges(&level), non_manifold_edges(&level)), (0, 0));
        }
    }
}

#[test]
fn a_thin_ring_flattens_before_it_is_bent_out_of_shape() {
    let source = [moved(welded(&torus(200, 12)), |p| {
        let middle = p.with_z(0.0).normalize();
        middle + (p - middle).normalize() * 0.01
    })];
    for triangles in [64, 72, 80] {
        let level = reduced(&source, &ChainSettings::default(), triangles);
        let error = distance(&source, &level).max;
        assert!(error < 0.04, "{triangles}: {error}");
    }
}
