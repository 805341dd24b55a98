//! From a Bevy mesh to a [`TriMesh`].

use bevy::mesh::{
    Indices, Mesh, MeshAccessError, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues,
    morph::MorphAttributes,
};
use glam::Vec3;

use super::{MeshLayout, layout::STANDARD, values};
use crate::mesh::{Attribute, MeshError, Semantic, TriMesh};

/// Why a Bevy mesh cannot be simplified.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadMeshError {
    /// The vertices are on the GPU alone.
    #[error("its data has moved to the render world; add `RenderAssetUsages::MAIN_WORLD` to it")]
    Extracted,
    /// The mesh is made of lines or points.
    #[error("it is made of lines or points, not triangles")]
    NotTriangles,
    /// The mesh has no positions of three floats.
    #[error("it has no positions in the format `Float32x3`")]
    NoPositions,
    /// The mesh contradicts itself.
    #[error(transparent)]
    Invalid(#[from] MeshError),
}

impl MeshLayout {
    /// Splits a triangle list or strip, indexed or not, into its data and its layout.
    ///
    /// A custom attribute becomes a [`Semantic::Label`] if its format is an integer, and a
    /// [`Semantic::Custom`] otherwise.
    pub fn read(mesh: &Mesh) -> Result<(TriMesh, Self), ReadMeshError> {
        let extracted = |_: MeshAccessError| ReadMeshError::Extracted;
        let positions = mesh.try_attribute_option(Mesh::ATTRIBUTE_POSITION);
        let Some(VertexAttributeValues::Float32x3(positions)) = positions.map_err(extracted)?
        else {
            return Err(ReadMeshError::NoPositions);
        };
        let indices = mesh.try_indices_option().map_err(extracted)?;
        let triangles = triangles(mesh.primitive_topology(), indices, positions.len())?;
        let mut data = TriMesh::new(positions.iter().map(|&p| p.into()).collect(), triangles);

        let mut attributes = Vec::new();
        for (attribute, stored) in mesh.try_attributes().map_err(extracted)? {
            if attribute.id != Mesh::ATTRIBUTE_POSITION.id {
                let semantic = semantic(attribute, &data);
                let (width, _) = values::describe(attribute.format);
                attributes.push((semantic.clone(), *attribute));
                data.set_attribute(Attribute::new(semantic, width, values::decode(stored)));
            }
        }
        if let Ok(deltas) = mesh.try_morph_targets() {
            read_morph_targets(deltas, &mut data);
        }
        data.validate()?;

        let names = mesh.try_morph_target_names().map_err(extracted)?;
        let layout = Self {
            attributes,
            morph_target_names: names.map(<[_]>::to_vec),
            asset_usage: mesh.asset_usage,
            enable_raytracing: mesh.enable_raytracing,
            skinned_bounds: mesh.skinned_mesh_bounds().is_some(),
            ..Self::of(&data)
        };
        Ok((data, layout))
    }
}

fn triangles(
    topology: PrimitiveTopology,
    indices: Option<&Indices>,
    vertices: usize,
) -> Result<Vec<[u32; 3]>, ReadMeshError> {
    let (corners, restart): (Vec<u32>, _) = match indices {
        Some(Indices::U16(short)) => (short.iter().map(|&i| i.into()).collect(), u16::MAX.into()),
        Some(Indices::U32(long)) => (long.clone(), u32::MAX),
        None => ((0..vertices as u32).collect(), u32::MAX),
    };
    match topology {
        PrimitiveTopology::TriangleList => Ok(corners.as_chunks().0.to_vec()),
        PrimitiveTopology::TriangleStrip => {
            Ok(corners.split(|&i| i == restart).flat_map(unstrip).collect())
        }
        _ => Err(ReadMeshError::NotTriangles),
    }
}

/// Leaves out the triangles with a repeated corner that join one run of a strip to the next.
fn unstrip(strip: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let windows = strip.windows(3).enumerate();
    windows
        .map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]])
        .filter(|[a, b, c]| a != b && b != c && c != a)
}

/// A meaning for `attribute` that no attribute of `mesh` has yet.
fn semantic(attribute: &MeshVertexAttribute, mesh: &TriMesh) -> Semantic {
    let (width, blends) = values::describe(attribute.format);
    let hints = [
        (Semantic::Importance, MeshLayout::ATTRIBUTE_IMPORTANCE),
        (Semantic::Lock, MeshLayout::ATTRIBUTE_LOCK),
    ];
    let mut known = STANDARD.into_iter().chain(hints);
    if let Some((semantic, _)) = known.find(|(_, known)| known.id == attribute.id)
        && semantic.allows_width(width)
    {
        return semantic;
    }
    let named = if blends {
        Semantic::Custom
    } else {
        Semantic::Label
    };
    let plain = named(attribute.name.to_owned());
    match mesh.attribute(&plain) {
        None => plain,
        Some(_) => named(format!("{} {:?}", attribute.name, attribute.id)),
    }
}

/// Leaves out normal and tangent deltas that are all zero, which is how Bevy stores missing ones.
fn read_morph_targets(deltas: &[MorphAttributes], mesh: &mut TriMesh) {
    let targets = deltas.chunks(mesh.positions.len().max(1));
    for (i, target) in (0..).zip(targets) {
        let mut add = |semantic, part: fn(&MorphAttributes) -> Vec3, always: bool| {
            if always || target.iter().any(|delta| part(delta) != Vec3::ZERO) {
                let rows = target.iter().map(|delta| part(delta).to_array());
                mesh.set_attribute(Attribute::from_rows(semantic, rows));
            }
        };
        add(Semantic::MorphPosition(i), |delta| delta.position, true);
        add(Semantic::MorphNormal(i), |delta| delta.normal, false);
        add(Semantic::MorphTangent(i), |delta| delta.tangent, false);
    }
}
