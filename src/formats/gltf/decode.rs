//! From glTF primitives to triangle meshes.

use serde_json::Value;

use super::{
    Document,
    accessor::{Component, Reader},
    attribute::Place,
    chain,
    json::{self, list, optional, required},
    mode,
};
use crate::{
    formats::{
        ModelMesh,
        error::{Fault, Result, ensure, fault},
        model::Geometry,
    },
    mesh::{Attribute, Semantic, TriMesh},
};

/// A primitive that uses a small part of a vertex array at least this long gets its own copy.
const LARGE_SHARED_ARRAY: usize = 1 << 14;

impl Document {
    /// Decodes every mesh, and moves the stored chains out of the document.
    pub fn decode(mut self, warnings: &mut Vec<String>) -> Result<(Self, Vec<ModelMesh>)> {
        let reader = self.reader();
        let (mut meshes, mut first_damage) = (Vec::new(), None);
        for (index, mesh) in list(&self.json["meshes"]).iter().enumerate() {
            let name = mesh["name"].as_str().unwrap_or_default();
            let stored = chain::read_with(&reader, index).unwrap_or_else(|error| {
                first_damage.get_or_insert(error);
                None
            });
            meshes.push(match stored {
                Some(stored) => {
                    ModelMesh::new(name, stored.primitives, Geometry::Chain(stored.chain), true)
                }
                None => {
                    let source = read_mesh(&reader, index, true)?;
                    let geometry = Geometry::Source(source.primitives);
                    ModelMesh::new(name, source.slots, geometry, !source.trimmed)
                }
            });
        }
        warnings.extend(first_damage.map(|error| error.to_string()));
        self.strip_chains();
        Ok((self, meshes))
    }
}

/// The primitives of a mesh that have triangles.
#[derive(Default)]
pub struct Source {
    pub primitives: Vec<TriMesh>,
    pub slots: Vec<usize>,
    /// Whether unused vertices were left out.
    trimmed: bool,
}

pub fn read_mesh(reader: &Reader<'_>, mesh: usize, may_trim: bool) -> Result<Source> {
    let mut source = Source::default();
    let primitives = list(&reader.json["meshes"][mesh]["primitives"]);
    for (slot, primitive) in primitives.iter().enumerate() {
        let decoded = read_primitive(reader, primitive, may_trim)
            .map_err(|fault| fault.within(json::primitive_name((mesh, slot))))?;
        if let Some((primitive, trimmed)) = decoded {
            source.primitives.push(primitive);
            source.slots.push(slot);
            source.trimmed |= trimmed;
        }
    }
    Ok(source)
}

fn read_primitive(
    reader: &Reader<'_>,
    primitive: &Value,
    may_trim: bool,
) -> Result<Option<(TriMesh, bool)>> {
    let mode = optional(primitive, "mode")?.unwrap_or(mode::TRIANGLES);
    ensure!(mode <= mode::TRIANGLE_FAN, "{mode} is not a primitive mode");
    let mut indices = read_indices(reader, primitive)?;
    indices.truncate(indices.len() / 3 * 3);
    if mode != mode::TRIANGLES || indices.is_empty() {
        return Ok(None);
    }
    let positions = reader.accessor(required(&primitive["attributes"], "POSITION")?)?;
    ensure!(positions.layout.width == 3, "POSITION is not of type VEC3");
    let trim = may_trim && positions.count >= LARGE_SHARED_ARRAY.max(indices.len() + 1);
    let rows = trim.then(|| renumber(&mut indices));
    let rows = rows.as_deref();

    let mut mesh = TriMesh::new(triples(positions.floats(rows)?), triples(indices));
    for (place, index) in Place::all(primitive) {
        if !place.is_position() {
            let attribute = read_attribute(reader, &place, index, positions.count, rows);
            mesh.attributes
                .extend(attribute.map_err(|fault| fault.within(place.path()))?);
        }
    }
    mesh.validate().map_err(Fault::new)?;
    Ok(Some((mesh, trim)))
}

/// `None` for a matrix, which no level carries.
fn read_attribute(
    reader: &Reader<'_>,
    place: &Place,
    index: &Value,
    vertices: usize,
    rows: Option<&[u32]>,
) -> Result<Option<Attribute>> {
    let index = json::whole(index).ok_or_else(|| fault!("it is not the index of an accessor"))?;
    let accessor = reader.accessor(index)?;
    let count = accessor.count;
    ensure!(
        count == vertices,
        "it has {count} elements, but POSITION has {vertices}"
    );
    if accessor.layout.columns > 1 {
        return Ok(None);
    }
    let semantic = place.semantic(accessor.layout);
    let values = match semantic {
        Semantic::Label(_) => bytemuck::cast_vec(accessor.bits(rows)?),
        _ => accessor.floats(rows)?,
    };
    Ok(Some(Attribute::new(
        semantic,
        accessor.layout.width,
        values,
    )))
}

/// The checked vertex indices of a primitive of any mode. One with no positions has none.
pub fn read_indices(reader: &Reader<'_>, primitive: &Value) -> Result<Vec<u32>> {
    let Some(positions) = optional(&primitive["attributes"], "POSITION")? else {
        return Ok(Vec::new());
    };
    let positions = reader.accessor(positions)?;
    let vertices = positions.count;
    if !positions.has_data() {
        let names: Vec<_> = json::members(&primitive["extensions"])
            .map(|e| &**e.0)
            .collect();
        return Err(match names.is_empty() {
            true => fault!("POSITION has no data"),
            false => fault!(
                "POSITION needs {}, which is not supported",
                names.join(" or ")
            ),
        });
    }
    ensure!(
        u32::try_from(vertices).is_ok(),
        "{vertices} vertices are too many"
    );
    let Some(indices) = optional(primitive, "indices")? else {
        reader.reserve(vertices, 4)?;
        return Ok((0..vertices as u32).collect());
    };
    let indices = reader.accessor(indices)?;
    let is_integer = indices.layout.width == 1 && indices.layout.component != Component::F32;
    ensure!(is_integer, "the indices are not scalar integers");
    ensure!(indices.has_data(), "the indices have no data");
    let indices = indices.bits(None)?;
    match indices.iter().find(|&&index| index as usize >= vertices) {
        Some(index) => Err(fault!(
            "an index refers to vertex {index}, but there are {vertices}"
        )),
        None => Ok(indices),
    }
}

/// Numbers the used vertices from 0, and returns their old numbers.
fn renumber(indices: &mut [u32]) -> Vec<u32> {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|old| old < index) as u32;
    }
    used
}

/// Groups numbers in threes, in place where the allocation allows.
pub fn triples<A: bytemuck::Pod, B: bytemuck::Pod>(numbers: Vec<A>) -> Vec<B> {
    bytemuck::try_cast_vec(numbers).unwrap_or_else(|(_, all)| bytemuck::pod_collect_to_vec(&all))
}
