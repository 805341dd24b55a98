//! The part of [`GenerateLods`](super::GenerateLods) that runs off the main thread.

use std::{error::Error, sync::Arc};

use bevy::prelude::*;

use crate::{
    chain::{Chain, ChainSettings},
    pipeline::{MeshLayout, PreparedChain, ReadMeshError, asset::Geometry},
};

/// A chain without its assets, which would keep the source meshes alive.
#[derive(Clone)]
pub struct Built {
    pub geometry: Arc<Geometry>,
    /// For each primitive of the chain, its place among the job's meshes.
    pub places: Vec<usize>,
}

/// What a chain is made from.
pub enum Input {
    /// Copies of the source meshes.
    Meshes(Vec<Mesh>),
    /// The source of a chain with other settings, for meshes that have left the main world.
    SourceOf(Built),
    /// The very chain, which only needs its meshes again.
    Shelved(Built),
}

pub struct Output {
    pub prepared: PreparedChain,
    /// See [`Built::places`].
    pub places: Vec<usize>,
}

/// `None` if the meshes are too small for a level, or are not triangles.
pub fn build(input: Input, settings: &ChainSettings) -> Result<Option<Output>, Box<dyn Error>> {
    let (chain, layouts, places) = match input {
        Input::Meshes(meshes) => {
            let (mut primitives, mut layouts, mut places) = (Vec::new(), Vec::new(), Vec::new());
            for (place, mesh) in meshes.into_iter().enumerate() {
                let (primitive, layout) = match MeshLayout::read(&mesh) {
                    Err(ReadMeshError::NotTriangles | ReadMeshError::NoPositions) => continue,
                    other => other?,
                };
                primitives.push(primitive);
                layouts.push(layout);
                places.push(place);
            }
            (Chain::build(primitives, settings)?, layouts, places)
        }
        Input::SourceOf(Built { geometry, places }) => {
            let source = geometry.chain.levels[0].primitives.clone();
            let chain = Chain::build(source, settings)?;
            (chain, geometry.layouts.clone(), places)
        }
        Input::Shelved(Built { geometry, places }) => {
            (geometry.chain.clone(), geometry.layouts.clone(), places)
        }
    };
    Ok((chain.levels.len() > 1).then(|| {
        let prepared = PreparedChain::new(chain, layouts);
        Output { prepared, places }
    }))
}
