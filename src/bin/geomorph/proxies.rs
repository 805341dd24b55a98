//! The proxies of a model, as tables and as JSON.

use bevy_geomorph::{
    formats::Model,
    glam::UVec2,
    proxy::{Proxy, ProxyKind},
};
use serde_json::{Value, json};

use crate::console::{counted, grouped, json_number};

pub struct ProxyReport {
    kind: ProxyKind,
    parts: usize,
    entities: usize,
    texture: Option<UVec2>,
    /// The triangles and the visible error of each.
    levels: Vec<(usize, f32)>,
    diagonal: f32,
}

impl ProxyReport {
    pub fn of(model: &Model, diagonal: f32) -> Vec<Self> {
        let report = |proxy: &Proxy| Self {
            kind: proxy.kind,
            parts: model.proxied_parts(),
            entities: proxy.chain.levels[0].primitives.len(),
            texture: proxy.texture_size(),
            levels: (proxy
                .chain
                .levels
                .iter()
                .map(|own| (own.triangle_count(), own.visible_error)))
            .collect(),
            diagonal,
        };
        model.proxies().iter().map(report).collect()
    }

    pub fn table(&self, index: usize) -> Vec<String> {
        let row =
            |[level, triangles, size]: [&str; 3]| format!("{level:>7} {triangles:>11} {size:>12}");
        let (kind, parts) = (self.kind, grouped(self.parts));
        let entities = counted(self.entities, "entity", "entities");
        let texture = self
            .texture
            .map(|size| format!(", textures of {} by {}", size.x, size.y));
        let mut lines = vec![
            format!(
                "proxy {index}: {kind}, {entities} for {parts}{}",
                texture.unwrap_or_default()
            ),
            row(["level", "triangles", "up to pixels"]),
        ];
        for (number, &(triangles, error)) in self.levels.iter().enumerate() {
            let size = grouped((self.diagonal / error).ceil() as usize);
            lines.push(row([&number.to_string(), &grouped(triangles), &size]));
        }
        lines.push(String::new());
        lines
    }

    pub fn to_json(&self) -> Value {
        let level = |&(triangles, error): &(usize, f32)| json!({"triangles": triangles, "visible_error": json_number(error)});
        json!({
            "kind": self.kind.to_string(),
            "parts": self.parts,
            "entities": self.entities,
            "texture": self.texture.map(|size| size.to_array()),
            "levels": self.levels.iter().map(level).collect::<Value>(),
        })
    }
}
