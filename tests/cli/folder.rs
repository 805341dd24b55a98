//! A scratch folder with a few models, in which the tool runs.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use bevy_geomorph::{formats::Model, mesh::TriMesh};
use serde_json::{Value, json};

use crate::support::shapes;

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Holds `rock.ply`, of 1,200 triangles.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.save("rock.ply", shapes::rock(10));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn save(&self, name: &str, mesh: TriMesh) {
        let model = Model::from_primitives("shape", vec![mesh]).unwrap();
        model.save(self.path(name)).unwrap();
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn surface(&self, name: &str) -> Vec<TriMesh> {
        Model::open(self.path(name))
            .unwrap()
            .scene_surface()
            .unwrap()
    }

    /// Writes `scene.gltf`: the rock as mesh "large" at 10 times its size, and twice as mesh "small".
    pub fn add_scene(&self, edit: impl FnOnce(&mut Value)) {
        self.save("scene.gltf", shapes::rock(10));
        let mut gltf: Value = serde_json::from_slice(&self.read("scene.gltf")).unwrap();
        let mesh = |name| json!({"name": name, "primitives": gltf["meshes"][0]["primitives"]});
        gltf["meshes"] = json!([mesh("large"), mesh("small")]);
        gltf["nodes"] = json!([
            {"mesh": 0, "scale": [10, 10, 10]},
            {"mesh": 1, "translation": [20, 0, 0]},
            {"mesh": 1, "translation": [-20, 0, 0], "extras": {"kept": true}},
        ]);
        gltf["scenes"][0]["nodes"] = json!([0, 1, 2]);
        edit(&mut gltf);
        self.write("scene.gltf", gltf.to_string());
    }

    pub fn run(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_geomorph"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0);
        command.output().unwrap()
    }

    /// Standard output of a run that must succeed.
    #[track_caller]
    pub fn text(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{arguments}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }
}

/// One key of every level of a mesh in a report.
pub fn levels(report: &Value, mesh: usize, key: &str) -> Vec<f64> {
    let levels = report["meshes"][mesh]["levels"].as_array().unwrap();
    levels.iter().map(|l| l[key].as_f64().unwrap()).collect()
}

pub fn last(report: &Value, mesh: usize, key: &str) -> f64 {
    *levels(report, mesh, key).last().unwrap()
}
