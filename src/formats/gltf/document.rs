//! A glTF document that is edited without renumbering anything.
//!
//! An unknown extension may hold the index of any accessor or view. So the ones that are dropped
//! leave a gap, which the next new one fills.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{
    accessor::{Layout, Reader},
    attribute::accessors_of,
    extensions,
    json::{self, list, whole},
};
use crate::formats::error::Result;

/// The JSON, and the bytes that its views point into.
#[derive(Clone, Debug)]
pub struct Document {
    pub json: Value,
    /// The file's buffers, then one for each new view. The JSON lists only the former.
    pub buffers: Vec<Vec<u8>>,
    /// The chunks of a GLB that are neither JSON nor binary, with their headers.
    pub(super) other_chunks: Vec<u8>,
    /// The accessors of primitives that were removed, to be released with the next ones.
    pub(super) replaced: BTreeSet<usize>,
    free_accessors: BTreeSet<usize>,
    free_views: BTreeSet<usize>,
}

/// What a view holds, which decides its padding and its `target`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Vertices,
    Indices,
    Other,
}

/// Tightly packed elements on their way into a document.
pub struct Array {
    pub layout: Layout,
    pub usage: Usage,
    pub bytes: Vec<u8>,
}

impl Document {
    pub fn new(json: Value, buffers: Vec<Vec<u8>>) -> Self {
        Self {
            json,
            buffers,
            other_chunks: Vec::new(),
            replaced: BTreeSet::new(),
            free_accessors: BTreeSet::new(),
            free_views: BTreeSet::new(),
        }
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader::new(&self.json, &self.buffers)
    }

    pub fn primitive_mut(&mut self, (mesh, slot): (usize, usize)) -> &mut Value {
        &mut self.json["meshes"][mesh]["primitives"][slot]
    }

    pub fn add_view(&mut self, bytes: Vec<u8>) -> usize {
        let view = json!({"buffer": self.buffers.len(), "byteLength": bytes.len()});
        self.buffers.push(bytes);
        insert(&mut self.json, "bufferViews", &mut self.free_views, view)
    }

    pub fn add_accessor(&mut self, array: Array) -> usize {
        let free = &mut self.free_accessors;
        let index = insert(&mut self.json, "accessors", free, json!({}));
        self.set_accessor(index, array);
        index
    }

    /// Gives an accessor new content, and keeps its name and extras.
    pub fn set_accessor(&mut self, index: usize, array: Array) {
        let layout = array.layout;
        let count = array.bytes.len() / layout.size();
        self.move_to_own_view(index, array);
        let accessor = &mut self.json["accessors"][index];
        for stale in ["sparse", "normalized", "min", "max"] {
            json::remove(accessor, stale);
        }
        accessor["count"] = count.into();
        accessor["componentType"] = (layout.component as usize).into();
        accessor["type"] = match (layout.columns, layout.width) {
            (1, 1) => "SCALAR".into(),
            (1, width) => format!("VEC{width}").into(),
            (columns, _) => format!("MAT{columns}").into(),
        };
        if layout.normalized {
            accessor["normalized"] = true.into();
        }
    }

    fn move_to_own_view(&mut self, accessor: usize, mut array: Array) {
        let size = array.layout.size();
        let stride = size.next_multiple_of(4);
        let padded = array.usage == Usage::Vertices && stride != size;
        if padded {
            let pad = |element: &[u8]| [element, &[0; 3][..stride - size]].concat();
            array.bytes = array.bytes.chunks(size).flat_map(pad).collect();
        }
        let index = self.add_view(array.bytes);
        let view = &mut self.json["bufferViews"][index];
        match array.usage {
            Usage::Vertices => view["target"] = 34962.into(),
            Usage::Indices => view["target"] = 34963.into(),
            Usage::Other => {}
        }
        if padded {
            view["byteStride"] = stride.into();
        }
        let accessor = &mut self.json["accessors"][accessor];
        accessor["bufferView"] = index.into();
        json::remove(accessor, "byteOffset");
    }

    /// Drops those of `candidates` that nothing refers to any more, with their bytes.
    pub fn release_accessors(&mut self, mut candidates: BTreeSet<usize>) -> Result<()> {
        if candidates.is_empty() {
            return Ok(());
        }
        for used in used_accessors(&self.json).chain(self.unknown_references("accessor")) {
            candidates.remove(&used);
        }
        let mut views = BTreeSet::new();
        for index in candidates {
            if let Some(accessor) = json::list_mut(&mut self.json, "accessors").get_mut(index) {
                views.extend(views_of(&accessor.take()));
                self.free_accessors.insert(index);
            }
        }
        self.vacate_views(views)
    }

    /// Gives accessors new content, and drops the old.
    pub(super) fn replace_accessors(&mut self, arrays: BTreeMap<usize, Array>) -> Result<()> {
        let mut views = BTreeSet::new();
        for index in arrays.keys() {
            let accessor = &mut self.json["accessors"][index];
            views.extend(views_of(accessor));
            json::remove(accessor, "bufferView");
            json::remove(accessor, "sparse");
        }
        self.vacate_views(views)?;
        for (index, array) in arrays {
            self.set_accessor(index, array);
        }
        Ok(())
    }

    /// What extensions seem to refer to, if some are unknown.
    fn unknown_references(&self, kind: &str) -> BTreeSet<usize> {
        match extensions::has_unknown(&self.json) {
            true => extensions::references(&self.json, kind),
            false => BTreeSet::new(),
        }
    }

    /// Drops views that hold dead bytes, after moving out the accessors that still live there.
    pub fn vacate_views(&mut self, views: BTreeSet<usize>) -> Result<()> {
        let reader = self.reader();
        let vertices: BTreeSet<_> = json::primitives(&self.json)
            .flat_map(|(_, primitive)| super::attribute::Place::all(primitive))
            .filter_map(|(_, index)| whole(index))
            .collect();
        let mut tenants = Vec::new();
        for (index, object) in list(&self.json["accessors"]).iter().enumerate() {
            let Some(view) = whole(&object["bufferView"]).filter(|v| views.contains(v)) else {
                continue;
            };
            let accessor = reader.accessor(index)?;
            let layout = accessor.layout;
            reader.reserve(accessor.count, layout.size())?;
            let elements = accessor.dense.iter().flat_map(|dense| dense.iter());
            let bytes = elements
                .flat_map(|e| &e[..layout.size()])
                .copied()
                .collect();
            let usage = match self.json["bufferViews"][view]["target"] == 34963 {
                _ if vertices.contains(&index) => Usage::Vertices,
                true => Usage::Indices,
                false => Usage::Other,
            };
            tenants.push((
                index,
                Array {
                    layout,
                    usage,
                    bytes,
                },
            ));
        }
        for (index, _) in &tenants {
            json::remove(&mut self.json["accessors"][index], "bufferView");
        }
        self.release_views(views);
        for (index, array) in tenants {
            self.move_to_own_view(index, array);
        }
        Ok(())
    }

    /// Drops those of `candidates` that no accessor, image or extension refers to.
    pub fn release_views(&mut self, mut candidates: BTreeSet<usize>) {
        let users = [&self.json["accessors"], &self.json["images"]];
        let used = users.into_iter().flat_map(list).flat_map(views_of);
        for used in used.chain(self.unknown_references("bufferview")) {
            candidates.remove(&used);
        }
        for index in candidates {
            if let Some(view) = json::list_mut(&mut self.json, "bufferViews").get_mut(index) {
                *view = Value::Null;
                self.free_views.insert(index);
            }
        }
    }

    /// Cuts off the gaps at the end of both lists, and fills the others with four zero bytes.
    pub fn close_gaps(&mut self) {
        truncate(&mut self.json, "accessors", &mut self.free_accessors);
        while !self.free_accessors.is_empty() {
            self.add_accessor(Array::floats(1, Usage::Other, &[0.0]));
        }
        truncate(&mut self.json, "bufferViews", &mut self.free_views);
        while !self.free_views.is_empty() {
            self.add_view(vec![0; 4]);
        }
    }

    pub fn declare_extension(&mut self, name: &str) {
        if !list(&self.json["extensionsUsed"]).iter().any(|n| n == name) {
            json::push(&mut self.json, "extensionsUsed", name.into());
        }
    }

    pub fn forget_extension(&mut self, name: &str) {
        for key in ["extensionsUsed", "extensionsRequired"] {
            if let Some(Value::Array(names)) = self.json.get_mut(key) {
                names.retain(|other| other != name);
                if names.is_empty() {
                    json::remove(&mut self.json, key);
                }
            }
        }
    }
}

fn insert(root: &mut Value, key: &str, free: &mut BTreeSet<usize>, object: Value) -> usize {
    let Some(index) = free.pop_first() else {
        return json::push(root, key, object);
    };
    root[key][index] = object;
    index
}

fn truncate(root: &mut Value, key: &str, free: &mut BTreeSet<usize>) {
    if let Some(Value::Array(objects)) = root.get_mut(key) {
        while objects.pop_if(|last| last.is_null()).is_some() {
            free.remove(&objects.len());
        }
        if objects.is_empty() {
            json::remove(root, key);
        }
    }
}

/// The views of an accessor or an image.
pub fn views_of(object: &Value) -> impl Iterator<Item = usize> + use<> {
    let sparse = &object["sparse"];
    let parts = [object, &sparse["indices"], &sparse["values"]];
    parts
        .map(|part| whole(&part["bufferView"]))
        .into_iter()
        .flatten()
}

pub fn used_accessors(root: &Value) -> impl Iterator<Item = usize> {
    let skins = list(&root["skins"])
        .iter()
        .map(|s| &s["inverseBindMatrices"]);
    let samplers = list(&root["animations"])
        .iter()
        .flat_map(|a| list(&a["samplers"]));
    let keys = samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]);
    let instances = list(&root["nodes"]).iter().flat_map(|node| {
        let instancing = &node["extensions"]["EXT_mesh_gpu_instancing"];
        json::members(&instancing["attributes"]).map(|(_, index)| index)
    });
    let meshes = json::primitives(root).flat_map(|(_, primitive)| accessors_of(primitive));
    let others = skins.chain(keys).chain(instances).filter_map(whole);
    meshes.chain(others)
}
