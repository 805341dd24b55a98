//! The node hierarchy.

use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use serde_json::Value;

use super::json::{self, floats, list, optional};
use crate::formats::{
    Instance,
    error::{Result, ensure, fault},
};

/// The deepest that nodes may nest. Engines walk them by recursion.
const MAX_DEPTH: usize = 1000;

/// Checks that the nodes form no cycle and nest within limits, and returns those with no parent.
pub fn check_hierarchy(root: &Value) -> Result<Vec<usize>> {
    let nodes = list(&root["nodes"]);
    let children = |node: usize| {
        let children = node_list(root, &nodes[node]["children"]);
        children.map_err(|fault| fault.within(format_args!("node {node}")))
    };
    let mut parents = vec![0_usize; nodes.len()];
    for node in 0..nodes.len() {
        children(node)?
            .iter()
            .for_each(|&child| parents[child] += 1);
    }
    let tops: Vec<_> = (0..nodes.len()).filter(|&n| parents[n] == 0).collect();
    // A node may have several parents, which is invalid but harmless until the paths multiply.
    let mut paths: Vec<usize> = parents.iter().map(|&count| (count == 0).into()).collect();
    let (mut generation, mut depth) = (tops.clone(), 0);
    while !generation.is_empty() {
        depth += 1;
        ensure!(
            depth <= MAX_DEPTH,
            "nodes nest deeper than the limit of {MAX_DEPTH}"
        );
        for node in std::mem::take(&mut generation) {
            for child in children(node)? {
                paths[child] = paths[child].saturating_add(paths[node]);
                parents[child] -= 1;
                generation.extend((parents[child] == 0).then_some(child));
            }
        }
    }
    if let Some(node) = parents.iter().position(|&left| left > 0) {
        return Err(fault!("the nodes form a cycle, at or above node {node}"));
    }
    ensure!(
        paths.into_iter().fold(0, usize::saturating_add) <= 16 * nodes.len() + 10_000,
        "nodes with several parents multiply the scene beyond the limit"
    );
    Ok(tops)
}

/// The meshes of the default scene with their world transforms, depth first.
pub fn instances(root: &Value) -> Result<Vec<Instance>> {
    let orphans = check_hierarchy(root)?;
    if orphans.is_empty() {
        let transform = Affine3A::IDENTITY;
        let meshes = 0..list(&root["meshes"]).len();
        return Ok(meshes.map(|mesh| Instance { mesh, transform }).collect());
    }
    let mut tops = match list(&root["scenes"]).is_empty() {
        true => orphans,
        false => {
            let scene = json::item(root, "scenes", optional(root, "scene")?.unwrap_or(0))?;
            node_list(root, &scene["nodes"]).map_err(|fault| fault.within("the scene"))?
        }
    };
    let mut seen = std::collections::BTreeSet::new();
    tops.retain(|&node| seen.insert(node));
    let mut pending: Vec<_> = tops
        .iter()
        .rev()
        .map(|&n| (n, Affine3A::IDENTITY))
        .collect();
    let mut instances = Vec::new();
    while let Some((index, parent)) = pending.pop() {
        let node = &root["nodes"][index];
        let mut visit = || {
            let transform = parent * local_transform(node)?;
            ensure!(transform.is_finite(), "its transform is not finite");
            if let Some(mesh) = optional(node, "mesh")? {
                json::item(root, "meshes", mesh)?;
                instances.push(Instance { mesh, transform });
            }
            let children = node_list(root, &node["children"])?;
            pending.extend(children.iter().rev().map(|&child| (child, transform)));
            Ok(())
        };
        visit().map_err(|fault| fault.within(format_args!("node {index}")))?;
    }
    Ok(instances)
}

fn node_list(root: &Value, indices: &Value) -> Result<Vec<usize>> {
    let node = |index: &Value| {
        let index = json::whole(index).ok_or_else(|| fault!("a child is not a node's index"))?;
        json::item(root, "nodes", index).map(|_| index)
    };
    list(indices).iter().map(node).collect()
}

fn local_transform(node: &Value) -> Result<Affine3A> {
    if let Some(matrix) = floats(node, "matrix")? {
        return Ok(Affine3A::from_mat4(Mat4::from_cols_array(&matrix)));
    }
    let rotation = floats(node, "rotation")?.and_then(|q| Vec4::from(q).try_normalize());
    Ok(Affine3A::from_scale_rotation_translation(
        floats(node, "scale")?.map_or(Vec3::ONE, Vec3::from),
        rotation.map_or(Quat::IDENTITY, Quat::from_vec4),
        floats(node, "translation")?.map_or(Vec3::ZERO, Vec3::from),
    ))
}
