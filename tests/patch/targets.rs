//! Errors, counts and locks.

use bevy_geomorph::{
    chain::{Levels, Method},
    contract::Stop,
    glam::{Vec2, Vec3},
    mesh::Semantic,
    patch::{PatchOptions, patch_numbers},
};

use crate::{
    common::*,
    parts::*,
    support::{checks::*, shapes::*},
};

#[test]
fn every_level_is_within_its_error() {
    let percents = [0.1, 0.3, 1.0, 3.0];
    for (source, method) in [rock(20), torus(96, 48)]
        .iter()
        .flat_map(|s| METHODS.map(|m| ([s.clone()], m)))
    {
        let chain = build(&source, method, errors(&percents));
        assert_eq!((chain.levels.len(), chain.stop), (5, Stop::ErrorLimit));
        for (level, percent) in chain.levels[1..].iter().zip(percents) {
            let off = percent_off(&source, &level.primitives, 20_000);
            assert!(
                (0.4 * percent..=percent).contains(&off),
                "{method}: {off} of {percent}"
            );
            assert_same_topology(&source, &level.primitives);
            assert_eq!(flipped(&source, &level.primitives), 0);
        }
    }
}

#[test]
fn zero_error_removes_only_what_is_flat() {
    for method in METHODS {
        for seed in 0..4 {
            let count = |mesh| counts(&build(&[tumbled(mesh, seed)], method, errors(&[0.0]))).pop();
            assert_eq!(count(cube(8)), Some(12), "{method}");
            assert_eq!(count(moved(grid(8), |p| p * 9.0)), Some(2), "{method}");
        }
        let chain = build(&[rock(4)], method, errors(&[0.0]));
        assert_eq!((chain.levels.len(), chain.stop), (1, Stop::ErrorLimit));
    }
}

#[test]
fn equal_errors_give_one_level() {
    for method in METHODS {
        let [once, thrice] = [1, 3].map(|n| build(&[rock(12)], method, errors(&vec![1.0; n])));
        assert_eq!(counts(&once), counts(&thrice), "{method}");
    }
}

#[test]
fn triangle_targets_are_met_closely() {
    for method in METHODS {
        for targets in [
            vec![4700],
            vec![2000],
            vec![301],
            vec![3000, 1000, 999, 100, 40],
        ] {
            let chain = build(&[rock(20)], method, Levels::Triangles(targets.clone()));
            let even = targets.iter().map(|target| target / 2 * 2);
            assert_eq!(counts(&chain)[1..], even.collect::<Vec<_>>(), "{method}");
            assert_eq!(chain.stop, Stop::SmallestLevel);
            assert_closed(last(&chain));
        }
    }
}

#[test]
fn count_out_of_reach_is_reported_and_leaves_the_shape() {
    let source = [plate(5, |_| Feature::hole(0.4))];
    for method in METHODS {
        let chain = build(&source, method, Levels::Triangles(vec![12]));
        assert_eq!(chain.stop, Stop::NoValidPair);
        assert_same_topology(&source, last(&chain));
        assert!(counts(&chain)[1] < 500);
        assert!(percent_off(&source, last(&chain), 5000) < 4.0, "{method}");
    }
}

#[test]
fn huge_error_leaves_a_solid() {
    for method in METHODS {
        let chain = build(&[rock(6)], method, errors(&[1e30]));
        assert_closed(last(&chain));
        assert!(
            counts(&chain)[1] < 40 && volume(last(&chain)) > 0.0,
            "{method}"
        );
    }
}

#[test]
fn locked_border_stays_exact() {
    let hills = [sheet(32, 32, |at| {
        at.extend(0.05 * (7.0 * at.x).sin() * (5.0 * at.y).cos())
    })];
    let is_border = |p: &&Vec3| p.truncate().min(Vec2::ONE - p.truncate()).min_element() == 0.0;
    for method in METHODS {
        for levels in [errors(&[0.2, 2.0]), Levels::Triangles(vec![600, 200])] {
            let mut settings = settings(method, levels);
            assert!(open_edges(last(&build_with(&hills, &settings))) < 128);
            settings.lock_border = true;
            let chain = build_with(&hills, &settings);
            let left = points(last(&chain));
            assert!(
                hills[0]
                    .positions
                    .iter()
                    .filter(is_border)
                    .all(|&p| left.contains(&bits(p)))
            );
            assert_eq!(open_edges(last(&chain)), 128);
            assert!(counts(&chain)[2] <= 200, "{method}: {:?}", counts(&chain));
        }
    }
}

#[test]
fn locked_vertex_stays() {
    let middle = Vec3::new(0.5, 0.25, 0.0);
    let source = [painted(grid(8), Semantic::Lock, |p| {
        [f32::from(p == middle)]
    })];
    for method in METHODS {
        let chain = build(&source, method, errors(&[1.0]));
        assert_eq!(counts(&chain)[1], 4);
        assert!(points(last(&chain)).contains(&bits(middle)));
    }
}

#[test]
fn result_does_not_depend_on_threads_or_units() {
    for method in METHODS {
        let on = |threads: usize, scale: f32| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                build(
                    &[moved(rock(24), |p| p * scale)],
                    method,
                    errors(&[0.2, 1.0]),
                )
            })
        };
        let alone = on(1, 1.0);
        assert!(alone.levels == on(3, 1.0).levels);
        for power in [-40, 40] {
            assert_eq!(counts(&alone), counts(&on(1, 2f32.powi(power))));
        }
    }
}

#[test]
fn each_side_of_a_cube_is_one_patch() {
    let numbers = patch_numbers(&[cube(4)], &PatchOptions::default()).concat();
    let mut sides: Vec<_> = numbers
        .chunk_by(|a, b| a == b)
        .map(|side| (side[0], side.len()))
        .collect();
    sides.sort_unstable();
    assert_eq!(sides, (0..6).map(|side| (side, 32)).collect::<Vec<_>>());
}

#[test]
fn angles_out_of_range_are_refused() {
    let mut settings = settings(Method::Patches, Levels::default());
    settings.patches.sharp_degrees = f32::NAN;
    assert_eq!(
        settings.validate().unwrap_err().setting,
        "patches.sharp_degrees"
    );
}
