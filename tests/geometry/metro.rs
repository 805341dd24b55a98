//! Distances between shapes with known answers.

use bevy_geomorph::{
    glam::Vec3,
    mesh::TriMesh,
    metro::{Surface, compare},
};

use crate::support::shapes::{cube, grid, moved, noise, rock, sheet, sphere};

#[track_caller]
fn assert_near(got: f32, expected: f32, share: f32) {
    assert!(
        (got - expected).abs() <= share * expected,
        "{got} is not {expected}"
    );
}

#[test]
fn parallel_squares_are_their_gap_apart() {
    let distance = compare(&[grid(7)], &[moved(grid(3), |p| p + 0.25 * Vec3::Z)], 5000).unwrap();
    for figure in [distance.mean, distance.rms, distance.max] {
        assert_near(figure, 0.25, 1e-5);
    }
}

#[test]
fn a_square_and_its_half_differ_on_one_side_only() {
    let half = sheet(2, 2, |at| Vec3::new(at.x / 2.0, at.y, 0.0));
    let distance = compare(&[grid(4)], &[half], 50_000).unwrap();
    assert_near(distance.mean, 0.125 / 2.0, 0.01);
    assert_near(distance.rms, (1.0f32 / 48.0).sqrt(), 0.01);
    assert_near(distance.max, 0.5, 1e-5);
}

#[test]
fn a_cube_is_farthest_from_its_inner_sphere_at_the_corners() {
    let distance = compare(&[sphere(30)], &[cube(1)], 10_000).unwrap();
    assert_near(distance.max, 3f32.sqrt() - 1.0, 1e-4);
}

#[test]
fn a_peak_between_all_vertices_and_samples_is_found() {
    let mut holed = grid(9);
    holed.triangles.drain(80..82);
    let distance = compare(&[holed], &[grid(1)], 1).unwrap();
    assert_near(distance.max, 1.0 / 18.0, 0.05);
}

#[test]
fn distances_scale_with_the_meshes() {
    let at = |scale: f32| {
        let [a, b] = [9, 4].map(|cells| moved(rock(cells), |p| p * scale));
        compare(&[a], &[b], 5000).unwrap().mean / scale
    };
    assert_near(at(1e-20), at(1.0), 1e-3);
    assert_near(at(1e20), at(1.0), 1e-3);
}

#[test]
fn the_tree_finds_what_a_search_of_every_triangle_finds() {
    let primitives = [rock(6), TriMesh::default(), moved(grid(5), |p| p * 3.0)];
    let surface = Surface::new(&primitives);
    let alone =
        |mesh: &TriMesh, t| Surface::new(&[TriMesh::new(mesh.corners(t).into(), vec![[0, 1, 2]])]);
    let singles: Vec<_> = primitives
        .iter()
        .flat_map(|m| m.triangles.iter().map(|&t| alone(m, t)))
        .collect();
    for seed in 0..100 {
        let point = Vec3::from([0, 1, 2].map(|axis| noise(seed * 3 + axis) * 5.0 - 2.0));
        let distances = singles
            .iter()
            .map(|single| single.nearest(point).unwrap().distance);
        let nearest = surface.nearest(point).unwrap();
        assert_near(nearest.distance, distances.fold(f32::MAX, f32::min), 1e-3);
        let mesh = &primitives[nearest.primitive];
        let [a, b, c] = mesh.corners(mesh.triangles[nearest.triangle]);
        let weights = nearest.barycentric;
        assert!((a * weights.x + b * weights.y + c * weights.z).abs_diff_eq(nearest.point, 1e-5));
    }
}

#[test]
fn a_side_with_no_usable_triangle_has_no_distance() {
    let broken = TriMesh::new(
        vec![Vec3::NAN, Vec3::X, Vec3::Y],
        vec![[0, 1, 2], [1, 2, 7]],
    );
    assert_eq!(compare(&[grid(1)], &[broken], 10), None);
    assert_eq!(compare(&[], &[grid(1)], 10), None);
}
