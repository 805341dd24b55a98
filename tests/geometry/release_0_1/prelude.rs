//! The prelude's names, each of which is the same type as in its module.

use std::convert::identity;

use bevy_geomorph::{chain, contract, mesh, prelude};

const _: fn(prelude::Chain) -> chain::Chain = identity;
const _: fn(prelude::ChainSettings) -> chain::ChainSettings = identity;
const _: fn(prelude::Levels) -> chain::Levels = identity;
const _: fn(prelude::LodSettings) -> chain::LodSettings = identity;
const _: fn(prelude::Method) -> chain::Method = identity;
const _: fn(prelude::PairThreshold) -> contract::PairThreshold = identity;
const _: fn(prelude::Length) -> mesh::Length = identity;
const _: fn(prelude::TriMesh) -> mesh::TriMesh = identity;
