//! Reading a chain back.

use serde::Deserialize;
use serde_json::Value;

use super::{
    CHAIN_EXTENSION, CHAIN_VERSION, Header, LevelHeader, PackedChain, PrimitiveHeader, Schema,
    checksum, version_1,
};
use crate::{
    chain::{Chain, Level, LevelSummary},
    formats::{
        error::{Fault, Result, ensure, fault},
        gltf::{accessor::Reader, attribute::Place, decode::read_mesh, json},
    },
    mesh::TriMesh,
};

/// The chain of one glTF mesh, as read from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredChain {
    /// The levels. Level 0 has the vertices and triangles of the glTF primitives, in their order.
    pub chain: Chain,
    /// For each primitive of a level, its place among the glTF mesh's.
    pub primitives: Vec<usize>,
}

/// A stored chain that is damaged, out of date or from a newer release.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the stored levels of mesh {mesh} cannot be used: {cause}")]
#[non_exhaustive]
pub struct ChainError {
    /// The index of the glTF mesh.
    pub mesh: usize,
    /// What is wrong.
    pub cause: String,
}

/// Reads the chain of a mesh from a glTF document and its buffers. `None` if it has none.
///
/// Only `meshes`, `accessors` and `bufferViews` of the document are read. A chain that is returned
/// has valid meshes, and a geomorph from each level to the next.
pub fn read_chain(
    document: &Value,
    mesh: usize,
    buffers: &[Vec<u8>],
) -> Result<Option<StoredChain>, ChainError> {
    read_with(&Reader::new(document, buffers), mesh)
}

pub fn read_with(reader: &Reader<'_>, mesh: usize) -> Result<Option<StoredChain>, ChainError> {
    let Some((opened, primitives)) = open_with(reader, mesh)? else {
        return Ok(None);
    };
    let chain = opened.unpack().map_err(|cause| ChainError {
        mesh,
        cause: cause.to_owned(),
    })?;
    Ok(Some(StoredChain { chain, primitives }))
}

/// A chain that has passed its checksum.
pub(crate) enum OpenedChain {
    /// It has version 1, or no level after the source.
    Whole(Chain),
    Packed(PackedChain),
}

impl OpenedChain {
    pub fn unpack(self) -> Result<Chain, &'static str> {
        match self {
            Self::Whole(chain) => Ok(chain),
            Self::Packed(own) => (own.unpack(0..own.summary.levels.len())).ok_or(DAMAGED),
        }
    }
}

const DAMAGED: &str = "their data is damaged";

/// With the place of each of its primitives among the glTF mesh's.
type Opened = (OpenedChain, Vec<usize>);

/// As [`read_chain`], but leaves the levels packed where it can.
#[cfg(feature = "plugin")]
pub(crate) fn open_chain(
    document: &Value,
    mesh: usize,
    buffers: &[Vec<u8>],
) -> Result<Option<Opened>, ChainError> {
    open_with(&Reader::new(document, buffers), mesh)
}

fn open_with(reader: &Reader<'_>, mesh: usize) -> Result<Option<Opened>, ChainError> {
    let extension = reader.json["meshes"][mesh]["extensions"].get(CHAIN_EXTENSION);
    let chain = extension.map(|extension| open(reader, mesh, extension));
    chain.transpose().map_err(|fault| ChainError {
        mesh,
        cause: crate::formats::plain_text(&fault.cause).into_owned(),
    })
}

fn open(reader: &Reader<'_>, mesh: usize, extension: &Value) -> Result<Opened> {
    let version = json::required(extension, "version")?;
    ensure!(
        (1..=CHAIN_VERSION as usize).contains(&version),
        "they have version {version}, but this release reads up to {CHAIN_VERSION}"
    );
    let header = Header::deserialize(extension).map_err(Fault::new)?;
    let bytes = header
        .buffer_view
        .map_or(Ok(&[][..]), |view| reader.view(view))?;
    let mut source = read_mesh(reader, mesh, None)?;
    let slots = header.primitives.iter().map(|primitive| &primitive.index);
    ensure!(
        slots.eq(&source.slots) && checksum(&source.primitives, bytes) == header.checksum,
        "they or the mesh have changed since they were built"
    );
    let each = source.primitives.iter_mut().zip(&header.primitives);
    let schemas = each.map(|(mesh, description)| match_attributes(mesh, description));
    let schemas = schemas.collect::<Result<_>>()?;

    let (stated, meshes) = (header.levels.clone(), (source.primitives, schemas));
    // With no level after the source there is no data, and so no difference between the versions.
    let opened = if version == 1 || stated.len() < 2 {
        let chain = version_1::read(bytes, meshes, header)?;
        check_levels(chain.levels.iter().map(Level::triangle_count), &stated)?;
        OpenedChain::Whole(chain)
    } else {
        let chain = PackedChain::open(bytes, meshes, header)?;
        let levels = chain.summary.levels.iter();
        check_levels(levels.map(LevelSummary::triangle_count), &stated)?;
        OpenedChain::Packed(chain)
    };
    Ok((opened, source.slots))
}

fn check_levels(triangles: impl Iterator<Item = usize>, stated: &[LevelHeader]) -> Result<()> {
    for (index, (triangles, stated)) in triangles.zip(stated).enumerate() {
        let is_length = |error: f32| error.is_finite() && error >= 0.0;
        ensure!(
            triangles > 0 && triangles == stated.triangles,
            "level {index} has {triangles} triangles, not {}",
            stated.triangles
        );
        ensure!(
            is_length(stated.error) && is_length(stated.visible_error),
            "the error of level {index} is negative or not finite"
        );
    }
    ensure!(!stated.is_empty(), "there is no level");
    Ok(())
}

/// Puts the source's attributes in the stored order. A glTF library may have dropped some that it
/// does not know, whose arrays are then skipped.
fn match_attributes(source: &mut TriMesh, description: &PrimitiveHeader) -> Result<Schema> {
    let mut unmatched: std::collections::BTreeMap<_, _> = std::mem::take(&mut source.attributes)
        .into_iter()
        .map(|a| ((Place::of(&a.semantic).path(), a.width), a))
        .collect();
    let mut schema = Schema::new();
    for stored in &description.attributes {
        ensure!(
            (1..=4).contains(&stored.1),
            "an attribute has a width of {}",
            stored.1
        );
        let attribute = unmatched.remove(stored);
        schema.push((stored.1, attribute.as_ref().map(|a| a.semantic.clone())));
        source.attributes.extend(attribute);
    }
    match unmatched.keys().next() {
        Some((path, _)) => Err(fault!("they lack the mesh's attribute {path}")),
        None => Ok(schema),
    }
}
