use bevy_geomorph::{
    chain::{Levels, LodSettings, Method},
    contract::{EdgeOperator, PairThreshold, Placement},
    formats::read_settings,
    mesh::Length,
};

use crate::encodings::variants;

const GOLDEN: &str = include_str!("../golden/settings-v1.ron");

#[test]
fn version_1_keeps_its_meaning() {
    let settings = read_settings("a.ron", GOLDEN.as_bytes()).unwrap();
    let any = settings.for_mesh("any").unwrap();
    assert_eq!(
        any.levels,
        Levels::Errors(vec![Length::Units(0.01), Length::Percent(0.5)])
    );
    assert_eq!(
        any.pair_threshold,
        PairThreshold::Within(Length::Percent(1.0))
    );
    assert_eq!((any.method, any.lock_border), (Method::Memoryless, true));
    assert_eq!((any.weights.uv, any.memoryless.lambda), (2.0, 0.25));
    assert_eq!(any.quadric.placement, Placement::BestEndpoint);
    assert_eq!(any.features.operator, EdgeOperator::Sod);
    let hull = settings.for_mesh("hull").unwrap();
    assert_eq!((hull.method, hull.lock_border), (Method::Quadric, true));
    assert_eq!(hull.levels, Levels::Halving { down_to: 200 });
    assert_eq!(settings.for_mesh("café"), None);
}

#[test]
fn any_encoding_gives_the_same_settings() {
    let expected = read_settings("a.ron", GOLDEN.as_bytes());
    for (variant, bytes) in variants(GOLDEN) {
        assert_eq!(read_settings("a.ron", &bytes), expected, "{variant}");
    }
    assert_eq!(
        read_settings("a.ron", b"// nothing yet"),
        Ok(LodSettings::default())
    );
}

#[test]
fn mistakes_are_named() {
    let nested = "(meshes: {\"a\": ".repeat(5000);
    for (text, cause) in [
        (
            "(\n    lock_boarder: true,\n)",
            "line 2: Unexpected field named `lock_boarder`",
        ),
        ("(weights: (normals: 1))", "`normals`"),
        ("(meshes: {\"a\": (skp: true)})", "`skp`"),
        ("(method: Quadrik)", "`Quadrik`"),
        ("(levels: Ratios([2]))", "`levels` must be ratios above 0"),
        ("(pair_threshold: 0)", "after `pair_threshold`, not `0`"),
        (
            "(\n  pair_threshold: Within(0.5), skip: true)",
            "line 2: a name is expected at or after `pair_threshold`, not `0.5`",
        ),
        ("(version: 2)", "version 2"),
        (&nested, "recursion limit"),
    ] {
        let message = read_settings("a.ron", text.as_bytes())
            .unwrap_err()
            .to_string();
        assert!(
            message.starts_with("a.ron") && message.contains(cause),
            "{message}"
        );
    }
}
