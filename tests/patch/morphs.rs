//! Where the vertices of a level go in the next.

use bevy_geomorph::{
    chain::{Chain, Level, Levels},
    glam::{Vec2, Vec3},
    mesh::{Semantic, TriMesh},
    metro::{self, Surface},
};

use crate::{
    common::*,
    parts::*,
    support::{checks::*, shapes::*},
};

/// The mean distance and the mean angle between the faces of two surfaces.
fn change(from: &[TriMesh], to: &[TriMesh]) -> Vec2 {
    let surface = Surface::new(to);
    let angle = |own @ [a, b, c]: [Vec3; 3]| {
        let turn = |point: Vec3| {
            let nearest = surface.nearest(point).unwrap();
            let mesh = &to[nearest.primitive];
            normal(own).angle_between(normal(mesh.corners(mesh.triangles[nearest.triangle])))
        };
        let samples = own.map(|corner| (3.0 * corner + a + b + c) / 6.0);
        normal(own).length() / 6.0 * samples.map(turn).iter().sum::<f32>()
    };
    let angles: f32 = corners(from)
        .map(angle)
        .filter(|angle| angle.is_finite())
        .sum();
    Vec2::new(
        metro::compare(from, to, 20_000).unwrap().mean,
        angles / area(from),
    )
}

/// The change at the end of a morph as a share of that of a plain swap, by distance and by angle:
/// the median and the largest over a chain. Swaps that change next to nothing are left out.
pub fn pop(chain: &Chain) -> [[f32; 2]; 2] {
    let least = 1e-6 * diagonal(last(chain));
    let share = |(finer, pair): (usize, &[Level])| {
        let left = change(&chain.in_between(finer, 1.0).unwrap(), &pair[1].primitives);
        let swap = change(&pair[0].primitives, &pair[1].primitives);
        (swap.x > least).then(|| left / swap)
    };
    let mut shares: Vec<_> = chain
        .levels
        .windows(2)
        .enumerate()
        .filter_map(share)
        .collect();
    [0, 1].map(|kind| {
        shares.sort_by(|a, b| a[kind].total_cmp(&b[kind]));
        [shares.len() / 2, shares.len() - 1].map(|rank| shares[rank][kind])
    })
}

#[test]
fn morph_starts_as_the_finer_level_and_ends_on_the_coarser() {
    for method in METHODS {
        let chain = build(&[rock(16)], method, Levels::default());
        for (finer, pair) in chain.levels.windows(2).enumerate() {
            let [start, end] = [0.0, 1.0].map(|t| chain.in_between(finer, t).unwrap());
            assert!(corners(&start).eq(corners(&pair[0].primitives)));
            let coarser = Surface::new(&pair[1].primitives);
            assert!(
                end[0]
                    .positions
                    .iter()
                    .all(|&p| coarser.nearest(p).unwrap().distance < 1e-5)
            );
            assert!(points(&end).is_superset(&points(&pair[1].primitives)));
        }
        let pop = pop(&chain);
        assert!(
            pop.as_flattened().iter().all(|&share| share < 0.75),
            "{method}: {pop:?}"
        );
    }
}

#[test]
fn no_crack_opens_between_materials_or_facets() {
    let (top, rest) = corners(&[rock(12)]).partition(|t| t[0].y > 0.2);
    let source = [flat_shaded(&from_corners(top)), from_corners(rest)];
    for method in METHODS {
        let chain = build(&source, method, Levels::Triangles(vec![600, 200]));
        for (level, t) in [(0, 0.3), (0, 1.0), (1, 0.6), (1, 1.0)] {
            assert_eq!(open_edges(&chain.in_between(level, t).unwrap()), 0);
        }
    }
}

#[test]
fn texture_coordinates_stay_on_their_side_of_a_seam() {
    for method in METHODS {
        let chain = build(&[tube(64, 16, 3.0)], method, errors(&[1.0]));
        let [start, end] = [0.0, 1.0].map(|t| chain.in_between(0, t).unwrap().remove(0));
        let [from, to] =
            [&start, &end].map(|mesh| &mesh.attribute(&Semantic::TexCoord(0)).unwrap().values);
        assert!(
            from.iter()
                .zip(to)
                .all(|(from, to)| (from - to).abs() < 0.02),
            "{method}"
        );
    }
}

#[test]
fn removed_features_shrink_to_nothing() {
    let kinds = [
        Feature::hole(0.4),
        Feature::stud(0.4, 0.5),
        Feature::stud(0.4, -0.5),
    ];
    let chain = sieved(
        &plate(3, |i| kinds[i as usize % 3].clone()),
        1.0,
        errors(&[0.0]),
    );
    let off = |t: f32| (volume(&chain.in_between(0, t).unwrap()) - 36.0).abs();
    assert!(off(0.0) > off(0.5) && off(0.5) > 0.1 && off(1.0) < 1e-4);
    let end = chain.in_between(0, 1.0).unwrap();
    let coarser = Surface::new(last(&chain));
    let mut drawn = corners(&end).filter(|&t| normal(t).length() > 1e-5);
    assert!(drawn.all(|[a, b, c]| coarser.nearest((a + b + c) / 3.0).unwrap().distance < 1e-5));
}
