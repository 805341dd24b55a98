//! The part of a [job](super::job) that runs outside the game's frames.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    files::{File, Origin},
    materials::Outfit,
};
use crate::{
    chain::{Chain, ChainSettings},
    formats::{StoredChain, plain_text},
    mesh::TriMesh,
    pipeline::{
        MeshLayout, PreparedChain, ReadMeshError,
        asset::{Geometry, tangents},
        background::{catch_panic, spawn_short},
        builder::{self, Builder, MeshRequest, Request, TangentRequest},
        load::{CustomAttributes, conform},
    },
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
}

pub struct Output {
    pub prepared: PreparedChain,
    /// See [`Built::places`].
    pub places: Vec<usize>,
}

pub enum Outcome {
    Levels(Box<Output>),
    /// The meshes at these places are too small for a level. Any others are not to have one.
    Plain(Vec<usize>),
    /// The file has no chain for exactly these meshes, so they need one of their own.
    NotInFile(Vec<Mesh>),
}

/// What a chain of its own is built with, beside its meshes.
pub struct Order {
    pub name: String,
    pub outfit: Outfit,
    pub settings: ChainSettings,
    /// Whether a later start is likely to have the same meshes.
    pub is_lasting: bool,
}

/// Builds a chain of its own for the input.
pub async fn from_meshes(input: Input, order: Order, builder: Builder) -> Result<Outcome, String> {
    let is_lasting = order.is_lasting && builder.has_cache();
    let (request, layouts, places) = short(move || {
        let (primitives, layouts, places) = input.read().map_err(|error| error.to_string())?;
        Ok((order.request(primitives, &places), layouts, places))
    })
    .await?;
    let response = match is_lasting {
        true => {
            let (key, request) = request.with_key().await;
            builder.find_or_build(key, request).await
        }
        false => builder.build(request).await,
    };
    prepare(response?.into_chain()?, layouts, places).await
}

/// Takes the chain from the file that `meshes` come from. `origins` has one entry for each.
pub async fn from_file(
    (meshes, origins): (Vec<Mesh>, Vec<Origin>),
    (file, custom): (Arc<File>, Arc<CustomAttributes>),
    builder: Builder,
) -> Result<Outcome, String> {
    let (mesh, build) = (origins[0].mesh, file.build(&builder).await);
    match build.get().and_then(|all| all.as_ref()?.chains.get(mesh)) {
        None => return Ok(Outcome::NotInFile(meshes)),
        Some(None) => return Ok(Outcome::Plain(Vec::new())),
        Some(Some(_)) => {}
    }
    let adapt = move |meshes: &[Mesh]| {
        let StoredChain {
            mut chain,
            primitives,
        } = build.get()?.as_ref()?.chains[mesh].clone()?;
        let place = |&primitive: &usize| origins.iter().position(|o| o.primitive == primitive);
        let places: Vec<_> = primitives.iter().map(place).collect::<Option<_>>()?;
        let loaded: Vec<_> = places.iter().map(|&place| &meshes[place]).collect();
        let layouts = conform::to_loaded(&mut chain, &loaded, &custom).ok()?;
        Some((chain, layouts, places))
    };
    match short(move || Ok(adapt(&meshes).ok_or(meshes))).await? {
        Ok((chain, layouts, places)) => prepare(chain, layouts, places).await,
        Err(meshes) => Ok(Outcome::NotInFile(meshes)),
    }
}

/// Makes the meshes of a chain again that had no users for a while.
pub async fn from_shelf(Built { geometry, places }: Built) -> Result<Outcome, String> {
    let copy = move || Ok((geometry.chain().clone(), geometry.layouts.clone()));
    let (chain, layouts) = short(copy).await?;
    prepare(chain, layouts, places).await
}

async fn prepare(
    mut chain: Chain,
    mut layouts: Vec<MeshLayout>,
    places: Vec<usize>,
) -> Result<Outcome, String> {
    if chain.levels.len() < 2 {
        return Ok(Outcome::Plain(places));
    }
    // `PreparedChain` would do this too, but on the web it takes too long for one frame.
    if cfg!(target_arch = "wasm32") {
        let primitives = tangents::take_over(&mut layouts);
        if !primitives.is_empty() {
            let request = Request::Tangents(TangentRequest { chain, primitives });
            chain = builder::run(request).await?.into_chain()?;
        }
    }
    let prepared = short(|| Ok(PreparedChain::new(chain, layouts))).await?;
    Ok(Outcome::Levels(Box::new(Output { prepared, places })))
}

async fn short<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, String> + Send + 'static,
) -> Result<T, String> {
    spawn_short(|| catch_panic(work)?).await
}

/// The primitives that have triangles, with the layout and the place of each.
type Source = (Vec<TriMesh>, Vec<MeshLayout>, Vec<usize>);

impl Input {
    fn read(self) -> Result<Source, ReadMeshError> {
        let meshes = match self {
            Self::Meshes(meshes) => meshes,
            Self::SourceOf(Built { geometry, places }) => {
                let source = geometry.primitives(0);
                return Ok((source, geometry.layouts.clone(), places));
            }
        };
        let (mut primitives, mut layouts, mut places) = Source::default();
        for (place, mesh) in meshes.into_iter().enumerate() {
            let (primitive, layout) = match MeshLayout::read(&mesh) {
                Err(ReadMeshError::NotTriangles | ReadMeshError::NoPositions) => continue,
                other => other?,
            };
            primitives.push(primitive);
            layouts.push(layout);
            places.push(place);
        }
        Ok((primitives, layouts, places))
    }
}

impl Order {
    fn request(self, primitives: Vec<TriMesh>, places: &[usize]) -> Request {
        let mut faults = Vec::new();
        let looks = self.outfit.into_looks(places, &mut faults);
        if !faults.is_empty() {
            let text = format!(
                "{} shows its levels later: {}",
                self.name,
                faults.join("; ")
            );
            warn!("{}", plain_text(&text));
        }
        let looks = looks.unwrap_or_default();
        Request::Mesh(MeshRequest {
            primitives,
            materials: looks.materials,
            is_guess: looks.is_guess,
            settings: self.settings.into(),
        })
    }
}
