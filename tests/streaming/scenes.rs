//! The scene that a stream spawns.

use std::fs;

use bevy::{
    gltf::{GltfMaterialName, GltfPlugin, convert_coordinates::GltfConvertCoordinates},
    mesh::{MeshVertexAttribute, VertexFormat},
    prelude::*,
};
use bevy_geomorph::{
    formats::Model,
    mesh::{Semantic, triangle_count},
    prelude::*,
};
use serde_json::{Value, json};

use crate::{game::*, line::Line, support::shapes};

/// The bundled snail, which has several meshes and textures, with a skinned rock that is animated.
fn snail() -> Model {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("snail.gltf");
    let mut model = Model::open(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/snail.glb")).unwrap();
    let skinned = |mesh: &TriMesh| {
        let mesh = shapes::painted(mesh.clone(), Semantic::Joints(0), |_| [0.0; 4]);
        shapes::painted(mesh, Semantic::Weights(0), |_| [1.0, 0.0, 0.0, 0.0])
    };
    let rock = model.meshes()[1].primitives().iter().map(skinned).collect();
    model.set_primitives(1, rock).unwrap();
    model.save(&path).unwrap();

    let mut gltf: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    let mut append = |key: &str, object: Value| {
        let list = gltf[key].as_array_mut().unwrap();
        list.push(object);
        list.len() - 1
    };
    let zeros = format!("data:;base64,{}", "A".repeat(16));
    let buffer = append("buffers", json!({"byteLength": 12, "uri": zeros}));
    let view = append("bufferViews", json!({"buffer": buffer, "byteLength": 12}));
    let [input, output] = ["SCALAR", "VEC3"].map(|kind| {
        let accessor = json!({"bufferView": view, "componentType": 5126, "count": 1, "type": kind});
        append("accessors", accessor)
    });
    gltf["nodes"][1]["skin"] = 0.into();
    gltf["skins"] = json!([{"joints": [0]}]);
    gltf["animations"] = json!([{
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        "samplers": [{"input": input, "output": output}],
    }]);
    fs::write(&path, gltf.to_string()).unwrap();
    Model::open(path).unwrap()
}

#[test]
fn the_model_shows_before_its_textures_and_animations_and_then_gets_them() {
    let source = snail();
    let stream = encode(&source);
    let line = Line::closed(&stream.bytes);
    let mut game = Game::new(LodStream::from_reader(line.clone()), 0.0);
    let primitives = |mesh: usize| source.meshes()[mesh].primitives();
    let placed = || source.instances().iter().map(|i| primitives(i.mesh));
    let entities: usize = placed().map(<[_]>::len).sum();

    assert!(stream.contents.base_end < stream.contents.scene_end);
    line.open_to(stream.contents.scene_end - 1);
    game.until(|game| game.triangles() > 0);
    assert_eq!(game.all::<GltfMaterialName>().len(), entities);
    assert!(game.state().gltf().is_none() && game.all::<AnimationPlayer>().is_empty());

    let images = |game: &Game| game.world().resource::<Assets<Image>>().len();
    let before = images(&game);
    game.stream().read_all = true;
    line.open_to(u64::MAX);
    let model = game.model;
    (game.world_mut().entity_mut(model)).insert(LodControl::default().with_level(0));
    game.until(|game| {
        assert_eq!(game.meshes().len(), entities);
        game.state().is_complete()
    });
    game.settle();
    assert_eq!(
        game.triangles(),
        placed().map(triangle_count).sum::<usize>()
    );
    assert!(images(&game) > before);
    assert_eq!(game.all::<AnimationPlayer>().len(), 1);
    let is_skinned = |mesh: &&Mesh| mesh.contains_attribute(Mesh::ATTRIBUTE_JOINT_INDEX);
    assert!(game.meshes().iter().any(is_skinned));
}

#[test]
fn a_copy_of_the_scene_shares_the_stream_and_has_a_say_in_it() {
    let mut game = Game::new(LodStream::from_reader(Line::open(&rock().bytes)), 5000.0);
    game.settle();
    let (far, gltfs) = (game.triangles(), game.world().resource::<Assets<Gltf>>());
    let scene = gltfs.get(game.state().gltf().unwrap()).unwrap().scenes[0].clone();
    let beside_camera = Transform::from_xyz(0.0, 0.0, 5000.0 - NEAR);
    game.world_mut()
        .spawn((WorldAssetRoot(scene), beside_camera));
    game.until(|game| game.triangles() == far + 3072);
}

#[test]
fn levels_follow_the_settings_of_the_gltf_loader() {
    let heat = MeshVertexAttribute::new("Heat", 77, VertexFormat::Float32);
    let aside = shapes::moved(shapes::rock(8), |p| p + 10.0 * Vec3::X);
    let mesh = shapes::painted(aside, Semantic::Custom("_HEAT".into()), |p| [p.y]);
    let stream = encode(&Model::from_primitives("rock", vec![mesh]).unwrap());
    let mut gltf = GltfPlugin::default().add_custom_vertex_attribute("HEAT", heat);
    gltf.convert_coordinates = GltfConvertCoordinates {
        rotate_meshes: true,
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default()));
    let stream = LodStream::from_reader(Line::open(&stream.bytes));
    let mut game = Game::in_app(app, gltf, stream, 60.0);
    game.settle();
    let mesh = game.meshes()[0];
    let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap();
    assert!(positions.as_float3().unwrap().iter().all(|p| p[0] < -8.0));
    assert!(mesh.contains_attribute(heat));
}
