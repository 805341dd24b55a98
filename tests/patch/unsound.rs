//! Input that is no clean manifold.

use bevy_geomorph::{chain::Levels, glam::Vec3, mesh::TriMesh};

use crate::{
    common::*,
    parts::{Feature, plate},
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
fn degenerate_triangles_are_kept_and_reported() {
    let mut source = cube(4);
    source.triangles.extend([[5, 5, 6], [7, 7, 7]]);
    for method in METHODS {
        let chain = build(&[source.clone()], method, errors(&[0.0]));
        assert_eq!(counts(&chain)[1], 14);
        assert_eq!(
            chain.notes,
            ["Every level keeps the source's 2 degenerate triangles."]
        );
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
