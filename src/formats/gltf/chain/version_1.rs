//! Reading version 1, which has every number in full. Its JSON is that of version 2.
//!
//! The view is a sequence of arrays with no padding. Each is a type byte, a `u32` count and that many
//! numbers. Everything is little-endian.
//!
//! | Type | Number | Value |
//! |--:|---|---|
//! | 0 | `u8` | The integer |
//! | 1 | `u16` | The integer |
//! | 2 | `u32` | The integer |
//! | 3 | `u8` | The integer divided by 255 |
//! | 4 | `u16` | The integer divided by 65,535 |
//! | 5 | `f32` | The float |
//!
//! Indices have type 0, 1 or 2. The values of an integer custom attribute are widened to 32 bits,
//! signed ones by their sign, and are the bit patterns of the array's floats.
//!
//! For each listed primitive, and within it for each level after the source, there come:
//!
//! 1. The level's **vertices**: the positions and, unless there are none, one array for each attribute.
//! 2. The level's **triangles**: three indices each.
//! 3. The **ghosts**, as vertices. They are destinations that the level does not draw, such as the point
//!    that a vanishing part shrinks to.
//! 4. The **ancestors**: one for each vertex of the next finer level. An ancestor is an index into the
//!    level's vertices, which goes on into the ghosts.
//! 5. The **exceptions**, in two arrays of equal length: corners of the finer level (three times the
//!    triangle, plus 0, 1 or 2), then their ancestors, which override their vertex's. They occur where a
//!    vertex's triangles part ways.

use super::{Header, Schema, arrays::ArrayReader};
use crate::{
    chain::{Ancestors, Chain, Level},
    formats::{
        error::{Fault, Result, ensure},
        gltf::decode::triples,
    },
    mesh::{Attribute, TriMesh},
};

pub fn read(
    bytes: &[u8],
    (source, schemas): (Vec<TriMesh>, Vec<Schema>),
    header: Header,
) -> Result<Chain> {
    let mut levels = vec![Level::default(); header.levels.len()];
    let mut arrays = ArrayReader(bytes);
    for (primitive, schema) in source.into_iter().zip(&schemas) {
        read_primitive(&mut arrays, primitive, schema, &mut levels)?;
    }
    ensure!(arrays.0.is_empty(), "their data is longer than the levels");
    for (level, stated) in levels.iter_mut().zip(&header.levels) {
        (level.error, level.visible_error) = (stated.error, stated.visible_error);
    }
    let mut chain = Chain::from_levels(levels, header.stop);
    chain.notes = header.notes;
    Ok(chain)
}

/// Adds one primitive to every level.
fn read_primitive(
    arrays: &mut ArrayReader<'_>,
    mut fine: TriMesh,
    schema: &Schema,
    levels: &mut [Level],
) -> Result<()> {
    let Some((last, finer)) = levels.split_last_mut() else {
        return Ok(());
    };
    for level in finer {
        let mut coarse = read_vertices(arrays, schema)?;
        coarse.triangles = triples(arrays.integers(3, coarse.positions.len())?);
        let ghosts = Some(read_vertices(arrays, schema)?).filter(|g| !g.positions.is_empty());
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
