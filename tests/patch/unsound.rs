//! Input that is no clean manifold.

use bevy_geomorph::{
    chain::Levels,
    glam::Vec3,
    mesh::{Attribute, Semantic, TriMesh},
};

use crate::{
    common::*,
    parts::{Feature, from_corners, plate},
    support::{checks::*, shapes::*},
};

#[test]
fn non_manifold_edges_are_kept_and_reported() {
    let fin = sheet(8, 8, |at| Vec3::new(0.5, at.y, at.x));
    let source = [joined([grid(8), fin])];
    for method in METHODS {
        let chain = build(&source, method, errors(&[1.0]));
        assert_eq!(non_manifold_edges(last(&chain)), 8);
        assert!(counts(&chain)[1] <= 30);
        assert!((area(last(&chain)) - 2.0).abs() < 1e-5);
        assert_eq!(
            chain.notes,
            ["Every level keeps the source's 9 non-manifold vertices, and its non-manifold edges."]
        );
    }
}

#[test]
fn parts_that_touch_at_a_point_still_do() {
    let source = [joined([cube(4), moved(cube(4), |p| p + 2.0)])];
    for method in METHODS {
        let chain = build(&source, method, errors(&[1.0]));
        assert_eq!((counts(&chain)[1], points(last(&chain)).len()), (24, 15));
        assert!(chain.notes[0].contains("1 non-manifold vertex"));
    }
}

#[test]
fn reversed_and_repeated_triangles_are_kept() {
    let mut source = cube(8);
    source.triangles[40].reverse();
    source.triangles.push(source.triangles[300]);
    let odd = [40, 300].map(|t| source.corners(source.triangles[t]));
    for method in METHODS {
        let chain = build(&[source.clone()], method, errors(&[1.0]));
        let copies = |own: [Vec3; 3]| {
            corners(last(&chain))
                .filter(|t| t.iter().all(|p| own.contains(p)))
                .count()
        };
        assert_eq!(odd.map(copies), [1, 2]);
        assert!(counts(&chain)[1] < 30);
    }
}

#[test]
fn degenerate_triangles_on_the_surface_go() {
    let mut source = cube(4);
    let [a, b, _] = source.triangles[9];
    source.triangles.extend([[a, a, b], [7, 7, 7]]);
    for method in METHODS {
        let chain = build(&[source.clone()], method, errors(&[0.0]));
        assert_eq!((counts(&chain)[1], chain.notes.len()), (12, 0));
    }
}

#[test]
fn degenerate_triangles_that_stray_or_can_open_are_kept_and_reported() {
    let mut source = cube(4);
    let ([a, b, _], added) = (source.triangles[9], source.positions.len() as u32);
    source
        .positions
        .extend([source.positions[a as usize], Vec3::splat(2.0)]);
    source.triangles.extend([[a, added, b], [a, a, added + 1]]);
    let deltas = (0..added + 2).map(|vertex| [f32::from(vertex == added); 3]);
    let source = source.with_attribute(Attribute::from_rows(Semantic::MorphPosition(0), deltas));
    for method in METHODS {
        let chain = build(std::slice::from_ref(&source), method, errors(&[0.0]));
        assert_eq!(counts(&chain)[1], 14);
        assert_eq!(
            chain.notes,
            ["Every level keeps 2 degenerate triangles of the source."]
        );
    }
}

#[test]
fn faces_that_only_rounding_keeps_apart_do_not_gape() {
    let (top, rest) = corners(&[rock(12)]).partition(|t| t[0].y > 0.2);
    let top = moved(from_corners(top), |p| p + 3e-7);
    let source = [joined([top, from_corners(rest)])];
    assert!(open_edges(&source) > 0);
    for method in METHODS {
        let chain = build(&source, method, errors(&[1.0]));
        assert_closed(last(&chain));
        assert!(percent_off(&source, last(&chain), 5000) <= 1.0);
    }
}

#[test]
fn meshes_with_nothing_to_remove_pass_through() {
    let triangle = TriMesh::new(Vec3::AXES.to_vec(), vec![[0, 1, 2]]);
    let both_sides = TriMesh::new(Vec3::AXES.to_vec(), vec![[0, 1, 2], [2, 1, 0]]);
    for source in [triangle, both_sides, moved(cube(2), |_| Vec3::ONE)] {
        for method in METHODS {
            for levels in [errors(&[0.0, 50.0]), Levels::Triangles(vec![1])] {
                assert_eq!(
                    build(std::slice::from_ref(&source), method, levels)
                        .levels
                        .len(),
                    1
                );
            }
        }
    }
}

#[test]
fn fan_of_slivers_is_simplified() {
    let cone = Feature {
        sides: 2000,
        ..Feature::turned(&[(0.8, 0.0), (0.0, 0.4)])
    };
    let source = [plate(1, |_| cone.clone())];
    for method in METHODS {
        let chain = build(&source, method, errors(&[0.5]));
        assert!(counts(&chain)[1] < 100, "{method}: {:?}", counts(&chain));
        assert!(percent_off(&source, last(&chain), 2000) <= 0.5);
    }
}
