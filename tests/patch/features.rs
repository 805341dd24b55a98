//! Small-feature removal.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use bevy_geomorph::{
    chain::{Chain, Levels, Method},
    glam::{Vec2, Vec3, vec2},
    mesh::{Attribute, Length, Semantic, TriMesh},
};

use crate::{
    common::*,
    parts::*,
    support::{checks::*, shapes::*},
};

#[track_caller]
fn assert_box(chain: &Chain, size: f64, note: &str) {
    assert_eq!(counts(chain)[1..], [12]);
    assert_closed(last(chain));
    assert!((volume(last(chain)) / size - 1.0).abs() < 1e-4);
    assert_eq!(
        chain.notes,
        [format!("Level 1 has removed {note}, and closed 0 cracks.")]
    );
}

#[test]
fn plate_with_100_holes_becomes_a_box_in_any_orientation() {
    let plate = plate(10, |_| Feature::hole(0.4));
    assert_closed(std::slice::from_ref(&plate));
    for source in (0..8)
        .map(|seed| tumbled(plate.clone(), seed))
        .chain([plate.clone()])
    {
        let chain = sieved(&source, 1.0, errors(&[0.0]));
        assert_box(&chain, 400.0, "100 holes, 0 bumps and 0 cavities");
    }
}

#[test]
fn box_with_bumps_and_blind_holes_becomes_a_box_in_any_orientation() {
    let block = plate(3, |i| {
        Feature::stud(0.4, if i % 2 == 0 { 0.5 } else { -0.7 })
    });
    for source in (0..24)
        .map(|seed| tumbled(block.clone(), seed))
        .chain([block.clone()])
    {
        let chain = sieved(&source, 1.0, errors(&[0.0]));
        assert_box(&chain, 36.0, "0 holes, 5 bumps and 4 cavities");
    }
}

#[test]
fn every_kind_of_target_gives_the_box() {
    let source = tumbled(plate(4, |_| Feature::hole(0.4)), 1);
    let counts = [12, 40, 600].map(|count| Levels::Triangles(vec![count]));
    for levels in counts.into_iter().chain([
        errors(&[0.1]),
        errors(&[1.0]),
        Levels::Halving { down_to: 64 },
    ]) {
        assert_box(
            &sieved(&source, 1.0, levels),
            64.0,
            "16 holes, 0 bumps and 0 cavities",
        );
    }
}

#[test]
fn unwelded_flat_shaded_and_rounded_input_gives_the_box() {
    let source = tumbled(plate(4, |_| Feature::hole(0.4)), 2);
    let written =
        |text: fn(f32) -> String| moved(source.clone(), |p| p.map(|x| text(x).parse().unwrap()));
    let rounded = [
        written(|x| format!("{x:.4}")),
        written(|x| format!("{x:.5e}")),
    ];
    for source in [unindexed(&source), flat_shaded(&source)]
        .iter()
        .chain(&rounded)
    {
        assert_box(
            &sieved(source, 1.0, errors(&[0.0])),
            64.0,
            "16 holes, 0 bumps and 0 cavities",
        );
    }
}

#[test]
fn holes_of_any_shape_go() {
    let arc = (0..=6).map(|step| Vec2::from_angle(step as f32 / 6.0 * FRAC_PI_2) * 0.2);
    let upper: Vec<_> = arc.map(|at| (0.5 - at.y, at.x - 0.2)).collect();
    let lower = upper
        .iter()
        .rev()
        .map(|&(radius, height)| (radius, -1.0 - height));
    let filleted: Vec<_> = upper.iter().copied().chain(lower).collect();
    let shapes = [
        Feature::turned(&[(0.6, 0.0), (0.3, -0.3), (0.3, -1.0)]),
        Feature::turned(&filleted),
        Feature {
            sides: 4,
            ..Feature::hole(0.5)
        },
        Feature {
            sides: 3,
            ..Feature::hole(0.5)
        },
        Feature {
            lean: vec2(0.5, 0.2),
            ..Feature::hole(0.3)
        },
    ];
    for (seed, shape) in (0..).zip(shapes) {
        let source = tumbled(plate(2, |_| shape.clone()), seed);
        assert_box(
            &sieved(&source, 1.3, errors(&[0.0])),
            16.0,
            "4 holes, 0 bumps and 0 cavities",
        );
    }
}

#[test]
fn nested_and_shallow_features_go() {
    let counterbore = [(0.6, 0.0), (0.6, -0.4), (0.3, -0.4), (0.3, -1.0)];
    let boss = [(0.6, 0.0), (0.6, 0.4), (0.3, 0.4), (0.3, -1.0)];
    let dome = [(0.6, 0.0), (0.3, 0.07), (0.0, 0.1)];
    for (profile, note) in [
        (&counterbore[..], "1 hole, 0 bumps and 0 cavities"),
        (&boss, "1 hole, 0 bumps and 0 cavities"),
        (&dome, "0 holes, 1 bump and 0 cavities"),
    ] {
        let source = tumbled(plate(1, |_| Feature::turned(profile)), 3);
        assert_box(&sieved(&source, 1.3, errors(&[0.0])), 4.0, note);
    }
}

#[test]
fn cap_follows_a_curved_wall() {
    let chain = sieved(&tumbled(pipe(true), 4), 1.2, errors(&[0.0]));
    assert_closed(last(&chain));
    assert_eq!(counts(&chain)[1], 4 * 2 * 32);
    assert!(percent_off(&[tumbled(pipe(false), 4)], last(&chain), 5000) < 1e-3);
}

#[test]
fn disc_loses_its_holes_in_two_stages_and_keeps_its_rim() {
    let source = tumbled(disc(), 5);
    let rim = points(&[tumbled(
        slab(&circle(10.0, 64, 0.0).collect::<Vec<_>>(), &[]),
        5,
    )]);
    // The sizes are 1.1, 2.2, 4.4 and 8.8.
    let chain = sieved(&source, 1.1, errors(&[0.0; 4]));
    let holes: Vec<_> = chain
        .levels
        .iter()
        .map(|level| 1 - euler(&level.primitives) / 2)
        .collect();
    assert_eq!(holes, [11, 1, 0]);
    for level in &chain.levels {
        assert_closed(&level.primitives);
        assert!(points(&level.primitives).is_superset(&rim));
    }
    assert_eq!(points(last(&chain)), rim);
    assert!(chain.notes[0].starts_with("Level 1 has removed 10 holes,"));
    assert!(chain.notes[1].starts_with("Level 2 has removed 1 hole,"));
}

#[test]
fn merging_follows_removal_within_its_error() {
    let exact = sieved(&disc(), 1.1, errors(&[0.0]));
    let merged = sieved(&disc(), 1.1, errors(&[1.0]));
    assert!(counts(&merged)[1] < counts(&exact)[1] * 2 / 3);
    assert_eq!(euler(last(&merged)), 0);
    assert!(percent_off(last(&exact), last(&merged), 5000) <= 1.0);
}

#[test]
fn what_is_larger_than_the_size_stays() {
    let funnel = Feature::turned(&[(0.2, 0.0), (0.8, -1.0)]);
    let kept = [Feature::hole(0.3), Feature::stud(0.2, 3.0), funnel];
    let globe = sheet(48, 36, |at| {
        let (ring, height) = (at.y * PI).sin_cos();
        let ring = ring.max(0.0);
        (Vec2::from_angle(at.x.fract() * TAU) * ring).extend(-height)
    });
    for source in kept
        .map(|feature| plate(1, |_| feature.clone()))
        .into_iter()
        .chain([from_corners(corners(&[globe]).collect()), rock(8)])
    {
        let chain = sieved(&source, 0.5, errors(&[0.0]));
        assert_eq!(
            chain.notes,
            ["No hole, bump, cavity or crack is small enough to be removed."]
        );
        assert!(percent_off(&[source], last(&chain), 1000) < 1e-3);
    }
}

#[test]
fn preserve_topology_keeps_all_features() {
    let mut settings = settings(Method::Patches, errors(&[1.0]));
    (settings.patches.remove_features, settings.preserve_topology) = (Length::Percent(50.0), true);
    assert_same_topology(&[disc()], last(&build_with(&[disc()], &settings)));
}

#[test]
fn greedy_cuts_keeps_all_features_and_says_so() {
    let mut settings = settings(Method::GreedyCuts, errors(&[1.0]));
    settings.patches.remove_features = Length::Percent(50.0);
    let chain = build_with(&[disc()], &settings);
    assert_same_topology(&[disc()], last(&chain));
    assert!(chain.notes[0].starts_with("Greedy cuts removes no features"));
}

/// A cube with a slit and a missing triangle.
fn cracked() -> TriMesh {
    let mut cube = cube(16);
    let is_slit = |t: usize| (8 * 32 + 4..8 * 32 + 28).contains(&t) || t == 700;
    let kept = cube
        .triangles
        .iter()
        .enumerate()
        .filter(|(t, _)| !is_slit(*t));
    cube.triangles = kept.map(|(_, &triangle)| triangle).collect();
    cube
}

#[test]
fn narrow_cracks_are_closed_however_long() {
    let chain = sieved(&tumbled(cracked(), 6), 0.2, errors(&[0.0]));
    assert_eq!(counts(&chain)[1], 12);
    assert_closed(last(&chain));
    assert!(chain.notes[0].ends_with("closed 2 cracks."));
}

#[test]
fn crack_round_a_loose_face_is_closed_if_the_size_covers_it() {
    let (lid, rest) = corners(&[cube(4)]).partition(|t| t.iter().all(|p| p.z == 1.0));
    let lid = moved(from_corners(lid), |p| p + 0.01 * Vec3::Z);
    let source = tumbled(joined([lid, from_corners(rest)]), 7);
    let chain = sieved(&source, 0.02, errors(&[1.0]));
    assert_eq!(counts(&chain)[1], 12);
    assert_closed(last(&chain));
    assert!(chain.notes[0].ends_with("closed 1 crack."));
    assert_eq!(open_edges(&chain.in_between(0, 1.0).unwrap()), 0);
    assert_eq!(open_edges(last(&sieved(&source, 0.005, errors(&[1.0])))), 8);
}

#[test]
fn locked_borders_outer_edges_and_pipe_ends_are_no_cracks() {
    let mut settings = settings(Method::Patches, errors(&[0.0]));
    settings.patches.remove_features = Length::Units(5.0);
    for (source, lock_border) in [
        (cracked(), true),
        (grid(4), false),
        (tube(16, 2, 3.0), false),
    ] {
        settings.lock_border = lock_border;
        let source = [source];
        assert_same_topology(&source, last(&build_with(&source, &settings)));
    }
}

#[test]
fn caps_carry_on_the_texture_and_walls_may_have_their_own_material() {
    let whole = plate(2, |_| Feature::hole(0.4));
    let is_wall = |t: &[Vec3; 3]| normal(*t).z == 0.0 && t[0].x % 4.0 != 0.0;
    let (walls, body): (Vec<_>, Vec<_>) = corners(&[whole]).partition(is_wall);
    let body = flat_shaded(&from_corners(body));
    let uvs = Attribute::from_rows(
        Semantic::TexCoord(0),
        body.positions.iter().map(|p| [p.x, p.y]),
    );
    let mut settings = settings(Method::Patches, errors(&[0.0]));
    settings.patches.remove_features = Length::Units(1.0);
    let chain = build_with(&[body.with_attribute(uvs), from_corners(walls)], &settings);
    assert_box(&chain, 16.0, "4 holes, 0 bumps and 0 cavities");
    let body = &last(&chain)[0];
    let uvs = body.attribute(&Semantic::TexCoord(0)).unwrap();
    assert!(
        body.positions
            .iter()
            .enumerate()
            .all(|(v, p)| uvs.row(v) == [p.x, p.y])
    );
    assert!(last(&chain)[1].triangles.is_empty());
}
