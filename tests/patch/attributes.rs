//! Seams, materials and shading.

use std::f32::consts::TAU;

use bevy_geomorph::{
    chain::Levels,
    glam::{Vec2, Vec3},
    mesh::{Attribute, Semantic, TriMesh},
    metro::Surface,
};

use crate::{
    common::*,
    parts::from_corners,
    support::{checks::*, shapes::*},
};

/// One lane of an attribute, at the place on the mesh that is nearest to `point`.
fn sample(mesh: &TriMesh, semantic: &Semantic, lane: usize, point: Vec3) -> f32 {
    let nearest = Surface::new(std::slice::from_ref(mesh))
        .nearest(point)
        .unwrap();
    let values = mesh.attribute(semantic).unwrap();
    let corners = mesh.triangles[nearest.triangle].map(|v| values.row(v as usize)[lane]);
    nearest.barycentric.dot(corners.into())
}

#[test]
fn no_triangle_crosses_a_uv_seam() {
    for method in METHODS {
        let chain = build(&[tube(64, 16, 3.0)], method, errors(&[0.2, 1.0]));
        assert!(counts(&chain)[2] < 100);
        for mesh in chain.levels.iter().map(|level| &level.primitives[0]) {
            let uvs = mesh.attribute(&Semantic::TexCoord(0)).unwrap();
            let uv = |vertex: u32| Vec2::from_slice(uvs.row(vertex as usize));
            let areas = mesh
                .triangles
                .iter()
                .map(|t| t.map(uv))
                .map(|[a, b, c]| (b - a).perp_dot(c - a).abs());
            assert!((areas.sum::<f32>() - 2.0).abs() < 1e-3, "{method}");
            for (vertex, position) in (0..).zip(&mesh.positions) {
                assert!(Vec2::from_angle(uv(vertex).x * TAU).distance(position.truncate()) < 1e-5);
            }
        }
    }
}

#[test]
fn materials_keep_their_areas_and_meet_without_cracks() {
    let is_inlay = |t: &[Vec3; 3]| {
        t.iter()
            .all(|p| p.z == 1.0 && p.truncate().abs().max_element() <= 0.5)
    };
    let (inlay, body) = corners(&[cube(8)]).partition(is_inlay);
    let source = [from_corners(body), TriMesh::default(), from_corners(inlay)];
    for method in METHODS {
        let chain = build(&source, method, errors(&[1.0]));
        let level = last(&chain);
        assert_closed(level);
        assert_eq!(
            level
                .iter()
                .map(|mesh| mesh.triangles.len())
                .collect::<Vec<_>>(),
            [18, 0, 2]
        );
        assert_eq!(area(&level[2..]), 1.0);
    }
}

#[test]
fn flat_shading_stays_flat() {
    for method in METHODS {
        let chain = build(
            &[flat_shaded(&rock(10))],
            method,
            Levels::Triangles(vec![300]),
        );
        let mesh = &last(&chain)[0];
        assert_eq!(mesh.triangles.len(), 300);
        let normals = mesh.attribute(&Semantic::Normal).unwrap();
        for &triangle in &mesh.triangles {
            let face = normal(mesh.corners(triangle)).normalize();
            assert!(
                triangle
                    .iter()
                    .all(|&v| Vec3::from_slice(normals.row(v as usize)).dot(face) > 0.97)
            );
        }
    }
}

#[test]
fn stripe_of_colour_on_a_flat_face_stays() {
    let color = Semantic::Color(0);
    let source = [painted(grid(16), color.clone(), |p| {
        [f32::from(p.x == 0.5), 0.0, 0.0, 1.0]
    })];
    for method in METHODS {
        let chain = build(&source, method, errors(&[0.2]));
        assert!(counts(&chain)[1] < 128, "{method}: {:?}", counts(&chain));
        for (x, red) in [(0.2, 0.0), (0.4, 0.0), (0.5, 1.0), (0.6, 0.0)] {
            for y in [0.1, 0.5, 0.8] {
                let found = sample(&last(&chain)[0], &color, 0, Vec3::new(x, y, 0.0));
                assert!((found - red).abs() < 0.1, "{method}: {found} at {x}, {y}");
            }
        }
    }
}

#[test]
fn shading_of_a_bevel_does_not_spread_over_the_face() {
    let bevelled = sheet(3, 3, |at| {
        let x = [0.0, 0.5, 0.998, 1.0][(at.x * 3.0).round() as usize];
        Vec3::new(x, at.y, if x == 1.0 { -0.0005 } else { 0.0 })
    });
    let source = [painted(bevelled, Semantic::Normal, |p| {
        if p.x == 1.0 {
            [0.6, 0.0, 0.8]
        } else {
            [0.0, 0.0, 1.0]
        }
    })];
    for method in METHODS {
        let chain = build(&source, method, errors(&[0.3]));
        assert!(counts(&chain)[1] <= 8);
        assert!(
            sample(
                &last(&chain)[0],
                &Semantic::Normal,
                0,
                Vec3::new(0.8, 0.5, 0.0)
            ) < 0.01,
            "{method}"
        );
    }
}

#[test]
fn lost_colour_counts_as_visible_error() {
    let source = [painted(grid(8), Semantic::Color(0), |p| {
        [f32::from(p.x == 0.5), 0.0, 0.0, 1.0]
    })];
    for method in METHODS {
        let level = build(&source, method, Levels::Triangles(vec![2]))
            .levels
            .pop()
            .unwrap();
        assert!(level.error < 1e-5 && level.visible_error > 0.02, "{method}");
    }
}

#[test]
fn vertices_keep_every_attribute_of_the_source() {
    let dress = |mesh: TriMesh| {
        let joints = Attribute::from_rows(
            Semantic::Joints(0),
            vec![[0.0, 1.0, 0.0, 0.0]; mesh.positions.len()],
        );
        let share = |p: Vec3| (p.y + 0.5).clamp(0.0, 1.0);
        let mesh = painted(mesh.with_attribute(joints), Semantic::Weights(0), |p| {
            [share(p), 1.0 - share(p), 0.0, 0.0]
        });
        let mesh = painted(mesh, Semantic::Normal, |p| p.normalize().to_array());
        painted(mesh, Semantic::MorphPosition(0), |p| [0.0, 0.1 * p.x, 0.0])
    };
    for method in METHODS {
        let chain = build(
            &[dress(rock(10))],
            method,
            Levels::Triangles(vec![500, 200]),
        );
        let mesh = &last(&chain)[0];
        assert_eq!(mesh.triangles.len(), 200);
        assert_eq!(
            mesh,
            &dress(TriMesh::new(mesh.positions.clone(), mesh.triangles.clone()))
        );
    }
}
