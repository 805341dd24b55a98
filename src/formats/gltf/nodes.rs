//! The node hierarchy.

use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use serde_json::Value;

use super::{
    Document,
    accessor::Reader,
    json::{self, floats, list, optional},
    placement::{copies, copy_count, skin_transform},
};
use crate::formats::{
    Instance,
    error::{Result, ensure, fault},
    limits,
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
pub fn instances(document: &Document) -> Result<Vec<Instance>> {
    let (root, reader) = (&document.json, document.reader());
    let orphans = check_hierarchy(root)?;
    if orphans.is_empty() {
        let transform = Affine3A::IDENTITY;
        let meshes = 0..list(&root["meshes"]).len();
        return Ok(meshes.map(|mesh| Instance { mesh, transform }).collect());
    }
    let shown = match list(&root["scenes"]).is_empty() {
        true => walk(root, orphans.clone())?,
        false => {
            let scene = json::item(root, "scenes", optional(root, "scene")?.unwrap_or(0))?;
            let tops = node_list(root, &scene["nodes"]);
            walk(root, tops.map_err(|fault| fault.within("the scene"))?)?
        }
    };
    let nodes = shown.iter().map(|&(index, _)| &root["nodes"][index]);
    let counts = nodes
        .filter(|node| !node["mesh"].is_null())
        .map(|node| copy_count(root, node));
    let count = counts.fold(0, usize::saturating_add);
    ensure!(
        count <= limits::INSTANCES,
        "the scene's {count} instances are more than the limit of {}",
        limits::INSTANCES
    );
    let skins = skin_transforms(&reader, orphans, &shown)?;
    let mut instances = Vec::with_capacity(count);
    for (index, transform) in shown {
        let node = &root["nodes"][index];
        let mut visit = || {
            let Some(mesh) = optional(node, "mesh")? else {
                return Ok(());
            };
            let primitives = list(&json::item(root, "meshes", mesh)?["primitives"]);
            let has_joints = |own: &Value| !own["attributes"]["JOINTS_0"].is_null();
            // glTF ignores the transform of a skinned mesh's node.
            let skin =
                json::whole(&node["skin"]).filter(|_| primitives.first().is_some_and(has_joints));
            let origin = skin.and_then(|skin| *skins.get(skin)?).unwrap_or(transform);
            for copy in copies(&reader, node)? {
                let transform = origin * copy;
                ensure!(
                    transform.is_finite(),
                    "an instance's transform is not finite"
                );
                instances.push(Instance { mesh, transform });
            }
            Ok(())
        };
        visit().map_err(|fault| fault.within(format_args!("node {index}")))?;
    }
    Ok(instances)
}

/// The nodes at and under `tops` with their world transforms, depth first.
pub(super) fn walk(root: &Value, mut tops: Vec<usize>) -> Result<Vec<(usize, Affine3A)>> {
    let mut seen = std::collections::BTreeSet::new();
    tops.retain(|&node| seen.insert(node));
    let mut pending = Vec::from_iter(tops.iter().rev().map(|&top| (top, Affine3A::IDENTITY)));
    let mut nodes = Vec::new();
    while let Some((index, parent)) = pending.pop() {
        let node = &root["nodes"][index];
        let mut visit = || {
            let transform = parent * local_transform(node)?;
            ensure!(transform.is_finite(), "its transform is not finite");
            nodes.push((index, transform));
            let children = node_list(root, &node["children"])?;
            pending.extend(children.iter().rev().map(|&child| (child, transform)));
            Ok(())
        };
        visit().map_err(|fault| fault.within(format_args!("node {index}")))?;
    }
    Ok(nodes)
}

/// Where each skin puts its meshes. Joints may lie outside the nodes that are `shown`.
fn skin_transforms(
    reader: &Reader<'_>,
    orphans: Vec<usize>,
    shown: &[(usize, Affine3A)],
) -> Result<Vec<Option<Affine3A>>> {
    let (root, skins) = (reader.json, list(&reader.json["skins"]));
    if skins.is_empty() {
        return Ok(Vec::new());
    }
    let mut world = vec![None; list(&root["nodes"]).len()];
    for &(node, transform) in walk(root, orphans).unwrap_or_default().iter().chain(shown) {
        world[node] = Some(transform);
    }
    let place = |(index, skin)| {
        skin_transform(reader, skin, &world).map_err(|f| f.within(format_args!("skin {index}")))
    };
    skins.iter().enumerate().map(place).collect()
}

pub(super) fn node_list(root: &Value, indices: &Value) -> Result<Vec<usize>> {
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
