//! The parts of a scene that a proxy may stand in for.

use std::collections::BTreeSet;

use glam::Affine3A;
use serde_json::Value;

use super::{
    json::{self, list, whole},
    nodes::{check_hierarchy, node_list, walk},
};
use crate::formats::error::Result;

/// The nodes of a scene that have a mesh and never move, with their transforms in the scene.
///
/// What hangs from a joint may be posed by the game, even if no animation in the file does so.
pub fn static_nodes(root: &Value, scene: usize) -> Result<Vec<(usize, Affine3A)>> {
    check_hierarchy(root)?;
    let channels = list(&root["animations"])
        .iter()
        .flat_map(|own| list(&own["channels"]));
    let joints = list(&root["skins"])
        .iter()
        .flat_map(|own| list(&own["joints"]));
    let moved = channels.map(|own| &own["target"]["node"]).chain(joints);
    let mut moving: BTreeSet<usize> = moved.filter_map(whole).collect();

    let mut nodes = walk(root, node_list(root, &root["scenes"][scene]["nodes"])?)?;
    let mut seen = BTreeSet::new();
    for &(node, _) in &nodes {
        // A node with two parents is two entities, which its index does not tell apart.
        if !seen.insert(node) {
            moving.insert(node);
        }
        if moving.contains(&node) {
            moving.extend(
                list(&root["nodes"][node]["children"])
                    .iter()
                    .filter_map(whole),
            );
        }
    }
    nodes.retain(|(node, transform)| {
        !moving.contains(node)
            && has_rigid_mesh(root, &root["nodes"][node])
            && transform.inverse().is_finite()
    });
    Ok(nodes)
}

/// How many nodes of a scene have a mesh, whether they move or not.
pub fn mesh_node_count(root: &Value, scene: usize) -> Result<usize> {
    let nodes = walk(root, node_list(root, &root["scenes"][scene]["nodes"])?)?;
    let meshes = nodes
        .iter()
        .filter_map(|own| whole(&root["nodes"][own.0]["mesh"]));
    Ok(meshes.count())
}

fn has_rigid_mesh(root: &Value, node: &Value) -> bool {
    let primitives =
        whole(&node["mesh"]).map_or(&[][..], |mesh| list(&root["meshes"][mesh]["primitives"]));
    let is_instanced =
        json::members(&node["extensions"]).any(|own| own.0 == "EXT_mesh_gpu_instancing");
    !primitives.is_empty()
        && node["skin"].is_null()
        && !is_instanced
        && primitives
            .iter()
            .all(|own| list(&own["targets"]).is_empty())
}
