//! From glTF primitives to triangle meshes.

use serde_json::Value;

use super::{
    Document,
    accessor::{Component, Reader},
    attribute::Place,
    chain,
    json::{self, list, optional, required},
    mode,
    trim::Sharing,
};
use crate::{
    formats::{
        ModelMesh,
        error::{Fault, Result, ensure, fault},
        limits,
        model::Geometry,
    },
    mesh::{Attribute, Semantic, TriMesh},
};

impl Document {
    /// Decodes every mesh, and moves the stored chains out of the document.
    pub fn decode(mut self, warnings: &mut Vec<String>) -> Result<(Self, Vec<ModelMesh>)> {
        let (reader, sharing) = (self.reader().for_meshes(), Sharing::of(&self.json));
        check_repetition(&reader)?;
        let (mut meshes, mut first_damage) = (Vec::new(), None);
        for (index, mesh) in list(&self.json["meshes"]).iter().enumerate() {
            let name = mesh["name"].as_str().unwrap_or_default();
            meshes.push(match chain::read_with(&reader, index) {
                Ok(Some(stored)) => {
                    ModelMesh::new(name, stored.primitives, Geometry::Chain(stored.chain), true)
                }
                unusable => {
                    let source = read_mesh(&reader, index, Some(&sharing))?;
                    let geometry = Geometry::Source(source.primitives);
                    let mut mesh = ModelMesh::new(name, source.slots, geometry, !source.trimmed);
                    mesh.has_damaged_chain = unusable.is_err();
                    first_damage = first_damage.or(unusable.err());
                    mesh
                }
            });
        }
        warnings.extend(first_damage.map(|error| error.to_string()));
        self.strip_chains();
        Ok((self, meshes))
    }
}

/// Refuses primitives that repeat the same accessors until they have far more triangles than the
/// buffers could hold.
fn check_repetition(reader: &Reader<'_>) -> Result<()> {
    let corners = |(_, primitive): (_, &Value)| {
        let positions = || json::whole(&primitive["attributes"]["POSITION"]);
        let index = json::whole(&primitive["indices"]).or_else(positions)?;
        let accessor = &reader.json["accessors"][index];
        json::whole(&accessor["count"]).filter(|_| !accessor["bufferView"].is_null())
    };
    let corners = json::primitives(reader.json).filter_map(corners);
    let triangles = corners.fold(0, usize::saturating_add) / 3;
    let most = reader.held() / size_of::<[u16; 3]>() + limits::REPEATED_TRIANGLES;
    ensure!(
        triangles <= most,
        "primitives that share accessors have {triangles} triangles, more than the limit of \
         {most} for a file of this size: let nodes share one mesh instead"
    );
    Ok(())
}

/// The primitives of a mesh that have triangles.
#[derive(Default)]
pub struct Source {
    pub primitives: Vec<TriMesh>,
    pub slots: Vec<usize>,
    /// Whether unused vertices were left out.
    trimmed: bool,
}

/// Primitives are trimmed only if `sharing` is given.
pub fn read_mesh(reader: &Reader<'_>, mesh: usize, sharing: Option<&Sharing>) -> Result<Source> {
    let mut source = Source::default();
    let primitives = list(&reader.json["meshes"][mesh]["primitives"]);
    for (slot, primitive) in primitives.iter().enumerate() {
        let decoded = read_primitive(reader, primitive, sharing)
            .map_err(|fault| fault.within(json::primitive_name((mesh, slot))))?;
        if let Some((primitive, trimmed)) = decoded {
            source.primitives.push(primitive);
            source.slots.push(slot);
            source.trimmed |= trimmed;
        }
    }
    limits::check_attribute_table(&source.primitives)
        .map_err(|fault| fault.within(format_args!("mesh {mesh}")))?;
    Ok(source)
}

fn read_primitive(
    reader: &Reader<'_>,
    primitive: &Value,
    sharing: Option<&Sharing>,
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
    let trim = sharing
        .is_some_and(|own| own.trims(reader.json, primitive, positions.count, indices.len()));
    let rows = trim.then(|| renumber(&mut indices));
    let rows = rows.as_deref();

    let mut mesh = TriMesh::new(triples(positions.floats(rows)?), triples(indices));
    let places = Place::all(primitive);
    ensure!(
        places.len() <= limits::ATTRIBUTES,
        "its {} attributes, with those of blend shapes, are more than the limit of {}",
        places.len(),
        limits::ATTRIBUTES
    );
    for (place, index) in places {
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
