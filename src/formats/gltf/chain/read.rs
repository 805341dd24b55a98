//! Reading a chain back.

use serde::Deserialize;
use serde_json::Value;

use super::{
    CHAIN_EXTENSION, CHAIN_VERSION, Header, PrimitiveHeader, arrays::ArrayReader, checksum,
};
use crate::{
    chain::{Ancestors, Chain, Level},
    formats::{
        error::{Fault, Result, ensure, fault},
        gltf::{
            accessor::Reader,
            attribute::Place,
            decode::{read_mesh, triples},
            json,
        },
    },
    mesh::{Attribute, Semantic, TriMesh},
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
    let extension = reader.json["meshes"][mesh]["extensions"].get(CHAIN_EXTENSION);
    let chain = extension.map(|extension| read(reader, mesh, extension));
    chain.transpose().map_err(|fault| ChainError {
        mesh,
        cause: crate::formats::plain_text(&fault.cause).into_owned(),
    })
}

fn read(reader: &Reader<'_>, mesh: usize, extension: &Value) -> Result<StoredChain> {
    let version = json::required(extension, "version")?;
    ensure!(
        (1..=CHAIN_VERSION as usize).contains(&version),
        "they have version {version}, but this release reads up to {CHAIN_VERSION}"
    );
    let header = Header::deserialize(extension).map_err(Fault::new)?;
    let bytes = header
        .buffer_view
        .map_or(Ok(&[][..]), |view| reader.view(view))?;
    let source = read_mesh(reader, mesh, None)?;
    let slots = header.primitives.iter().map(|primitive| &primitive.index);
    ensure!(
        slots.eq(&source.slots) && checksum(&source.primitives, bytes) == header.checksum,
        "they or the mesh have changed since they were built"
    );

    let mut levels = vec![Level::default(); header.levels.len()];
    let mut arrays = ArrayReader(bytes);
    for (primitive, description) in source.primitives.into_iter().zip(&header.primitives) {
        read_primitive(&mut arrays, primitive, description, &mut levels)?;
    }
    ensure!(arrays.0.is_empty(), "their data is longer than the levels");
    describe_levels(&mut levels, &header)?;
    let mut chain = Chain::from_levels(levels, header.stop);
    chain.notes = header.notes;
    let primitives = source.slots;
    Ok(StoredChain { chain, primitives })
}

fn describe_levels(levels: &mut [Level], header: &Header) -> Result<()> {
    for (index, (level, stated)) in levels.iter_mut().zip(&header.levels).enumerate() {
        let triangles = level.triangle_count();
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
        (level.error, level.visible_error) = (stated.error, stated.visible_error);
    }
    ensure!(!levels.is_empty(), "there is no level");
    Ok(())
}

/// For each stored attribute, its width and its meaning, unless the source has lost it.
type Schema = Vec<(usize, Option<Semantic>)>;

/// Adds one primitive to every level.
fn read_primitive(
    arrays: &mut ArrayReader<'_>,
    mut fine: TriMesh,
    description: &PrimitiveHeader,
    levels: &mut [Level],
) -> Result<()> {
    let schema = match_attributes(&mut fine, description)?;
    let Some((last, finer)) = levels.split_last_mut() else {
        return Ok(());
    };
    for level in finer {
        let mut coarse = read_vertices(arrays, &schema)?;
        coarse.triangles = triples(arrays.integers(3, coarse.positions.len())?);
        let ghosts = Some(read_vertices(arrays, &schema)?).filter(|g| !g.positions.is_empty());
        let ghosts = ghosts.unwrap_or_default();
        let corners = read_corners(
            arrays,
            &fine,
            coarse.positions.len() + ghosts.positions.len(),
        )?;
        level.ancestors.push(Ancestors::new(corners, ghosts));
        level.primitives.push(std::mem::replace(&mut fine, coarse));
    }
    last.primitives.push(fine);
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

fn read_vertices(arrays: &mut ArrayReader<'_>, schema: &Schema) -> Result<TriMesh> {
    let mut mesh = TriMesh::new(triples(arrays.floats(3)?), Vec::new());
    for (width, semantic) in schema {
        let values = match mesh.positions.is_empty() {
            true => Vec::new(),
            false => arrays.floats(*width)?,
        };
        let attribute = semantic.clone().map(|s| Attribute::new(s, *width, values));
        mesh.attributes.extend(attribute);
    }
    mesh.validate().map_err(Fault::new)?;
    Ok(mesh)
}

fn read_corners(
    arrays: &mut ArrayReader<'_>,
    fine: &TriMesh,
    targets: usize,
) -> Result<Vec<[u32; 3]>> {
    // A vertex that no triangle uses has ancestor 0, even if there is none.
    let bound = if fine.triangles.is_empty() {
        targets.max(1)
    } else {
        targets
    };
    let usual = arrays.integers(1, bound)?;
    let odd_corners = arrays.integers(1, 3 * fine.triangles.len())?;
    let odd_ancestors = arrays.integers(1, targets)?;
    ensure!(
        usual.len() == fine.positions.len() && odd_corners.len() == odd_ancestors.len(),
        "the ancestors do not match their level"
    );
    let inherit = |triangle: &[u32; 3]| triangle.map(|vertex| usual[vertex as usize]);
    let mut corners: Vec<_> = fine.triangles.iter().map(inherit).collect();
    for (corner, ancestor) in odd_corners.into_iter().zip(odd_ancestors) {
        corners.as_flattened_mut()[corner as usize] = ancestor;
    }
    Ok(corners)
}
