//! The names of glTF's vertex attributes, and what they mean.

use serde_json::Value;

use super::{
    accessor::{Component, Layout},
    json,
};
use crate::mesh::Semantic;

/// Where a primitive keeps an attribute: under `name` in `attributes`, or in a morph target.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub target: Option<usize>,
    pub name: String,
}

impl Place {
    /// Every attribute of a primitive with its accessor, in an order that depends on names alone.
    pub fn all(primitive: &Value) -> Vec<(Self, &Value)> {
        let targets = json::list(&primitive["targets"]).iter().enumerate();
        let maps = targets.map(|(target, map)| (Some(target), map));
        let mut places = Vec::new();
        for (target, map) in maps.chain([(None, &primitive["attributes"])]) {
            for (name, accessor) in json::members(map) {
                let name = name.clone();
                places.push((Self { target, name }, accessor));
            }
        }
        places.sort_by(|a, b| a.0.cmp(&b.0));
        places
    }

    pub fn is_position(&self) -> bool {
        self.target.is_none() && self.name == "POSITION"
    }

    /// Where an attribute of this meaning is written.
    pub fn of(semantic: &Semantic) -> Self {
        let (target, name) = match semantic {
            Semantic::Normal => (None, "NORMAL".into()),
            Semantic::Tangent => (None, "TANGENT".into()),
            Semantic::TexCoord(set) => (None, format!("TEXCOORD_{set}")),
            Semantic::Color(set) => (None, format!("COLOR_{set}")),
            Semantic::Joints(set) => (None, format!("JOINTS_{set}")),
            Semantic::Weights(set) => (None, format!("WEIGHTS_{set}")),
            Semantic::MorphPosition(target) => (Some(*target as usize), "POSITION".into()),
            Semantic::MorphNormal(target) => (Some(*target as usize), "NORMAL".into()),
            Semantic::MorphTangent(target) => (Some(*target as usize), "TANGENT".into()),
            Semantic::Importance => (None, "_LOD_WEIGHT".into()),
            Semantic::Lock => (None, "_LOD_LOCK".into()),
            Semantic::Custom(name) | Semantic::Label(name) => match in_target(name) {
                Some((target, name)) => (Some(target), name.into()),
                None if name.starts_with('_') => (None, name.clone()),
                None => (None, format!("_{name}")),
            },
        };
        Self { target, name }
    }

    /// What the attribute means. Anything unknown is custom data under its [path](Self::path).
    pub fn semantic(&self, layout: Layout) -> Semantic {
        let standard = self.standard().filter(|s| s.allows_width(layout.width));
        standard.unwrap_or_else(|| {
            let is_integer = layout.component != Component::F32 && !layout.normalized;
            let is_id = self.name == "_BATCHID" || self.name.starts_with("_FEATURE_ID_");
            match is_integer || is_id {
                true => Semantic::Label(self.path()),
                false => Semantic::Custom(self.path()),
            }
        })
    }

    fn standard(&self) -> Option<Semantic> {
        let target = self.target.map(|target| target as u32);
        let semantic = match (target, self.name.as_str()) {
            (Some(target), "POSITION") => Semantic::MorphPosition(target),
            (Some(target), "NORMAL") => Semantic::MorphNormal(target),
            (Some(target), "TANGENT") => Semantic::MorphTangent(target),
            (Some(_), _) => return None,
            (None, "NORMAL") => Semantic::Normal,
            (None, "TANGENT") => Semantic::Tangent,
            (None, "_LOD_WEIGHT") => Semantic::Importance,
            (None, "_LOD_LOCK") => Semantic::Lock,
            (None, name) => match name.split_once('_')? {
                ("TEXCOORD", set) => Semantic::TexCoord(set.parse().ok()?),
                ("COLOR", set) => Semantic::Color(set.parse().ok()?),
                ("JOINTS", set) => Semantic::Joints(set.parse().ok()?),
                ("WEIGHTS", set) => Semantic::Weights(set.parse().ok()?),
                _ => return None,
            },
        };
        Some(semantic)
    }

    /// The name, as `targets/2/NAME` in a morph target.
    pub fn path(&self) -> String {
        match self.target {
            Some(target) => format!("targets/{target}/{}", self.name),
            None => self.name.clone(),
        }
    }

    /// How `primitive` stores this attribute, if it has it.
    pub fn layout_in(&self, primitive: &Value, root: &Value) -> Option<Layout> {
        let map = match self.target {
            Some(target) => &primitive["targets"][target],
            None => &primitive["attributes"],
        };
        Layout::of(&root["accessors"][json::whole(&map[&self.name])?]).ok()
    }
}

fn in_target(path: &str) -> Option<(usize, &str)> {
    let (target, name) = path.strip_prefix("targets/")?.split_once('/')?;
    Some((target.parse::<u16>().ok()?.into(), name))
}

/// The accessors that a primitive refers to.
pub fn accessors_of(primitive: &Value) -> Vec<usize> {
    let attributes = Place::all(primitive).into_iter().map(|(_, index)| index);
    let all = attributes.chain([&primitive["indices"]]);
    all.filter_map(json::whole).collect()
}
