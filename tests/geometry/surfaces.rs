//! Shapes on which simplifiers are known to go wrong.

use bevy_geomorph::{
    glam::{Quat, Vec3},
    mesh::{Bounds, TriMesh, triangle_count},
};

use crate::common::*;

#[test]
fn a_noisy_height_grid_neither_flips_nor_overlaps() {
    for roughness in [0.005, 0.05] {
        let mut source = grid(40);
        (0..)
            .zip(&mut source.positions)
            .for_each(|(i, p)| p.z = noise(i) * roughness);
        let source = [source];
        for method in METHODS {
            let chain = chain(&source, &with(method));
            assert!(
                chain.levels.last().unwrap().triangle_count() <= 50,
                "{method}"
            );
            for level in &chain.levels {
                assert!(
                    corners(&level.primitives).all(|t| normal(t).z > 0.0),
                    "{method}"
                );
                let layers = layers(&level.primitives, Vec3::Z, Bounds::of(&source));
                assert!(layers.iter().all(|&count| count <= 1), "{method}");
            }
        }
    }
}

#[test]
fn a_window_in_a_wall_stays_open() {
    let mut wall = grid(40);
    let in_window = |p: Vec3| (0.4..0.6).contains(&p.x) && (0.3..0.7).contains(&p.y);
    let center = |t: &[u32; 3]| t.iter().map(|&v| wall.positions[v as usize]).sum::<Vec3>() / 3.0;
    wall.triangles.retain(|t| !in_window(center(t)));
    let source = [wall];
    let seen = |mesh: &[TriMesh]| layers(mesh, Vec3::Z, Bounds::of(&source));
    for method in METHODS {
        for count in [800, 100, 8] {
            let level = reduced(&source, &with(method), count);
            assert!(triangle_count(&level) <= count, "{method}");
            assert!(corners(&level).all(|t| normal(t).z > 0.0), "{method}");
            let changed = seen(&level)
                .into_iter()
                .zip(seen(&source))
                .filter(|(a, b)| a != b)
                .count();
            assert!(changed < 20, "{method} at {count}: {changed}");
        }
    }
}

#[test]
fn nearly_coplanar_slivers_throw_no_vertex_away() {
    let turn = Quat::from_rotation_arc(Vec3::Z, Vec3::ONE.normalize());
    for roughness in [1e-7, 1e-5, 1e-3] {
        let mut source = sheet(400, 3, |at| at.extend(0.0));
        (0..)
            .zip(&mut source.positions)
            .for_each(|(i, p)| *p = turn * p.with_z(noise(i) * roughness));
        for method in METHODS {
            let chain = chain(std::slice::from_ref(&source), &with(method));
            assert!(chain.levels.len() > 4, "{method}");
            for level in chain.levels {
                assert!(
                    level.error < 1e-3 + 4.0 * roughness,
                    "{method} at {roughness}: {}",
                    level.error
                );
            }
        }
    }
}

#[test]
fn degenerate_repeated_and_reversed_faces_and_fins_do_no_harm() {
    let mut source = sphere(10);
    for (i, [a, b, c]) in (0u32..)
        .zip(source.triangles.clone())
        .filter(|(i, _)| i % 7 == 0)
    {
        let [p, q, _] = source.corners([a, b, c]);
        let new = source.positions.len() as u32;
        source
            .positions
            .push([p.midpoint(q), p * 1.1][i as usize % 2]);
        source
            .triangles
            .push([[a, b, c], [c, b, a], [a, a, b], [a, a, a], [a, b, new]][i as usize % 5]);
    }
    for method in METHODS {
        let chain = chain(std::slice::from_ref(&source), &with(method));
        assert!(
            chain.levels.len() > 1 && chain.levels.iter().all(|level| level.error < 0.6),
            "{method}"
        );
        assert!(
            frames(&chain)
                .iter()
                .flatten()
                .all(|mesh| mesh.validate().is_ok())
        );
    }
}

#[test]
fn a_subdivided_cube_becomes_twelve_triangles_on_its_corners() {
    let turns = [
        Quat::IDENTITY,
        Quat::from_scaled_axis(jitter(1)),
        Quat::from_scaled_axis(jitter(2)),
    ];
    for (turn, cells) in turns
        .into_iter()
        .flat_map(|turn| [3, 8, 25].map(|cells| (turn, cells)))
    {
        let plain = moved(cube(cells), |p| turn * p);
        for source in [flat_shaded(&plain), plain] {
            for method in METHODS {
                let level = reduced(std::slice::from_ref(&source), &with(method), 12);
                assert_eq!(
                    (triangle_count(&level), open_edges(&level)),
                    (12, 0),
                    "{method}"
                );
                for &p in &level[0].positions {
                    let own = (turn.inverse() * p).abs();
                    assert!(
                        own.abs_diff_eq(Vec3::ONE, 1e-4),
                        "{method}, {cells} cells: {own}"
                    );
                }
            }
        }
    }
}

#[test]
fn place_and_scale_do_not_change_the_quality() {
    for method in METHODS {
        let error = |scale: f32, offset: f32| {
            let source = [moved(rock(20), |p| p * scale + offset)];
            let level = reduced(&source, &with(method), 400);
            assert_eq!(triangle_count(&level), 400);
            distance(&source, &level).mean / scale
        };
        for (scale, offset) in [
            (1.0, 1e4),
            (1e-6, 0.0),
            (1e-20, 0.0),
            (1e6, 0.0),
            (1e25, 1e26),
        ] {
            let ratio = error(scale, offset) / error(1.0, 0.0);
            assert!(
                (0.9..1.1).contains(&ratio),
                "{method} at {scale}, {offset}: {ratio}"
            );
        }
    }
}

#[test]
fn a_huge_fan_and_a_pile_of_coincident_triangles_shrink() {
    let pile = TriMesh::new(Vec3::AXES.to_vec(), vec![[0, 1, 2]; 20_000]);
    for source in [fan(20_000), unindexed(&pile), pile] {
        for method in METHODS {
            let level = level(std::slice::from_ref(&source), &with(method), 64);
            assert!(
                level.triangle_count() <= 64 && level.error < 0.02,
                "{method}: {}",
                level.error
            );
        }
    }
}
