//! The part of [`GenerateLods`](super::GenerateLods) that runs off the main thread.

use std::{error::Error, sync::Arc};

use bevy::prelude::*;

use super::materials::Outfit;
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
    /// The source of a chain with other settings or materials, for meshes that have left the main world.
    SourceOf(Built),
    /// The very chain, which only needs its meshes again.
    Shelved(Built),
}

pub struct Output {
    pub prepared: PreparedChain,
    /// See [`Built::places`].
    pub places: Vec<usize>,
}

pub enum Outcome {
    Levels(Box<Output>),
    /// The meshes at these places are too small for a level. Any others are not triangles.
    Plain(Vec<usize>),
}

/// Adds a warning for each texture that cannot be read.
pub fn build(
    (input, outfit): (Input, Outfit),
    settings: &ChainSettings,
    warnings: &mut Vec<String>,
) -> Result<Outcome, Box<dyn Error>> {
    let simplify = |source, places: &[usize]| {
        let looks = outfit.into_looks(places, warnings);
        Chain::build_with_looks(source, looks.as_ref(), settings, &|_| {})
    };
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
            (simplify(primitives, &places)?, layouts, places)
        }
        Input::SourceOf(Built { geometry, places }) => {
            let source = geometry.chain.levels[0].primitives.clone();
            let chain = simplify(source, &places)?;
            (chain, geometry.layouts.clone(), places)
        }
        Input::Shelved(Built { geometry, places }) => {
            (geometry.chain.clone(), geometry.layouts.clone(), places)
        }
    };
    if chain.levels.len() < 2 {
        return Ok(Outcome::Plain(places));
    }
    let prepared = PreparedChain::new(chain, layouts);
    Ok(Outcome::Levels(Box::new(Output { prepared, places })))
}
