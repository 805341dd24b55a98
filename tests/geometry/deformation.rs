//! Skins and blend shapes.

use std::f32::consts::FRAC_PI_2;

use bevy_geomorph::{
    chain::Method,
    glam::{Vec3, Vec4},
    mesh::{Semantic, TriMesh},
};

use crate::common::*;

/// The mesh with its second joint, at z = 4, turned by a right angle.
fn bent(mesh: &TriMesh) -> [TriMesh; 1] {
    let (joints, weights) = (
        rows::<4>(mesh, Semantic::Joints(0)),
        rows::<4>(mesh, Semantic::Weights(0)),
    );
    let positions = mesh.positions.iter().enumerate().map(|(vertex, &p)| {
        let turned = (p - Vec3::Z * 4.0).rotate_x(FRAC_PI_2) + Vec3::Z * 4.0;
        let share = |i: usize| [p, turned][joints[vertex][i] as usize] * weights[vertex][i];
        (0..4).map(share).sum()
    });
    [TriMesh::new(positions.collect(), mesh.triangles.clone())]
}

#[test]
fn a_straight_tube_is_still_right_when_bent() {
    let straight = painted(welded(&tube(24, 64, 8.0)), Semantic::Joints(0), |_| {
        [0.0, 1.0, 0.0, 0.0]
    });
    let source = [painted(straight, Semantic::Weights(0), |p| {
        let second = ((p.z - 3.0) / 2.0).clamp(0.0, 1.0);
        [1.0 - second, second, 0.0, 0.0]
    })];
    for method in METHODS {
        let chain = chain(&source, &with(method));
        let level = &chain.levels[4];
        assert!(level.triangle_count() <= 192);
        let error = distance(&bent(&source[0]), &bent(&level.primitives[0])).max;
        // A chord across the whole bend would miss by 0.7. `features` moves no vertex, and
        // spends its triangles on keeping the tube round.
        let limit = if method == Method::Features {
            0.35
        } else {
            0.15
        };
        assert!(error < limit, "{method}: {error}");
        for frame in frames(&chain) {
            for &weights in rows::<4>(&frame[0], Semantic::Weights(0)) {
                let weights = Vec4::from(weights);
                assert!((weights.element_sum() - 1.0).abs() < 1e-5 && weights.min_element() >= 0.0);
            }
        }
    }
}

fn blended(mesh: &TriMesh) -> [TriMesh; 1] {
    let deltas = mesh
        .positions
        .iter()
        .zip(rows(mesh, Semantic::MorphPosition(0)));
    let positions = deltas.map(|(&p, &delta)| p + Vec3::from(delta));
    [TriMesh::new(positions.collect(), mesh.triangles.clone())]
}

#[test]
fn a_flat_grid_is_still_right_when_fully_blended() {
    let bump = |p: Vec3| {
        [
            0.0,
            0.0,
            0.3 * (-40.0 * p.distance_squared(Vec3::new(0.5, 0.5, 0.0))).exp(),
        ]
    };
    let source = [painted(grid(40), Semantic::MorphPosition(0), bump)];
    for method in METHODS {
        let level = level(&source, &with(method), 200);
        let error = distance(&blended(&source[0]), &blended(&level.primitives[0])).max;
        assert!(
            level.triangle_count() <= 200 && error < 0.02,
            "{method}: {error}"
        );
        assert!(
            level.visible_error > 0.3 * error,
            "{method}: {} for {error}",
            level.visible_error
        );
    }
}
