//! What most programs need: `use bevy_geomorph::prelude::*`.

#[cfg(feature = "processor")]
pub use crate::pipeline::processed_assets;
#[cfg(feature = "plugin")]
pub use crate::{
    LodPlugin,
    pipeline::{GenerateLods, GenerateProxies, LodBuilds, LodCache, LodChain, MeshLod, NoLods},
    runtime::{
        LodCamera, LodChanged, LodConfig, LodControl, LodDiagnosticsPlugin, LodProxy, LodState,
        LodStats, LodSystems,
    },
    streaming::{LodStream, StreamState},
};
pub use crate::{
    chain::{Chain, ChainSettings, Levels, LodSettings, Method, ProxySettings},
    contract::PairThreshold,
    mesh::{Length, TriMesh},
};
