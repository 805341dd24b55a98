//! Meshes to and from Bevy's.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{
        Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues as Values,
        VertexFormat, morph::MorphAttributes,
    },
    prelude::*,
};
use bevy_geomorph::{
    mesh::{MeshError, Semantic, TriMesh},
    pipeline::{LodChain, MeshLayout, ReadMeshError},
};

use crate::fixture;

fn points(topology: PrimitiveTopology, count: usize) -> Mesh {
    let positions = (0..count).map(|i| vec3(i as f32, (i % 2) as f32, 0.0));
    Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions.collect::<Vec<_>>())
}

fn triangle() -> Mesh {
    points(PrimitiveTopology::TriangleList, 3).with_inserted_indices(Indices::U16(vec![0, 1, 2]))
}

/// A triangle with every standard attribute, two blend shapes and no default flag.
fn character() -> Mesh {
    let delta = |i| MorphAttributes::new(Vec3::splat(i as f32), Vec3::Y, Vec3::ZERO);
    let mut mesh = triangle()
        .with_computed_normals()
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, vec![[0.25, 0.5]; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_1, vec![[0.5, 0.75]; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_TANGENT, vec![[0.0, 1.0, 0.0, -1.0]; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vec![[0.1, 0.2, 0.3, 0.4]; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, vec![[0.25; 4]; 3])
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_JOINT_INDEX,
            Values::Uint16x4(vec![[0, 1, 2, 200]; 3]),
        )
        .with_morph_targets((0..6).map(delta).collect())
        .with_morph_target_names(vec!["smile".into(), "frown".into()])
        .with_generated_skinned_mesh_bounds()
        .unwrap();
    (mesh.asset_usage, mesh.enable_raytracing) = (RenderAssetUsages::RENDER_WORLD, false);
    mesh
}

fn attributes(mesh: &Mesh) -> Vec<MeshVertexAttribute> {
    mesh.attributes().map(|(attribute, _)| *attribute).collect()
}

fn read_triangles(mesh: &Mesh) -> Vec<[u32; 3]> {
    MeshLayout::read(mesh).unwrap().0.triangles
}

#[test]
fn standard_attributes_blend_shapes_and_flags_survive_a_round_trip() {
    let (data, layout) = MeshLayout::read(&character()).unwrap();
    assert_eq!(layout.to_mesh(&data), character());
    let smile = data.attribute(&Semantic::MorphPosition(1)).unwrap();
    assert_eq!(smile.row(2), [5.0; 3]);
}

#[test]
fn custom_attributes_keep_their_format_and_every_bit() {
    let halves = bytemuck::pod_collect_to_vec(&[0x3c00_u16, 0xc100, 0x0001, 0x7bff, 0, 0x3555]);
    let cases = [
        (Values::Uint8(vec![0, 7, 255]), false),
        (Values::Sint8x2(vec![[-128, 127]; 3]), false),
        (Values::Unorm8x4(vec![[0, 1, 128, 255]; 3]), true),
        (Values::Unorm8x4Bgra(vec![[3, 1, 128, 255]; 3]), true),
        (Values::Snorm8(vec![-127, 1, 127]), true),
        (Values::Uint16x2(vec![[1, 65535]; 3]), false),
        (Values::Sint16(vec![-32768, 5, 32767]), false),
        (Values::Unorm16x2(vec![[1, 65534]; 3]), true),
        (Values::Snorm16x4(vec![[-32767, -1, 3, 32767]; 3]), true),
        (Values::Uint32(vec![u32::MAX, 0x7fa0_0001, 1]), false),
        (Values::Sint32x3(vec![[-1, i32::MIN, 16_777_217]; 3]), false),
        (Values::Float16x2(halves), true),
        (Values::Float32x3(vec![[0.1, -1e30, 3.0]; 3]), true),
        (Values::Float64(vec![0.5, -3.0, 1e9]), true),
        (Values::Unorm10_10_10_2(vec![0, 0x9234_5678, !0]), true),
    ];
    for (values, blends) in cases {
        let format = VertexFormat::from(&values);
        let twins = [90, 91].map(|id| MeshVertexAttribute::new("Twin", id, format));
        let mesh = triangle()
            .with_inserted_attribute(twins[0], values.clone())
            .with_inserted_attribute(twins[1], values);
        let (data, layout) = MeshLayout::read(&mesh).unwrap();
        assert_eq!(layout.to_mesh(&data), mesh);
        assert_eq!(data.attributes.len(), 2);
        let blended = data.attribute(&Semantic::Custom("Twin".into()));
        assert_eq!(blended.is_some(), blends, "{format:?}");
    }
}

#[test]
fn hint_attributes_reach_the_simplifier() {
    let mesh = triangle()
        .with_inserted_attribute(MeshLayout::ATTRIBUTE_IMPORTANCE, vec![2.0; 3])
        .with_inserted_attribute(MeshLayout::ATTRIBUTE_LOCK, vec![1.0; 3]);
    let (data, _) = MeshLayout::read(&mesh).unwrap();
    let meanings: Vec<_> = data.attributes.into_iter().map(|a| a.semantic).collect();
    assert_eq!(meanings, [Semantic::Importance, Semantic::Lock]);
}

#[test]
fn lists_and_strips_are_read_with_and_without_indices() {
    let list = points(PrimitiveTopology::TriangleList, 7);
    assert_eq!(read_triangles(&list), [[0, 1, 2], [3, 4, 5]]);
    let strip = points(PrimitiveTopology::TriangleStrip, 5);
    assert_eq!(read_triangles(&strip), [[0, 1, 2], [2, 1, 3], [2, 3, 4]]);
    let runs = Indices::U16(vec![0, 1, 2, u16::MAX, 4, 3, 2, 2]);
    let strip = strip.with_inserted_indices(runs);
    assert_eq!(read_triangles(&strip), [[0, 1, 2], [4, 3, 2]]);
}

#[test]
fn indices_have_16_bits_where_they_fit() {
    for (vertices, short) in [(65_535, true), (65_536, false)] {
        let data = TriMesh::new(
            vec![Vec3::ZERO; vertices],
            vec![[0, 1, vertices as u32 - 1]],
        );
        let mesh = MeshLayout::of(&data).to_mesh(&data);
        assert_eq!(matches!(mesh.indices(), Some(Indices::U16(_))), short);
        assert_eq!(read_triangles(&mesh), data.triangles);
    }
}

#[test]
fn unusable_meshes_say_why() {
    let why = |mesh: Mesh| MeshLayout::read(&mesh).unwrap_err();
    let mut extracted = triangle();
    extracted.take_gpu_data().unwrap();
    assert_eq!(why(extracted), ReadMeshError::Extracted);
    let lines = points(PrimitiveTopology::LineList, 4);
    assert_eq!(why(lines), ReadMeshError::NotTriangles);
    let bare = triangle().with_removed_attribute(Mesh::ATTRIBUTE_POSITION);
    assert_eq!(why(bare), ReadMeshError::NoPositions);
    let stray = triangle().with_inserted_indices(Indices::U32(vec![0, 1, 9]));
    assert!(matches!(
        why(stray),
        ReadMeshError::Invalid(MeshError::IndexOutOfRange { index: 9, .. })
    ));
    let short = triangle().with_morph_targets(vec![MorphAttributes::default(); 4]);
    assert!(matches!(why(short), ReadMeshError::Invalid(_)));
}

#[test]
fn primitive_with_no_triangles_keeps_its_layout_and_covers_nothing() {
    let (_, layout) = MeshLayout::read(&character()).unwrap();
    let mesh = layout.to_mesh(&TriMesh::default());
    assert_eq!(attributes(&mesh), attributes(&character()));
    assert_eq!(mesh.morph_targets().unwrap().len(), 2);
    assert_eq!(read_triangles(&mesh), [[0; 3]]);
}

/// Each level after the source, and an in-between of each pair.
fn derived_meshes(chain: &LodChain, meshes: &Assets<Mesh>) -> Vec<Mesh> {
    let levels = chain.levels()[1..].iter();
    let levels = levels.map(|level| meshes.get(&level.meshes[0]).unwrap().clone());
    let in_betweens = (0..4).flat_map(|level| chain.in_between(level, 0.5).unwrap());
    levels.chain(in_betweens).collect()
}

#[test]
fn levels_and_in_betweens_get_the_normals_and_tangents_of_the_gltf_loader() {
    for (flat, tangents) in [(true, false), (false, true), (true, true)] {
        let mut chain = fixture::ball(1);
        for mesh in chain.levels.iter_mut().flat_map(|l| &mut l.primitives) {
            (mesh.attributes).retain(|a| !flat || a.semantic != Semantic::Normal);
        }
        let coarsest = &chain.levels[4].primitives[0];
        let mut expected = MeshLayout::of(coarsest).to_mesh(coarsest);
        if flat {
            expected.duplicate_vertices();
            expected.compute_flat_normals();
        }
        if tangents {
            expected.generate_tangents().unwrap();
        }

        let mut meshes = Assets::default();
        let chain = fixture::asset(chain, &mut meshes, |layout| {
            (layout.flat_normals, layout.generated_tangents) = (flat, tangents);
        });
        let derived = derived_meshes(&chain, &meshes);
        assert_eq!(derived[3], expected);
        for mesh in &derived {
            assert_eq!(attributes(mesh), attributes(&expected));
        }
    }
}
