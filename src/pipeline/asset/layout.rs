//! What a Bevy mesh is made of, apart from its vertices and triangles.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Mesh, MeshVertexAttribute, VertexFormat, morph::MorphAttributes},
};

use crate::mesh::{Semantic, TriMesh};

/// The attributes that Bevy's own shaders know.
pub(super) const STANDARD: [(Semantic, MeshVertexAttribute); 7] = [
    (Semantic::Normal, Mesh::ATTRIBUTE_NORMAL),
    (Semantic::TexCoord(0), Mesh::ATTRIBUTE_UV_0),
    (Semantic::TexCoord(1), Mesh::ATTRIBUTE_UV_1),
    (Semantic::Tangent, Mesh::ATTRIBUTE_TANGENT),
    (Semantic::Color(0), Mesh::ATTRIBUTE_COLOR),
    (Semantic::Weights(0), Mesh::ATTRIBUTE_JOINT_WEIGHT),
    (Semantic::Joints(0), Mesh::ATTRIBUTE_JOINT_INDEX),
];

/// How a [`TriMesh`] becomes a Bevy [`Mesh`]: its vertex formats, blend shapes and flags.
///
/// Every level and in-between of a primitive is written with the layout of its source, so that all
/// of them draw with one render pipeline.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::pipeline::MeshLayout;
/// let (mut triangles, layout) = MeshLayout::read(&Cuboid::default().into())?;
/// triangles.triangles.truncate(2);
/// let one_face: Mesh = layout.to_mesh(&triangles);
/// assert!(one_face.contains_attribute(Mesh::ATTRIBUTE_UV_0));
/// # Ok::<(), bevy_geomorph::pipeline::ReadMeshError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MeshLayout {
    /// Every attribute but the position.
    pub(super) attributes: Vec<(Semantic, MeshVertexAttribute)>,
    pub(super) morph_targets: u32,
    /// The names of the blend shapes.
    pub morph_target_names: Option<Vec<String>>,
    /// See [`Mesh::asset_usage`].
    pub asset_usage: RenderAssetUsages,
    /// See [`Mesh::enable_raytracing`].
    pub enable_raytracing: bool,
    /// Gives a skinned mesh the bounds of its joints.
    pub skinned_bounds: bool,
    /// Gives each triangle its own vertices and normal, as Bevy's glTF loader does with a mesh that
    /// has no normals.
    pub flat_normals: bool,
    /// Generates tangents for a mesh that has none, as Bevy's glTF loader does under a normal map.
    pub generated_tangents: bool,
}

impl MeshLayout {
    /// An attribute for [`Semantic::Importance`]: how much an error at a vertex counts.
    pub const ATTRIBUTE_IMPORTANCE: MeshVertexAttribute =
        MeshVertexAttribute::new("Lod_Importance", 0x6765_6f6d_0001, VertexFormat::Float32);

    /// An attribute for [`Semantic::Lock`]: above 0.5, a vertex is never moved or removed.
    pub const ATTRIBUTE_LOCK: MeshVertexAttribute =
        MeshVertexAttribute::new("Lod_Lock", 0x6765_6f6d_0002, VertexFormat::Float32);

    /// The blend shapes of `mesh` and those of its attributes that Bevy's shaders know.
    pub fn of(mesh: &TriMesh) -> Self {
        let present = |(semantic, _): &(Semantic, _)| mesh.attribute(semantic).is_some();
        let targets = mesh.attributes.iter().filter_map(|a| match a.semantic {
            Semantic::MorphPosition(i) | Semantic::MorphNormal(i) | Semantic::MorphTangent(i) => {
                Some(i + 1)
            }
            _ => None,
        });
        Self {
            attributes: STANDARD.into_iter().filter(present).collect(),
            morph_targets: targets.max().unwrap_or(0),
            morph_target_names: None,
            asset_usage: RenderAssetUsages::default(),
            enable_raytracing: true,
            skinned_bounds: mesh.attribute(&Semantic::Joints(0)).is_some(),
            flat_normals: false,
            generated_tangents: false,
        }
    }

    /// Writes the data with this meaning as `attribute`.
    ///
    /// Normalised formats take numbers from 0 or -1 to 1, integer formats of up to 16 bits take
    /// whole numbers, and those of 32 bits take the bits of each number.
    #[must_use]
    pub fn with_attribute(mut self, semantic: Semantic, attribute: MeshVertexAttribute) -> Self {
        self.attributes.retain(|(_, old)| old.id != attribute.id);
        self.attributes.push((semantic, attribute));
        self
    }

    /// Leaves out the data with this meaning.
    #[must_use]
    pub fn without_attribute(mut self, semantic: &Semantic) -> Self {
        self.attributes.retain(|(own, _)| own != semantic);
        self
    }

    pub(super) fn has(&self, semantic: &Semantic) -> bool {
        self.attributes.iter().any(|(own, _)| own == semantic)
    }

    /// The most that [`to_mesh`](Self::to_mesh) makes of a mesh of this size.
    pub(super) fn mesh_bytes(&self, vertices: usize, triangles: usize) -> usize {
        let formats = self
            .attributes
            .iter()
            .map(|(_, a)| a.format.size() as usize);
        let stride = size_of::<[f32; 3]>() * (1 + usize::from(self.flat_normals))
            + size_of::<[f32; 4]>() * usize::from(self.generated_tangents)
            + size_of::<MorphAttributes>() * self.morph_targets as usize
            + formats.sum::<usize>();
        let corners = 3 * triangles.max(1);
        if self.flat_normals {
            return corners * stride;
        }
        let index = if fits_short_indices(vertices) { 2 } else { 4 };
        vertices.max(1) * stride + corners * index
    }
}

/// The index 65,535 stays unused, as WebGL always takes it for the end of a strip.
pub(super) fn fits_short_indices(vertices: usize) -> bool {
    vertices <= usize::from(u16::MAX)
}
