//! Dropping what no node draws any more.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    Document, extensions,
    json::{self, list, list_mut, whole},
    outline::compact,
};
use crate::formats::error::Result;

/// Visits every index into one list.
type Users = fn(&mut Value, &mut dyn FnMut(&mut Value));

impl Document {
    /// Drops the meshes that no node has, and then the materials, textures, images and data that
    /// only they used. All stay if an extension might refer to them.
    pub fn prune(&mut self) -> Result<()> {
        if extensions::has_unknown(&self.json) {
            return Ok(());
        }
        let lists: [(&str, Users); 4] = [
            ("meshes", |root, visit| {
                under(&mut root["nodes"], "mesh", visit)
            }),
            ("materials", |root, visit| {
                under(&mut root["meshes"], "material", visit)
            }),
            ("textures", |root, visit| {
                under(&mut root["materials"], "index", visit)
            }),
            ("images", |root, visit| {
                under(&mut root["textures"], "source", visit)
            }),
        ];
        for (key, users) in lists {
            let mut used = BTreeSet::new();
            users(&mut self.json, &mut |index| used.extend(whole(index)));
            for (index, object) in list_mut(&mut self.json, key).iter_mut().enumerate() {
                if !used.contains(&index) {
                    object.take();
                }
            }
            let mut update = compact(&mut self.json, key);
            users(&mut self.json, &mut update);
        }
        for key in ["nodes", "meshes", "materials", "textures"] {
            if self.json[key].is_null() {
                json::remove(&mut self.json, key);
            }
        }
        self.release_accessors((0..list(&self.json["accessors"]).len()).collect())?;
        self.release_views((0..list(&self.json["bufferViews"]).len()).collect());
        Ok(())
    }
}

/// Visits what stands under `key` at any depth, except among an application's extras.
fn under(value: &mut Value, key: &str, visit: &mut dyn FnMut(&mut Value)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| under(item, key, visit)),
        Value::Object(members) => {
            for (name, member) in members.iter_mut().filter(|own| own.0 != "extras") {
                match name == key {
                    true => visit(member),
                    false => under(member, key, visit),
                }
            }
        }
        _ => {}
    }
}
