//! The levels of a model's meshes, as tables and as JSON.

use std::{path::Path, time::Duration};

use bevy_geomorph::{
    chain::Level,
    formats::{
        Model, ModelMesh,
        stream::{Contents, LevelEntry},
    },
    mesh::{TriMesh, triangle_count},
};
use serde_json::{Value, json};

use crate::{
    console::{Outcome, counted, grouped, json_number, percent, rounded, warnings_of},
    proxies::ProxyReport,
    world::World,
};

pub struct Report {
    meshes: Vec<MeshReport>,
    proxies: Vec<ProxyReport>,
    proxy_groups: usize,
    diagonal: f32,
    /// Of a stream: the bytes up to the end of its base meshes, and all of them.
    bytes: Option<[u64; 2]>,
    pub simplify_seconds: f64,
    pub measure_seconds: f64,
    picture_seconds: f64,
    pub proxy_seconds: f64,
    pub warnings: Vec<String>,
}

struct MeshReport {
    name: String,
    stopped: String,
    notes: Vec<String>,
    levels: Vec<LevelReport>,
}

/// Errors are in the scene's units.
struct LevelReport {
    triangles: usize,
    /// The vertices, or in a stream the bytes that give the level, with the name of either.
    size: (&'static str, usize),
    error: f32,
    visible_error: f32,
}

impl Report {
    pub fn new(model: &Model, path: &Path, world: &World) -> Self {
        let meshes = model.meshes().iter().zip(&world.scales);
        Self {
            meshes: meshes
                .map(|(mesh, &scale)| MeshReport::new(mesh, scale))
                .collect(),
            proxies: ProxyReport::of(model, world.diagonal),
            proxy_groups: model.proxy_groups(),
            diagonal: world.diagonal,
            bytes: None,
            simplify_seconds: 0.0,
            measure_seconds: 0.0,
            picture_seconds: 0.0,
            proxy_seconds: 0.0,
            warnings: warnings_of(model, path),
        }
    }

    /// The levels that a stream lists, whether or not `model` has got that far.
    pub fn of_stream(model: &Model, contents: &Contents, path: &Path, world: &World) -> Self {
        let mut report = Self::new(model, path, world);
        report.bytes = Some([contents.base_end, contents.end()]);
        let entries = contents.meshes.iter().zip(&world.scales);
        for (mesh, (entry, scale)) in report.meshes.iter_mut().zip(entries) {
            let describe = |level: &LevelEntry| LevelReport {
                triangles: level.triangles,
                size: ("bytes", level.end as usize),
                error: level.error * scale,
                visible_error: level.visible_error * scale,
            };
            if !entry.levels.is_empty() {
                mesh.stopped = entry.stop.to_string();
                mesh.levels = entry.levels.iter().map(describe).collect();
                mesh.notes.clear();
            }
        }
        report
    }

    /// Meshes are built side by side, so the time on the clock is split as their own times are.
    pub fn split_time(&mut self, model: &Model, elapsed: Duration) {
        let chains = || model.meshes().iter().filter_map(ModelMesh::chain);
        let measuring: f64 = chains().map(|chain| chain.measure_seconds).sum();
        let simplifying: f64 = chains().map(|chain| chain.simplify_seconds).sum();
        let share = measuring / (measuring + simplifying).max(f64::MIN_POSITIVE);
        self.measure_seconds = elapsed.as_secs_f64() * share.abs();
        let pictures: f64 = chains().map(|chain| chain.picture_seconds).sum();
        self.picture_seconds =
            self.measure_seconds * pictures.abs() / measuring.max(f64::MIN_POSITIVE);
        self.simplify_seconds = elapsed.as_secs_f64() - self.measure_seconds;
    }

    /// Ends the tables with `summary`.
    pub fn into_outcome(self, summary: String) -> Outcome {
        let mut text = Vec::new();
        for (index, mesh) in self.meshes.iter().enumerate() {
            text.extend(mesh.table(index, self.diagonal));
        }
        for (index, proxy) in self.proxies.iter().enumerate() {
            text.extend(proxy.table(index));
        }
        if self.proxy_groups > 0 {
            let groups = grouped(self.proxy_groups);
            text.extend([
                format!("smaller groups and chunks with proxies: {groups}"),
                String::new(),
            ]);
        }
        text.push(summary);
        let mut json = json!({
            "simplify_seconds": self.simplify_seconds,
            "measure_seconds": self.measure_seconds,
            "picture_seconds": self.picture_seconds,
            "proxy_seconds": self.proxy_seconds,
            "proxy_groups": self.proxy_groups,
            "proxies": self.proxies.iter().map(ProxyReport::to_json).collect::<Value>(),
            "diagonal": json_number(self.diagonal),
            "meshes": self.meshes.iter().map(MeshReport::to_json).collect::<Value>(),
        });
        if let Some([base, all]) = self.bytes {
            (json["base_bytes"], json["bytes"]) = (base.into(), all.into());
        }
        let warnings = self.warnings;
        Outcome {
            text,
            json,
            warnings,
        }
    }

    /// Such as `2 meshes, 1,200 triangles`.
    pub fn contents(&self) -> String {
        let triangles = self.meshes.iter().map(|m| m.levels[0].triangles).sum();
        let meshes = counted(self.meshes.len(), "mesh", "meshes");
        let bytes = self.bytes.map_or_else(String::new, |bytes| {
            let [base, all] = bytes.map(|count| grouped(count as usize));
            format!(", {all} bytes, shown after {base}")
        });
        match triangles {
            0 => format!("{meshes}, no triangles{bytes}"),
            _ => format!(
                "{meshes}, {}{bytes}",
                counted(triangles, "triangle", "triangles")
            ),
        }
    }

    pub fn times(&self) -> String {
        let (simplify, measure) = (self.simplify_seconds, self.measure_seconds);
        let times = format!("simplified in {simplify:.3} s, measured in {measure:.3} s");
        match self.proxies.is_empty() && self.proxy_groups == 0 {
            true => times,
            false => format!("{times}, proxies in {:.3} s", self.proxy_seconds),
        }
    }
}

impl MeshReport {
    fn new(mesh: &ModelMesh, scale: f32) -> Self {
        let describe = |primitives: &[TriMesh], error: f32, visible_error: f32| LevelReport {
            triangles: triangle_count(primitives),
            size: (
                "vertices",
                primitives.iter().map(|p| p.positions.len()).sum(),
            ),
            error: error * scale,
            visible_error: visible_error * scale,
        };
        let name = mesh.name().to_owned();
        let Some(chain) = mesh.chain() else {
            let has = if mesh.primitives().is_empty() {
                "no triangles"
            } else {
                "no chain"
            };
            let levels = vec![describe(mesh.primitives(), 0.0, 0.0)];
            return Self {
                name,
                stopped: format!("has {has}"),
                notes: Vec::new(),
                levels,
            };
        };
        let level = |level: &Level| describe(&level.primitives, level.error, level.visible_error);
        Self {
            name,
            stopped: chain.stop.to_string(),
            notes: chain.notes.clone(),
            levels: chain.levels.iter().map(level).collect(),
        }
    }

    fn table(&self, index: usize, diagonal: f32) -> Vec<String> {
        let row = |[level, triangles, kept, size, error, relative]: [&str; 6]| {
            format!("{level:>7} {triangles:>11} {kept:>8} {size:>11} {error:>11} {relative:>11}")
        };
        let mut lines = vec![
            match &*self.name {
                "" => format!("mesh {index}: {}", self.stopped),
                name => format!("mesh {index} \"{name}\": {}", self.stopped),
            },
            row([
                "level",
                "triangles",
                "kept",
                self.levels[0].size.0,
                "error",
                "of diagonal",
            ]),
        ];
        for (number, level) in self.levels.iter().enumerate() {
            let kept = level.triangles.max(1) as f64 / self.levels[0].triangles.max(1) as f64;
            lines.push(row([
                &number.to_string(),
                &grouped(level.triangles),
                &format!("{:.2}%", 100.0 * kept),
                &grouped(level.size.1),
                &rounded(level.error),
                &percent(level.error, diagonal),
            ]));
        }
        lines.extend(self.notes.iter().map(|note| format!("  {note}")));
        lines.push(String::new());
        lines
    }

    fn to_json(&self) -> Value {
        let level = |level: &LevelReport| {
            json!({
                "triangles": level.triangles,
                (level.size.0): level.size.1,
                "error": json_number(level.error),
                "visible_error": json_number(level.visible_error),
            })
        };
        let levels: Value = self.levels.iter().map(level).collect();
        json!({"name": self.name, "stopped": self.stopped, "notes": self.notes, "levels": levels})
    }
}
