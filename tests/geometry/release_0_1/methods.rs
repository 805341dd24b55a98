//! The signatures of `contract` and `patch`.

use std::{
    fmt::{Debug, Display},
    str::FromStr,
};

use bevy_geomorph::{
    contract::{
        AttributeWeights, EdgeOperator, FeatureEdge, FeatureKind, FeatureOptions,
        MemorylessOptions, PairThreshold, Placement, QuadricOptions, Stop, feature_edges,
    },
    glam::Vec3,
    mesh::{Length, ParseLengthError, TriMesh},
    patch::{PatchOptions, patch_numbers},
};
use serde::{Serialize, de::DeserializeOwned};

use super::AutoTraits;
use crate::signatures::{fields, implements};

implements!(FeatureEdge: Clone, Copy, Debug, PartialEq, AutoTraits);
fields!(FeatureEdge {
    ends: [Vec3; 2],
    kind: FeatureKind
});

implements!(FeatureKind: Clone, Copy, Debug, PartialEq, Eq, AutoTraits);
const _: &[FeatureKind] = &[FeatureKind::Sharp, FeatureKind::Base];

const _: fn(&[TriMesh], &FeatureOptions) -> Vec<FeatureEdge> = feature_edges;

implements!(
    AttributeWeights: Clone, Copy, Debug, PartialEq, Serialize, DeserializeOwned, Default,
    AutoTraits
);
fields!(AttributeWeights {
    normal: f32,
    uv: f32,
    color: f32,
    skin: f32,
    blend_shape: f32,
    custom: f32
});

implements!(
    EdgeOperator: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned,
    AutoTraits
);
const _: &[EdgeOperator] = &[EdgeOperator::Esod, EdgeOperator::Sod];

implements!(
    FeatureOptions: Clone, Copy, Debug, PartialEq, Serialize, DeserializeOwned, Default, AutoTraits
);
fields!(FeatureOptions {
    epsilon: f32,
    operator: EdgeOperator,
    relax: bool
});

implements!(
    MemorylessOptions: Clone, Copy, Debug, PartialEq, Serialize, DeserializeOwned, Default,
    AutoTraits
);
fields!(MemorylessOptions {
    placement: Placement,
    preserve_volume: bool,
    lambda: f32,
    alpha_degrees: f32
});

implements!(
    PairThreshold: Clone, Copy, Debug, Default, PartialEq, Serialize, DeserializeOwned,
    FromStr<Err = ParseLengthError>, AutoTraits
);
const _: &[PairThreshold] = &[PairThreshold::Auto];
const _: fn(Length) -> PairThreshold = PairThreshold::Within;
const _: PairThreshold = PairThreshold::EDGES_ONLY;

implements!(
    Placement: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned, AutoTraits
);
const _: &[Placement] = &[
    Placement::Optimal,
    Placement::BestEndpoint,
    Placement::RandomEndpoint,
    Placement::Midpoint,
];

implements!(
    QuadricOptions: Clone, Copy, Debug, Default, PartialEq, Serialize, DeserializeOwned, AutoTraits
);
fields!(QuadricOptions {
    placement: Placement
});

implements!(
    Stop: Clone, Copy, Debug, PartialEq, Eq, Serialize, DeserializeOwned, Display, AutoTraits
);
const _: &[Stop] = &[
    Stop::SmallestLevel,
    Stop::AlreadySmall,
    Stop::ErrorLimit,
    Stop::NoValidPair,
];

const _: fn(&[TriMesh], &PatchOptions) -> Vec<Vec<u32>> = patch_numbers;

implements!(
    PatchOptions: Clone, Copy, Debug, PartialEq, Serialize, DeserializeOwned, Default, AutoTraits
);
fields!(PatchOptions {
    remove_features: Length,
    feature_growth: f32,
    angle_degrees: f32,
    sharp_degrees: f32
});
