//! Real models.

use bevy_geomorph::{
    chain::{Levels, Method},
    mesh::{Length, triangle_count},
};

use crate::{common::*, morphs::pop};

const CAD: [&str; 4] = [
    "1002_tray_bottom.STL",
    "couplingdown.ply",
    "turbine.ply",
    "fandisk.obj",
];

#[test]
#[ignore = "needs ../shared/models"]
fn cad_models_stay_closed_with_no_flipped_triangle() {
    for (name, source) in CAD.map(|name| (name, scan(name))) {
        for method in METHODS {
            for levels in [
                errors(&[0.1]),
                errors(&[1.0]),
                Levels::Ratios(vec![0.1]),
                Levels::default(),
            ] {
                for level in &build(&source, method, levels).levels[1..] {
                    assert_same_topology(&source, &level.primitives);
                    assert_eq!(flipped(&source, &level.primitives), 0, "{name}, {method}");
                }
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn cad_models_lose_their_holes_and_stay_closed() {
    for (name, holes) in CAD.into_iter().zip([23, 8, 10, 0]) {
        let source = scan(name);
        let mut settings = settings(Method::Patches, errors(&[0.1]));
        settings.patches.remove_features = Length::Percent(15.0);
        let chain = build_with(&source, &settings);
        assert_closed(last(&chain));
        assert_eq!(euler(last(&chain)) - euler(&source), 2 * holes, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn greedy_cuts_holds_its_bound_under_dense_measurement() {
    for name in [
        "cow.obj",
        "fandisk.obj",
        "rocker-arm.obj",
        "stanford-bunny.obj",
    ] {
        let source = scan(name);
        let chain = build(&source, Method::GreedyCuts, errors(&[0.1, 1.0]));
        for (level, percent) in chain.levels[1..].iter().zip([0.1, 1.0]) {
            let off = percent_off(&source, &level.primitives, 500_000);
            println!(
                "{name} at {percent}%: {} triangles, {off:.4}%",
                level.triangle_count()
            );
            assert!(off <= percent, "{name}: {off} of {percent}");
            assert_same_topology(&source, &level.primitives);
        }
        assert!(10 * counts(&chain)[2] <= 3 * triangle_count(&source));
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn morphs_pop_less_than_swaps() {
    for name in [
        "fandisk.obj",
        "couplingdown.ply",
        "turbine.ply",
        "spot/spot.obj",
    ] {
        for method in METHODS {
            let [distance, angle] = pop(&build(&scan(name), method, Levels::default()));
            println!("{name}, {method}: distance {distance:.2?}, angle {angle:.2?}");
            assert!(distance[0] < 0.6 && angle[0] < 0.75);
        }
    }
}
