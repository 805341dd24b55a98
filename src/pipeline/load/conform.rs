//! Makes a stored chain match what Bevy's glTF loader has made of its source.
//!
//! The loader's work depends on its settings, the `GltfPlugin`, the materials, the nodes and Bevy's
//! features. Reading the outcome off the loaded meshes covers all of them.

use bevy::{mesh::MeshVertexAttribute, prelude::*};

use super::CustomAttributes;
use crate::{
    chain::Chain,
    mesh::{Semantic, TriMesh},
    pipeline::MeshLayout,
};

/// What `rotate_meshes` multiplies by: half a turn around Y.
const HALF_TURN: Vec3 = Vec3::new(-1.0, 1.0, -1.0);

/// Adapts `chain` to the `loaded` mesh of each of its primitives, and returns their layouts.
pub fn to_loaded(
    chain: &mut Chain,
    loaded: &[&Mesh],
    custom: &CustomAttributes,
) -> Result<Vec<MeshLayout>, &'static str> {
    let same_after = |factor| {
        let mut pairs = chain.levels[0].primitives.iter().zip(loaded);
        pairs.all(|(source, loaded)| has_same_corners(source, factor, loaded))
    };
    if !same_after(Vec3::ONE) {
        if !same_after(HALF_TURN) {
            return Err("another glTF extension has changed its shape");
        }
        for primitive in 0..loaded.len() {
            parts(chain, primitive).for_each(turn);
        }
    }
    let layout = |(primitive, loaded): (usize, &&Mesh)| {
        let mut layout = standard_layout(&chain.levels[0].primitives[primitive], loaded);
        for (name, attribute) in custom {
            if loaded.contains_attribute(*attribute)
                && let Some(semantic) = adopt_custom(chain, primitive, name, attribute)
            {
                layout = layout.with_attribute(semantic, *attribute);
            }
        }
        layout
    };
    Ok(loaded.iter().enumerate().map(layout).collect())
}

/// Every set of vertices that the chain has for one primitive.
fn parts(chain: &mut Chain, primitive: usize) -> impl Iterator<Item = &mut TriMesh> {
    chain.levels.iter_mut().flat_map(move |level| {
        let ghosts = level.ancestors.get_mut(primitive).map(|a| &mut a.ghosts);
        std::iter::once(&mut level.primitives[primitive]).chain(ghosts)
    })
}

/// Compares corners, not vertices, as the loader unshares those of a mesh without normals.
fn has_same_corners(source: &TriMesh, factor: Vec3, loaded: &Mesh) -> bool {
    let positions = loaded.attribute(Mesh::ATTRIBUTE_POSITION);
    let positions = positions.and_then(|p| p.as_float3()).unwrap_or_default();
    let vertices: Vec<_> = match loaded.indices() {
        Some(indices) => indices.iter().collect(),
        None => (0..positions.len()).collect(),
    };
    let corners = source.triangles.as_flattened();
    let same = |(&own, &theirs): (&u32, &usize)| {
        positions.get(theirs) == Some(&(source.positions[own as usize] * factor).to_array())
    };
    corners.len() / 3 == vertices.len() / 3 && corners.iter().zip(&vertices).all(same)
}

fn turn(mesh: &mut TriMesh) {
    use Semantic::{MorphNormal, MorphPosition, MorphTangent, Normal, Tangent};
    mesh.positions.iter_mut().for_each(|p| *p *= HALF_TURN);
    for attribute in &mut mesh.attributes {
        if let Normal | Tangent | MorphPosition(_) | MorphNormal(_) | MorphTangent(_) =
            attribute.semantic
        {
            for row in attribute.values.chunks_exact_mut(attribute.width) {
                (Vec3::from_slice(row) * HALF_TURN).write_to_slice(row);
            }
        }
    }
}

fn standard_layout(source: &TriMesh, loaded: &Mesh) -> MeshLayout {
    let mut layout = MeshLayout::of(source);
    // The loader leaves out the skin of a mesh that is on no skinned node.
    if !loaded.contains_attribute(Mesh::ATTRIBUTE_JOINT_INDEX) {
        layout = layout.without_attribute(&Semantic::Joints(0));
        layout = layout.without_attribute(&Semantic::Weights(0));
    }
    let lacks = |semantic| source.attribute(&semantic).is_none();
    layout.flat_normals = lacks(Semantic::Normal);
    layout.generated_tangents =
        lacks(Semantic::Tangent) && loaded.contains_attribute(Mesh::ATTRIBUTE_TANGENT);
    layout.asset_usage = loaded.asset_usage;
    layout.enable_raytracing = loaded.enable_raytracing;
    layout.skinned_bounds = loaded.skinned_mesh_bounds().is_some();
    layout.morph_target_names = loaded.morph_target_names().map(<[_]>::to_vec);
    layout
}

/// Finds the chain's data for a custom attribute, and puts it in the form that a layout takes.
fn adopt_custom(
    chain: &mut Chain,
    primitive: usize,
    name: &str,
    attribute: &MeshVertexAttribute,
) -> Option<Semantic> {
    let source = &chain.levels[0].primitives[primitive];
    let stored = source.attributes.iter().find(|a| match &a.semantic {
        Semantic::Custom(own) | Semantic::Label(own) => own.strip_prefix('_') == Some(name),
        Semantic::Importance => name == "LOD_WEIGHT",
        Semantic::Lock => name == "LOD_LOCK",
        _ => false,
    })?;
    let semantic = stored.semantic.clone();
    // Files give every integer as bits, while a layout takes the short ones as whole numbers.
    let is_short = (attribute.format.size() as usize) < stored.width * size_of::<u32>();
    if is_short && matches!(semantic, Semantic::Label(_)) {
        let attributes = parts(chain, primitive).flat_map(|mesh| &mut mesh.attributes);
        let labels = attributes.filter(|a| a.semantic == semantic);
        for value in labels.flat_map(|a| &mut a.values) {
            *value = value.to_bits().cast_signed() as f32;
        }
    }
    Some(semantic)
}
