//! What can be told about extensions without knowing them.

use std::collections::BTreeSet;

use serde_json::Value;

use super::json::{list, members, whole};

/// The starts of the names of extensions whose references to data are all known here.
const UNDERSTOOD: [&str; 13] = [
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_dds",
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "EXT_mesh_gpu_instancing",
    "KHR_mesh_quantization",
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
    "EXT_meshopt_compression",
    super::chain::CHAIN_EXTENSION,
    super::proxies::PROXY_EXTENSION,
];

pub fn is_understood(name: &str) -> bool {
    UNDERSTOOD.iter().any(|start| name.starts_with(start))
}

/// Whether the document declares an extension that might refer to any of its data.
pub fn has_unknown(root: &Value) -> bool {
    let mut names = list(&root["extensionsUsed"]).iter();
    !names.all(|name| name.as_str().is_some_and(is_understood))
}

/// The numbers in any extension under a key that holds the word `kind`, which is in lower case.
pub fn references(root: &Value, kind: &str) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    // Each value comes with whether it lies in an extension, and under such a key.
    fn visit(value: &Value, kind: &str, within: [bool; 2], found: &mut BTreeSet<usize>) {
        found.extend(whole(value).filter(|_| within[1]));
        list(value)
            .iter()
            .for_each(|v| visit(v, kind, within, found));
        for (key, value) in members(value) {
            let is_reference = within[0] && key.to_ascii_lowercase().contains(kind);
            let within = [within[0] || key == "extensions", is_reference];
            visit(value, kind, within, found);
        }
    }
    visit(root, kind, [false; 2], &mut found);
    found
}
