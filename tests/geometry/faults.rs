//! Kinds of input that simplifiers are known to get wrong.

use bevy_geomorph::{
    chain::ChainSettings,
    glam::{Quat, Vec3},
    mesh::{Semantic, TriMesh, triangle_count},
};

use crate::common::*;

/// A hanging sheet with pleats, of 2,048 triangles, with normals and UVs.
fn curtain() -> TriMesh {
    let depth = |p: Vec3| 0.2 * (1.0 - p.y).powi(2) + 0.04 * (1.0 - p.y) * (14.0 * p.x).sin();
    let normal = |p: Vec3| {
        let slope = |way: Vec3| (depth(p + 1e-3 * way) - depth(p - 1e-3 * way)) / 2e-3;
        let normal = Vec3::new(-slope(Vec3::X), -slope(Vec3::Y), 1.0);
        normal.normalize().to_array()
    };
    let shape = moved(welded(&grid(32)), |p| p.with_z(depth(p)));
    let lit = painted(shape, Semantic::Normal, normal);
    painted(lit, Semantic::TexCoord(0), |p| [p.x, p.y])
}

/// The same triangles, facing the other way.
fn back_of(front: &TriMesh) -> TriMesh {
    let mut back = front.clone();
    back.triangles.iter_mut().for_each(|t| t.swap(1, 2));
    let normals = back.attributes.iter_mut();
    for normals in normals.filter(|attribute| attribute.semantic == Semantic::Normal) {
        normals.values.iter_mut().for_each(|value| *value = -*value);
    }
    back
}

/// A sheet with its back in the same primitive, and with its back in another.
fn doubled(front: &TriMesh) -> [Vec<TriMesh>; 2] {
    let both = [front.clone(), back_of(front)];
    [vec![joined(both.clone())], both.to_vec()]
}

#[test]
fn doubled_sheet_is_as_accurate_as_a_single_one() {
    for front in [curtain(), welded(&curtain())] {
        for (method, lock_border) in METHODS.into_iter().flat_map(|m| [(m, false), (m, true)]) {
            let mut settings = with(method);
            settings.lock_border = lock_border;
            let error = |source: &[TriMesh]| {
                let quarter = triangle_count(source) / 4;
                let level = reduced(source, &settings, quarter);
                assert!(triangle_count(&level) <= quarter, "{method}");
                distance(source, &level)
            };
            let single = error(std::slice::from_ref(&front));
            for source in doubled(&front) {
                let both = error(&source);
                let (mean, max) = (both.mean / single.mean, both.max / single.max);
                assert!(
                    mean < 1.3 && max < 2.0,
                    "{method}, locked {lock_border}: mean {mean}, largest {max}"
                );
            }
        }
    }
}

#[test]
fn doubled_sheet_keeps_both_faces() {
    let [_, source] = doubled(&curtain());
    let whole = area(&source[..1]);
    for triangles in [1024, 256, 64] {
        for face in reduced(&source, &ChainSettings::default(), triangles) {
            let share = area(&[face]) / whole;
            assert!((share - 1.0).abs() < 0.03, "{triangles}: {share}");
        }
    }
}

#[test]
fn lock_border_holds_the_rim_of_a_doubled_sheet() {
    let mut settings = ChainSettings::default();
    settings.lock_border = true;
    let rim = borders(&[curtain()]);
    assert_eq!(rim.len(), 128);
    for source in doubled(&curtain()) {
        for face in reduced(&source, &settings, 400) {
            assert!(rim.iter().all(|edge| face.positions.contains(&edge[0])));
        }
    }
}

#[test]
fn flat_ground_goes_before_a_small_prop_is_touched() {
    let tilt = Quat::from_rotation_x(0.4) * Quat::from_rotation_y(0.3);
    for (size, turn) in [
        (200.0, Quat::IDENTITY),
        (2000.0, Quat::IDENTITY),
        (200.0, tilt),
    ] {
        let middle = turn * Vec3::new(0.9 * size, 0.9 * size, 1.0);
        let ground = moved(welded(&grid(30)), |p| turn * (p * size));
        let prop = moved(welded(&rock(10)), |p| middle + 0.3 * p);
        let bare = [ground, prop];
        let lit = [
            painted(bare[0].clone(), Semantic::Normal, |_| {
                (turn * Vec3::Z).to_array()
            }),
            painted(bare[1].clone(), Semantic::Normal, |p| {
                (p - middle).normalize().to_array()
            }),
        ];
        let textured = lit.clone().map(|mesh| {
            painted(mesh, Semantic::TexCoord(0), |p| {
                (turn.inverse() * p / size).truncate().to_array()
            })
        });
        for (kind, source) in [bare, lit, textured].iter().enumerate() {
            for method in METHODS {
                let level = reduced(source, &with(method), triangle_count(source) / 2);
                assert!(
                    drawn(&level[1..]) == drawn(&source[1..]),
                    "{method}, kind {kind}, size {size}, {turn}: {} triangles are left of the prop",
                    level[1].triangles.len()
                );
            }
        }
    }
}
