//! A built GLB loads with no processor, and its levels match what Bevy makes of the source.

use bevy::{
    gltf::{GltfPlugin, convert_coordinates::GltfConvertCoordinates},
    mesh::{MeshVertexAttribute, VertexAttributeValues, VertexFormat},
    prelude::*,
};
use serde_json::json;

use crate::{
    ball::{Ball, halvings, vectors},
    game::{Game, Project},
};

/// The source as Bevy loads it, the in-between at 0 that must equal it, then further meshes.
fn meshes(ball: &Ball, gltf: GltfPlugin) -> Vec<Mesh> {
    let project = Project::with("ship.glb", ball.built(halvings(2)));
    let app = project.app(project.assets(AssetMode::Unprocessed), gltf);
    let mut game = Game::new(app, default());
    let root = game.spawn_scene("ship.glb");
    let chain = game.chain(game.named(root, "hull")).unwrap();
    let level = |i: usize| game.asset(&chain.levels()[i].meshes[0]).clone();
    let between = |i, t| chain.in_between(i, t).unwrap().remove(0);
    let all = vec![
        level(0),
        between(0, 0.0),
        between(0, 0.5),
        level(1),
        between(1, 1.0),
        level(2),
    ];

    let traits = |mesh: &Mesh| {
        let attributes: Vec<_> = mesh.attributes().map(|(attribute, _)| *attribute).collect();
        let targets = mesh
            .morph_targets()
            .map(|deltas| deltas.len() / mesh.count_vertices());
        let names = mesh.morph_target_names().map(<[_]>::to_vec);
        (
            attributes,
            targets,
            names,
            mesh.skinned_mesh_bounds().is_some(),
        )
    };
    all.iter()
        .for_each(|mesh| assert_eq!(traits(mesh), traits(&all[0])));
    for (attribute, _) in all[0].attributes() {
        assert_same(
            &corners(&all[0], attribute),
            &corners(&all[1], attribute),
            attribute.name,
        );
    }
    let [morphed, coarse] = [4, 5].map(|i| area(&all[i]));
    assert!((morphed - coarse).abs() < 1e-3, "{morphed} {coarse}");
    all
}

/// The bytes of an attribute at each corner of each triangle.
fn corners(mesh: &Mesh, attribute: &MeshVertexAttribute) -> Vec<u32> {
    let mut unshared = mesh.clone();
    unshared.duplicate_vertices();
    bytemuck::pod_collect_to_vec(unshared.attribute(*attribute).unwrap().get_bytes())
}

fn assert_same(a: &[u32], b: &[u32], what: &str) {
    let is_near = |(&a, &b): (&u32, &u32)| {
        let (x, y) = (f32::from_bits(a), f32::from_bits(b));
        a == b || (x.is_normal() || y.is_normal() || x == y) && (x - y).abs() < 1e-4
    };
    assert!(
        a.len() == b.len() && a.iter().zip(b).all(is_near),
        "{what} differs"
    );
}

/// Bevy's own `Mesh::triangles` takes no mesh without indices.
fn triangles(mesh: &Mesh) -> Vec<Triangle3d> {
    let corners = corners(mesh, &Mesh::ATTRIBUTE_POSITION);
    let triangles = bytemuck::cast_slice::<_, [Vec3; 3]>(&corners).iter();
    triangles.map(|&vertices| Triangle3d { vertices }).collect()
}

fn area(mesh: &Mesh) -> f32 {
    triangles(mesh).iter().map(Triangle3d::area).sum()
}

fn with_blend_shape(mut ball: Ball) -> Ball {
    let deltas = ball.positions(&vec![Vec3::new(1.0, 2.0, 3.0); ball.positions.len()]);
    ball.primitive()["targets"] = json!([{"POSITION": deltas}]);
    ball.json["meshes"][0]["extras"] = json!({"targetNames": ["slide"]});
    ball
}

fn with_weights(mut ball: Ball) -> Ball {
    let upper = |p: &Vec3| (0.5 + p.y / 3.0).clamp(0.0, 1.0);
    let weights: Vec<_> = ball
        .positions
        .iter()
        .map(|p| [upper(p), 1.0 - upper(p), 0.0, 0.0])
        .collect();
    ball.attribute("WEIGHTS_0", &weights, "VEC4", 5126);
    ball.attribute(
        "JOINTS_0",
        &vec![[0_u8, 1, 0, 0]; weights.len()],
        "VEC4",
        5121,
    );
    ball
}

#[test]
fn a_mesh_without_normals_is_flat_shaded_at_every_level() {
    let all = meshes(&Ball::new().without("NORMAL"), default());
    for mesh in [&all[3], &all[5]] {
        let normals = vectors(mesh, Mesh::ATTRIBUTE_NORMAL);
        for (triangle, normals) in triangles(mesh).iter().zip(normals.chunks(3)) {
            let face = *triangle.normal().unwrap();
            assert!(normals.iter().all(|normal| normal.abs_diff_eq(face, 1e-3)));
        }
    }
}

#[test]
fn a_normal_map_brings_tangents_to_every_level() {
    for ball in [Ball::new(), Ball::new().without("NORMAL")] {
        let all = meshes(&ball.with_normal_map(), default());
        assert!(all[5].contains_attribute(Mesh::ATTRIBUTE_TANGENT));
    }
}

#[test]
fn rotated_meshes_have_rotated_levels() {
    let ball = with_blend_shape(Ball::new().with_normal_map());
    let convert_coordinates = GltfConvertCoordinates {
        rotate_meshes: true,
        ..default()
    };
    let turned = meshes(
        &ball,
        GltfPlugin {
            convert_coordinates,
            ..default()
        },
    );
    for (plain, turned) in meshes(&ball, default()).iter().zip(&turned) {
        for attribute in [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL] {
            let turn = |v: Vec3| Vec3::new(-v.x, v.y, -v.z);
            let expected: Vec<_> = vectors(plain, attribute).into_iter().map(turn).collect();
            assert_eq!(vectors(turned, attribute), expected);
        }
        let delta = turned.morph_targets().unwrap()[0].position;
        assert!(
            delta.abs_diff_eq(Vec3::new(-1.0, 2.0, -3.0), 1e-4),
            "{delta}"
        );
        assert_eq!(turned.morph_target_names().unwrap(), ["slide"]);
    }
}

#[test]
fn registered_custom_attributes_are_kept_in_their_formats() {
    let heat = MeshVertexAttribute::new("Heat", 71_001, VertexFormat::Float32);
    let team = MeshVertexAttribute::new("Team", 71_002, VertexFormat::Sint16x2);
    let mut ball = Ball::new();
    let count = ball.positions.len();
    ball.attribute("_HEAT", &vec![36.5_f32; count], "SCALAR", 5126);
    ball.attribute("_TEAM", &vec![[-7_i16, 300]; count], "VEC2", 5122);
    ball.attribute("_UNKNOWN", &vec![1.0_f32; count], "SCALAR", 5126);
    let gltf = GltfPlugin::default()
        .add_custom_vertex_attribute("HEAT", heat)
        .add_custom_vertex_attribute("TEAM", team);
    for mesh in meshes(&ball, gltf) {
        use VertexAttributeValues::{Float32, Sint16x2};
        let (Some(Float32(heat)), Some(Sint16x2(team))) =
            (mesh.attribute(heat), mesh.attribute(team))
        else {
            panic!("an attribute is missing");
        };
        assert!(heat.iter().all(|heat| (heat - 36.5).abs() < 1e-3));
        assert!(team.iter().all(|team| *team == [-7, 300]));
    }
}

#[test]
fn levels_are_skinned_only_where_the_source_is() {
    let mut ball = with_weights(Ball::new());
    let is_skinned =
        |ball: &Ball| meshes(ball, default())[5].contains_attribute(Mesh::ATTRIBUTE_JOINT_INDEX);
    assert!(!is_skinned(&ball));
    ball.json["nodes"] = json!([{"mesh": 0, "skin": 0}, {"children": [2]}, {}]);
    ball.json["scenes"][0]["nodes"] = json!([0, 1]);
    ball.json["skins"] = json!([{"joints": [1, 2]}]);
    assert!(is_skinned(&ball));
}
