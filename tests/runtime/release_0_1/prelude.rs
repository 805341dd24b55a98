//! The prelude's names, each of which is the same type as in its module.

use std::convert::identity;

use bevy_geomorph::{pipeline, prelude, runtime, streaming};

const _: fn(prelude::LodPlugin) -> bevy_geomorph::LodPlugin = identity;
const _: fn(prelude::GenerateLods) -> pipeline::GenerateLods = identity;
const _: fn(prelude::LodChain) -> pipeline::LodChain = identity;
const _: fn(prelude::MeshLod) -> pipeline::MeshLod = identity;
const _: fn(prelude::LodCamera) -> runtime::LodCamera = identity;
const _: fn(prelude::LodChanged) -> runtime::LodChanged = identity;
const _: fn(prelude::LodConfig) -> runtime::LodConfig = identity;
const _: fn(prelude::LodControl) -> runtime::LodControl = identity;
const _: fn(prelude::LodDiagnosticsPlugin) -> runtime::LodDiagnosticsPlugin = identity;
const _: fn(prelude::LodState) -> runtime::LodState = identity;
const _: fn(prelude::LodStats) -> runtime::LodStats = identity;
const _: fn(prelude::LodSystems) -> runtime::LodSystems = identity;
const _: fn(prelude::LodStream) -> streaming::LodStream = identity;
const _: fn(prelude::StreamState) -> streaming::StreamState = identity;
