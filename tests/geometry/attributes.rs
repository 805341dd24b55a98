//! Shading, seams, materials and colours.

use bevy_geomorph::{
    glam::{Vec2, Vec3},
    mesh::{Semantic, TriMesh, triangle_count},
    metro::Surface,
};

use crate::common::*;

#[test]
fn a_flat_shaded_sphere_reaches_its_target_closed_and_flat_shaded() {
    for method in METHODS {
        let level = reduced(&[flat_shaded(&sphere(12))], &with(method), 100);
        assert_eq!(
            (triangle_count(&level), open_edges(&level)),
            (100, 0),
            "{method}"
        );
        let (mesh, normals) = (&level[0], rows(&level[0], Semantic::Normal));
        for &triangle in &mesh.triangles {
            let face = normal(mesh.corners(triangle)).normalize();
            assert!(
                triangle
                    .iter()
                    .all(|&v| face.dot(normals[v as usize].into()) > 0.9999)
            );
        }
    }
}

#[test]
fn an_unindexed_sphere_reaches_its_target_closed() {
    let smooth = painted(unindexed(&sphere(12)), Semantic::Normal, Vec3::into);
    for source in [unindexed(&sphere(12)), smooth] {
        for method in METHODS {
            let level = reduced(std::slice::from_ref(&source), &with(method), 100);
            assert_eq!(
                (triangle_count(&level), open_edges(&level)),
                (100, 0),
                "{method}"
            );
        }
    }
}

#[test]
fn a_uv_seam_stays_closed_and_no_triangle_crosses_the_atlas() {
    for method in METHODS {
        let chain = chain(&[tube(48, 24, 4.0)], &with(method));
        assert!(
            chain.levels.last().unwrap().triangle_count() <= 72,
            "{method}"
        );
        for frame in frames(&chain) {
            let (mesh, uvs) = (&frame[0], rows::<2>(&frame[0], Semantic::TexCoord(0)));
            for triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|v| uvs[v as usize][0]);
                assert!(a.max(b).max(c) - a.min(b).min(c) < 0.4, "{method}");
            }
            let at_an_end = |p: &Vec3| p.z < 0.05 || p.z > 3.95;
            assert!(
                borders(&frame)
                    .iter()
                    .all(|[p, q]| at_an_end(p) && (p.z - q.z).abs() < 0.1),
                "{method}"
            );
        }
    }
}

#[test]
fn no_triangle_crosses_the_line_of_mirrored_uvs() {
    let mirrored = |p: Vec3| [(p.x - 0.5).abs(), p.y];
    let source = [painted(grid(32), Semantic::TexCoord(0), mirrored)];
    for method in METHODS {
        let chain = chain(&source, &with(method));
        assert_eq!(chain.levels.len(), 6, "{method}");
        for frame in frames(&chain) {
            assert!(
                (area(&frame) - 1.0).abs() < 1e-3,
                "{method} {} {}",
                area(&frame),
                frame[0].triangles.len()
            );
            for [a, b, c] in corners(&frame) {
                let (low, high) = (a.min(b).min(c).x, a.max(b).max(c).x);
                assert!(low > 0.499 || high < 0.501, "{method}: {low} to {high}");
            }
            for (&p, &uv) in frame[0]
                .positions
                .iter()
                .zip(rows(&frame[0], Semantic::TexCoord(0)))
            {
                assert!(
                    Vec2::from(mirrored(p)).distance(uv.into()) < 2e-3,
                    "{method}"
                );
            }
        }
    }
}

#[test]
fn two_materials_never_crack() {
    let half = |upper: bool| {
        let mut mesh = sphere(14);
        let height = |t: &[u32; 3]| t.iter().map(|&v| mesh.positions[v as usize].z).sum::<f32>();
        mesh.triangles.retain(|t| (height(t) > 0.6) == upper);
        mesh
    };
    let source = [
        painted(half(true), Semantic::Normal, Vec3::into),
        half(false),
    ];
    for method in METHODS {
        let chain = chain(&source, &with(method));
        assert_eq!(chain.levels.len(), 6, "{method}");
        for frame in frames(&chain) {
            assert_eq!(open_edges(&frame), 0, "{method}");
            assert!(frame.iter().all(|mesh| !mesh.triangles.is_empty()));
        }
    }
}

/// The green of a mesh's colour at the point nearest to `point`.
fn green(mesh: &TriMesh, surface: &Surface, point: Vec3) -> f32 {
    let (nearest, colors) = (
        surface.nearest(point).unwrap(),
        rows::<3>(mesh, Semantic::Color(0)),
    );
    let corners = mesh.triangles[nearest.triangle].map(|v| colors[v as usize][1]);
    nearest.barycentric.dot(corners.into())
}

#[test]
fn a_painted_stripe_survives_while_it_would_show() {
    let color = |p: Vec3| {
        if (0.44..0.56).contains(&p.x) {
            [1.0, 0.0, 0.0]
        } else {
            [1.0; 3]
        }
    };
    let source = [painted(grid(40), Semantic::Color(0), color)];
    for method in METHODS {
        let level = reduced(&source, &with(method), 50);
        assert!(triangle_count(&level) <= 50, "{method}");
        let surface = Surface::new(&level);
        for y in (0..=10).map(|y| y as f32 / 10.0) {
            let at = |x: f32| green(&level[0], &surface, Vec3::new(x, y, 0.0));
            assert!(at(0.5) < 0.1 && at(0.38).min(at(0.62)) > 0.9, "{method}");
        }
        let lost = crate::common::level(&source, &with(method), 2);
        assert!(
            lost.triangle_count() > 4 || lost.visible_error > 0.03,
            "{method}: {}",
            lost.visible_error
        );
    }
}

#[test]
fn normals_and_tangents_stay_unit_and_square_to_each_other() {
    let source = painted(tube(32, 16, 3.0), Semantic::Normal, |p| [p.x, p.y, 0.0]);
    let source = painted(source, Semantic::Tangent, |p| [-p.y, p.x, 0.0, -1.0]);
    let source = [painted(source, Semantic::TexCoord(1), |p| [p.z, p.z * 2.0])];
    for method in METHODS {
        let mesh = &reduced(&source, &with(method), 64)[0];
        for (vertex, p) in mesh.positions.iter().enumerate() {
            let normal = Vec3::from(rows(mesh, Semantic::Normal)[vertex]);
            let [x, y, z, sign] = rows(mesh, Semantic::Tangent)[vertex];
            assert!(normal.is_normalized() && normal.dot(p.with_z(0.0).normalize()) > 0.98);
            assert!(Vec3::new(x, y, z).cross(normal).is_normalized() && sign == -1.0);
            assert!((rows::<2>(mesh, Semantic::TexCoord(1))[vertex][0] - p.z).abs() < 0.01);
        }
    }
}

#[test]
fn a_flattened_plank_has_its_upper_side_drawn_last() {
    let plank = |i: u32| {
        moved(cube(1), |p| {
            p * Vec3::new(1.0, 0.002, 0.3) + Vec3::Y * i as f32
        })
    };
    let source = [flat_shaded(&joined((0..8).map(plank)))];
    let level = reduced(&source, &with(bevy_geomorph::chain::Method::Hybrid), 32);
    let (all, mut pairs): (Vec<_>, _) = (corners(&level).collect(), 0);
    for (place, later) in all.iter().enumerate() {
        if all[..place]
            .iter()
            .any(|earlier| earlier.iter().all(|p| later.contains(p)))
        {
            assert!(normal(*later).y > 0.0);
            pairs += 1;
        }
    }
    assert!(pairs > 0);
}

#[test]
fn sets_that_bevy_never_draws_are_carried_along_and_change_nothing() {
    let plain = painted(tube(32, 16, 3.0), Semantic::Normal, |p| [p.x, p.y, 0.0]);
    let speckle = |p: Vec3| {
        jitter(p.dot(Vec3::new(1.0, 7.0, 49.0)).to_bits() >> 4)
            .abs()
            .into()
    };
    let rich = painted::<3>(plain.clone(), Semantic::Color(1), speckle);
    let rich = [painted(rich, Semantic::TexCoord(2), |p| [p.z, 9.0 * p.z])];
    let plain = [plain];
    for method in METHODS {
        let [without, carried] = [&plain, &rich].map(|source| chain(source, &with(method)).levels);
        assert_eq!(without.len(), carried.len(), "{method}");
        for (without, carried) in without.iter().zip(&carried) {
            let mesh = &carried.primitives[0];
            assert_eq!(without.primitives[0].positions, mesh.positions, "{method}");
            assert_eq!(
                (without.error, without.visible_error),
                (carried.error, carried.visible_error),
                "{method}"
            );
            for (p, uv) in mesh
                .positions
                .iter()
                .zip(rows::<2>(mesh, Semantic::TexCoord(2)))
            {
                assert!((uv[0] - p.z).abs() < 0.01, "{method}");
            }
        }
        let mut counted = with(method);
        counted.weights.custom = 1.0;
        assert!(
            chain(&rich, &counted).levels[1].visible_error > 1.5 * without[1].visible_error,
            "{method}"
        );
    }
}
