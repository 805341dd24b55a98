//! Makes a stored chain match what Bevy's glTF loader has made of its source.
//!
//! The loader's work depends on its settings, the `GltfPlugin`, the materials, the nodes and Bevy's
//! features. Reading the outcome off the loaded meshes covers all of them.

use bevy::{mesh::Indices, prelude::*};

use super::CustomAttributes;
use crate::{
    chain::Chain,
    mesh::{Attribute, Bounds, Semantic, TriMesh},
    pipeline::MeshLayout,
};

/// What `rotate_meshes` multiplies by: half a turn around Y.
const HALF_TURN: Vec3 = Vec3::new(-1.0, 1.0, -1.0);

/// What is done to every level of a chain.
#[derive(Debug, Default)]
pub struct Conversion {
    is_turned: bool,
    /// The primitives and the labels that a layout takes as whole numbers. Files give every integer
    /// as bits.
    short_labels: Vec<(usize, Semantic)>,
}

impl Conversion {
    /// From a chain's `source` to the `loaded` mesh of each primitive, with the layouts of those.
    pub fn find(
        source: &[TriMesh],
        loaded: &[&Mesh],
        custom: &CustomAttributes,
    ) -> Result<(Self, Vec<MeshLayout>), &'static str> {
        let same_after = |factor| {
            let mut pairs = source.iter().zip(loaded);
            pairs.all(|(source, loaded)| has_same_corners(source, factor, loaded))
        };
        let (is_turned, mut short_labels) = (!same_after(Vec3::ONE), Vec::new());
        if is_turned && !same_after(HALF_TURN) {
            return Err("another glTF extension has changed its shape");
        }
        let layout = |(primitive, (source, loaded)): (usize, (&TriMesh, &&Mesh))| {
            let mut layout = standard_layout(source, loaded);
            for (name, attribute) in custom {
                if loaded.contains_attribute(*attribute)
                    && let Some(Attribute {
                        semantic, width, ..
                    }) = stored_custom(source, name)
                {
                    let is_short = (attribute.format.size() as usize) < width * size_of::<u32>();
                    if is_short && matches!(semantic, Semantic::Label(_)) {
                        short_labels.push((primitive, semantic.clone()));
                    }
                    layout = layout.with_attribute(semantic.clone(), *attribute);
                }
            }
            layout
        };
        let layouts = source.iter().zip(loaded).enumerate().map(layout).collect();
        let conversion = Self {
            is_turned,
            short_labels,
        };
        Ok((conversion, layouts))
    }

    pub fn apply(&self, chain: &mut Chain) {
        for primitive in (0..chain.levels[0].primitives.len()).filter(|_| self.is_turned) {
            parts(chain, primitive).for_each(turn);
        }
        for (primitive, semantic) in &self.short_labels {
            let attributes = parts(chain, *primitive).flat_map(|mesh| &mut mesh.attributes);
            let labels = attributes.filter(|a| a.semantic == *semantic);
            for value in labels.flat_map(|a| &mut a.values) {
                *value = value.to_bits().cast_signed() as f32;
            }
        }
    }

    pub fn bounds(&self, Bounds { min, max }: Bounds) -> Bounds {
        let factor = if self.is_turned { HALF_TURN } else { Vec3::ONE };
        Bounds::of_points([min * factor, max * factor])
    }
}

/// Adapts `chain` to the `loaded` mesh of each of its primitives, and returns their layouts.
pub fn to_loaded(
    chain: &mut Chain,
    loaded: &[&Mesh],
    custom: &CustomAttributes,
) -> Result<Vec<MeshLayout>, &'static str> {
    let (conversion, layouts) = Conversion::find(&chain.levels[0].primitives, loaded, custom)?;
    conversion.apply(chain);
    Ok(layouts)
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
    let corners = source.triangles.as_flattened();
    let has_same_indices = match loaded.indices() {
        Some(Indices::U32(own)) => own == corners,
        Some(Indices::U16(own)) => Vec::from_iter(own.iter().map(|&i| u32::from(i))) == corners,
        None => false,
    };
    let bytes = bytemuck::cast_slice::<_, u8>(&source.positions);
    if factor == Vec3::ONE && has_same_indices && bytes == bytemuck::cast_slice::<_, u8>(positions)
    {
        return true;
    }
    let same = |own: u32, theirs: usize| {
        positions.get(theirs) == Some(&(source.positions[own as usize] * factor).to_array())
    };
    let count = loaded.indices().map_or(positions.len(), Indices::len);
    let all_same = match loaded.indices() {
        None => (corners.iter().zip(0..)).all(|(&own, theirs)| same(own, theirs)),
        Some(indices) => {
            (corners.iter().zip(indices.iter())).all(|(&own, theirs)| same(own, theirs))
        }
    };
    corners.len() / 3 == count / 3 && all_same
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

/// The source's data for a custom attribute.
fn stored_custom<'a>(source: &'a TriMesh, name: &str) -> Option<&'a Attribute> {
    source.attributes.iter().find(|a| match &a.semantic {
        Semantic::Custom(own) | Semantic::Label(own) => own.strip_prefix('_') == Some(name),
        Semantic::Importance => name == "LOD_WEIGHT",
        Semantic::Lock => name == "LOD_LOCK",
        _ => false,
    })
}
