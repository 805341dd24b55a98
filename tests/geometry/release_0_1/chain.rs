//! The signatures of `chain`.

use std::{
    collections::BTreeMap,
    error::Error,
    fmt::{Debug, Display},
    ops::RangeInclusive,
    str::FromStr,
};

use bevy_geomorph::{
    chain::{
        Ancestors, BuildError, Chain, ChainSettings, Geomorph, Level, Levels, LodSettings,
        MAX_TRIANGLES, Method, Progressive, SettingsError, VertexSplit,
    },
    contract::{
        AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions, Stop,
    },
    glam::Vec3,
    mesh::{Length, MeshError, TriMesh},
    patch::PatchOptions,
};
use serde::{Serialize, de::DeserializeOwned};

use super::AutoTraits;
use crate::signatures::{fields, implements};

implements!(BuildError: Clone, Debug, PartialEq, Eq, Error, From<SettingsError>, AutoTraits);
const _: &[BuildError] = &[BuildError::TooLarge];
const _: fn(SettingsError) -> BuildError = BuildError::Settings;
const _: fn(usize, MeshError) -> BuildError =
    |primitive, cause| BuildError::Mesh { primitive, cause };
const _: fn(Method) -> BuildError = BuildError::NotProgressive;

const _: usize = MAX_TRIANGLES;

implements!(Ancestors: Clone, Debug, Default, PartialEq, AutoTraits);
fields!(Ancestors { corners: Vec<[u32; 3]>, ghosts: TriMesh });
const _: fn(Vec<[u32; 3]>, TriMesh) -> Ancestors = Ancestors::new;

implements!(Geomorph: Clone, Debug, PartialEq, AutoTraits);
const _: fn(&TriMesh, &TriMesh, &Ancestors) -> Option<Geomorph> = Geomorph::new;
const _: fn(&Geomorph, f32) -> TriMesh = Geomorph::at;

implements!(
    LodSettings: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned, From<ChainSettings>,
    AutoTraits
);
fields!(LodSettings {
    skip: Option<bool>,
    method: Option<Method>,
    levels: Option<Levels>,
    pair_threshold: Option<PairThreshold>,
    lock_border: Option<bool>,
    preserve_topology: Option<bool>,
    keep_coverage: Option<bool>,
    weights: Option<AttributeWeights>,
    quadric: Option<QuadricOptions>,
    memoryless: Option<MemorylessOptions>,
    features: Option<FeatureOptions>,
    patches: Option<PatchOptions>,
    meshes: BTreeMap<String, LodSettings>,
});
const _: fn(&LodSettings, &LodSettings) -> LodSettings = LodSettings::over;
const _: fn(&LodSettings, &str) -> Option<ChainSettings> = LodSettings::for_mesh;
const _: fn(&LodSettings) -> Result<(), SettingsError> = LodSettings::validate;

implements!(Chain: Clone, Debug, PartialEq, AutoTraits);
fields!(Chain {
    levels: Vec<Level>,
    stop: Stop,
    notes: Vec<String>,
    simplify_seconds: f64,
    measure_seconds: f64,
});
const _: fn(Vec<TriMesh>, &ChainSettings) -> Result<Chain, BuildError> = Chain::build;
const _: fn(Vec<TriMesh>, &ChainSettings, &(dyn Fn(f32) + Sync)) -> Result<Chain, BuildError> =
    Chain::build_with_progress;
const _: fn(Vec<Level>, Stop) -> Chain = Chain::from_levels;
const _: fn(&Chain, usize) -> Option<Vec<Geomorph>> = Chain::geomorphs;
const _: fn(&Chain, usize, f32) -> Option<Vec<TriMesh>> = Chain::in_between;

implements!(Level: Clone, Debug, Default, PartialEq, AutoTraits);
fields!(Level {
    primitives: Vec<TriMesh>,
    error: f32,
    visible_error: f32,
    ancestors: Vec<Ancestors>,
});
const _: fn(Vec<TriMesh>) -> Level = Level::new;
const _: fn(&Level) -> usize = Level::triangle_count;

implements!(Progressive: Clone, Debug, AutoTraits);
const _: fn(&[TriMesh], &ChainSettings) -> Result<Progressive, BuildError> = Progressive::record;
const _: fn(&Progressive) -> &[TriMesh] = Progressive::source;
const _: fn(&Progressive) -> RangeInclusive<usize> = Progressive::triangle_range;
const _: fn(&Progressive) -> Stop = Progressive::stop;
const _: fn(&Progressive, usize) -> Vec<TriMesh> = Progressive::mesh_at;
const _: fn(&Progressive, usize) -> f32 = Progressive::error_at;
const _: fn(&Progressive, usize, usize) -> Vec<Geomorph> = Progressive::geomorph;

fn _progressive_splits(
    this: &Progressive,
) -> impl ExactSizeIterator<Item = VertexSplit> + DoubleEndedIterator {
    Progressive::splits(this)
}

implements!(VertexSplit: Clone, Copy, Debug, PartialEq, AutoTraits);
fields!(VertexSplit {
    parent: u32,
    position: Vec3,
    children: [u32; 2],
    child_positions: [Vec3; 2],
    triangles: usize
});

implements!(ChainSettings: Clone, Debug, PartialEq, Default, AutoTraits);
fields!(ChainSettings {
    method: Method,
    levels: Levels,
    pair_threshold: PairThreshold,
    lock_border: bool,
    preserve_topology: bool,
    keep_coverage: bool,
    weights: AttributeWeights,
    quadric: QuadricOptions,
    memoryless: MemorylessOptions,
    features: FeatureOptions,
    patches: PatchOptions
});
const _: fn(ChainSettings, Method) -> ChainSettings = ChainSettings::with_method;
const _: fn(ChainSettings, Levels) -> ChainSettings = ChainSettings::with_levels;
const _: fn(&ChainSettings) -> Result<(), SettingsError> = ChainSettings::validate;

implements!(Levels: Clone, Debug, PartialEq, Serialize, DeserializeOwned, Default, AutoTraits);
const _: fn(usize) -> Levels = |down_to| Levels::Halving { down_to };
const _: fn(Vec<f32>) -> Levels = Levels::Ratios;
const _: fn(Vec<usize>) -> Levels = Levels::Triangles;
const _: fn(Vec<Length>) -> Levels = Levels::Errors;

implements!(
    Method: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned, Display,
    FromStr<Err = SettingsError>, AutoTraits
);
const _: &[Method] = &[
    Method::Hybrid,
    Method::Quadric,
    Method::Memoryless,
    Method::Features,
    Method::Patches,
    Method::GreedyCuts,
];
const _: &[Method] = Method::ALL;
const _: fn(Method) -> &'static str = Method::name;

implements!(SettingsError: Clone, Debug, PartialEq, Eq, Error, AutoTraits);
fields!(SettingsError { setting: &'static str, expected: String });
