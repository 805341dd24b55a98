//! A document without its bulk, to show while the rest is on its way.

use serde_json::Value;

use super::{
    Document, extensions,
    json::{self, list, list_mut, whole},
};
use crate::formats::error::Result;

impl Document {
    /// A copy with no textures or animations. `None` if there are none, or if an extension might
    /// refer to them.
    pub fn outline(&self) -> Result<Option<Self>> {
        let has_bulk = ["animations", "images"].map(|key| !list(&self.json[key]).is_empty());
        if !has_bulk.contains(&true) || extensions::has_unknown(&self.json) {
            return Ok(None);
        }
        let mut copy = self.clone();
        for key in ["animations", "images", "samplers", "textures"] {
            json::remove(&mut copy.json, key);
        }
        list_mut(&mut copy.json, "materials")
            .iter_mut()
            .for_each(remove_textures);
        copy.release_accessors((0..list(&self.json["accessors"]).len()).collect())?;
        copy.release_views((0..list(&copy.json["bufferViews"]).len()).collect());
        let Self {
            mut json, buffers, ..
        } = copy;
        renumber_accessors(&mut json);
        renumber_views(&mut json);
        Ok(Some(Self::new(json, buffers)))
    }
}

/// Factors that only make sense with their texture go too, or the model would glow and gleam.
fn remove_textures(object: &mut Value) {
    let Value::Object(members) = object else {
        return;
    };
    if members.contains_key("emissiveTexture") {
        members.remove("emissiveFactor");
    }
    if members.contains_key("metallicRoughnessTexture") {
        members.insert("metallicFactor".into(), 0.into());
    }
    members.retain(|key, value| !(key.ends_with("Texture") && value.get("index").is_some()));
    let inner = members.iter_mut().filter(|(key, _)| *key != "extras");
    inner.for_each(|(_, value)| remove_textures(value));
}

/// Closes the gaps in a list, and returns what brings an index into it up to date.
pub(super) fn compact(root: &mut Value, key: &str) -> impl Fn(&mut Value) + use<> {
    let mut places = Vec::new();
    if let Some(Value::Array(objects)) = json::remove(root, key) {
        let keep = |object: Value| (!object.is_null()).then(|| json::push(root, key, object));
        places.extend(objects.into_iter().map(keep));
    }
    move |index| {
        if let Some(place) = whole(index).and_then(|old| *places.get(old)?) {
            *index = place.into();
        }
    }
}

fn renumber_accessors(root: &mut Value) {
    let update = compact(root, "accessors");
    let update_all = |map: &mut Value| {
        let members = map.as_object_mut().into_iter();
        members.flat_map(|map| map.values_mut()).for_each(&update);
    };
    for mesh in list_mut(root, "meshes") {
        for primitive in list_mut(mesh, "primitives") {
            primitive.get_mut("indices").map(&update);
            primitive.get_mut("attributes").map(update_all);
            list_mut(primitive, "targets")
                .iter_mut()
                .for_each(update_all);
        }
    }
    for skin in list_mut(root, "skins") {
        skin.get_mut("inverseBindMatrices").map(&update);
    }
    for node in list_mut(root, "nodes") {
        let instances = node.pointer_mut("/extensions/EXT_mesh_gpu_instancing/attributes");
        instances.map(update_all);
    }
}

fn renumber_views(root: &mut Value) {
    let update = compact(root, "bufferViews");
    for accessor in list_mut(root, "accessors") {
        for part in ["", "/sparse/indices", "/sparse/values"] {
            let view = accessor.pointer_mut(&format!("{part}/bufferView"));
            view.map(&update);
        }
    }
}
