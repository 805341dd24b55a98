//! What Bevy cannot load by itself, and games that can.

use std::{convert::Infallible, fs, path::Path};

use bevy::{
    asset::{AssetLoader, LoadContext, io::Reader},
    gltf::{GltfMaterial, GltfMesh},
    log::Level,
    mesh::PrimitiveTopology,
    prelude::*,
};
use serde_json::json;

use crate::{
    ball::{self, Ball},
    game::{DEFAULT_LEVELS, Game, Project, triangles},
    log,
};

#[test]
fn obj_ply_and_stl_load_as_scenes_with_levels() {
    let project = Project::with("a/rock.obj", ball::obj("Rock.MTL"));
    project.write(
        "a/rock.mtl",
        "newmtl paint\nKd 1 1 1\nmap_Kd maps/my skin.png\n",
    );
    project.write("a/maps/my skin.png", ball::png(0));
    project.write("scan.v3.ply", ball::ply());
    project.write("PART.STL", ball::stl());
    let mut game = project.start();
    for name in ["a/rock.obj", "scan.v3.ply", "PART.STL"] {
        assert_eq!(game.levels_of(name), DEFAULT_LEVELS, "{name}");
    }
    let material = game.load::<GltfMaterial>("a/rock.obj#Material0");
    let texture = game.asset(&material).base_color_texture.clone().unwrap();
    game.run_until(|game| game.server().is_loaded(&texture));
    assert_eq!(game.asset(&texture).size(), UVec2::splat(2));
}

#[derive(Asset, TypePath)]
struct Bytes(Vec<u8>);

#[derive(TypePath)]
struct OwnLoader;

impl AssetLoader for OwnLoader {
    type Asset = Bytes;
    type Settings = ();
    type Error = Infallible;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> Result<Bytes, Infallible> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await.unwrap();
        Ok(Bytes(bytes))
    }

    fn extensions(&self) -> &[&str] {
        &["ply", "level.glb"]
    }
}

#[test]
fn a_game_keeps_the_formats_that_it_has_a_loader_for() {
    let own = ["a.ply", "b.v2.ply", "cave.level.glb"];
    let project = Project::with("part.stl", ball::stl());
    own.iter().for_each(|name| project.write(name, ball::ply()));
    project.write("chosen.ply", ball::ply());
    project.configure("chosen.ply", "");

    // The loader comes after the plugin, and after a start that processed these files.
    project.start().finish_processing();
    let mut game = project.start();
    game.init_asset::<Bytes>().register_asset_loader(OwnLoader);
    for name in own {
        let bytes = game.load::<Bytes>(name);
        assert_eq!(game.asset(&bytes).0, ball::ply().as_bytes());
    }
    assert_eq!(
        ["part.stl", "chosen.ply"].map(|name| game.levels_of(name)),
        [DEFAULT_LEVELS; 2]
    );
}

#[test]
fn quantized_gltf_loads() {
    let mut ball = Ball::new();
    let short = |p: &Vec3| (*p * 1000.0).extend(0.0).as_i16vec4().to_array();
    let shorts: Vec<_> = ball.positions.iter().map(short).collect();
    let accessor = ball.accessor(&shorts, "VEC3", 5122);
    ball.primitive()["attributes"]["POSITION"] = accessor.into();
    ball.json["bufferViews"][accessor]["byteStride"] = 8.into();
    ball.json["extensionsUsed"] = json!(["KHR_mesh_quantization"]);
    ball.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);

    let project = Project::with("small.glb", ball.glb());
    project.write("skipped.glb", ball.glb());
    project.configure("skipped.glb", "lod: (skip: true)");
    let mut game = project.start();
    assert_eq!(game.levels_of("skipped.glb"), 0);
    let root = game.spawn_scene("small.glb");
    assert_eq!(game.levels(root), DEFAULT_LEVELS);
    let positions = ball::vectors(game.shown(game.meshes(root)[0]), Mesh::ATTRIBUTE_POSITION);
    assert_eq!(positions[7], (ball.positions[7] * 1000.0).trunc());
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let to = to.join(entry.file_name());
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to),
            false => drop(fs::copy(entry.path(), to).unwrap()),
        }
    }
}

fn triangles_in(game: &Game, file: &Handle<Gltf>) -> usize {
    let meshes = game
        .asset(file)
        .meshes
        .iter()
        .map(|mesh| game.asset::<GltfMesh>(mesh));
    let primitives = meshes.flat_map(|mesh| &mesh.primitives);
    let primitives = primitives.map(|primitive| game.asset(&primitive.mesh));
    let lists = primitives.filter(|m| m.primitive_topology() == PrimitiveTopology::TriangleList);
    lists.map(triangles).sum()
}

/// These include files compressed with meshopt and Draco.
#[test]
#[ignore = "needs ../shared/models"]
fn every_real_file_loads_with_all_its_triangles() {
    let models = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models");
    let project = Project::new();
    copy_folder(&models.join("formats"), &project.source("formats"));
    let mut game = project.start();
    let server = game.server();

    let table = fs::read_to_string(models.join("triangles.tsv")).unwrap();
    let rows = table.lines().filter_map(|row| row.split_once('\t'));
    let rows = rows.filter_map(|(name, count)| Some((name, count.trim().parse::<usize>().ok()?)));
    let rows = rows.filter(|&(_, count)| count > 0);
    let files: Vec<_> = rows
        .map(|(name, count)| (name, count, server.load(name.to_owned())))
        .collect();
    assert!(files.len() > 50);
    game.run_until(|_| {
        files
            .iter()
            .all(|(.., file)| !server.load_state(file).is_loading())
    });
    for (name, count, file) in files {
        assert!(
            server.is_loaded(&file),
            "{name}: {:?}",
            server.load_state(&file)
        );
        assert_eq!(triangles_in(&game, &file), count, "{name}");
        let mut warnings = log::about(Level::WARN, name);
        warnings.retain(|warning| warning.contains("levels of detail"));
        assert!(warnings.is_empty(), "{warnings:?}");
    }
}
