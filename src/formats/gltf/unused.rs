//! Leaves out the files that a glTF names but does not use, so that they never reach an output.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    container::is_fallback,
    document::{used_accessors, views_of},
    extensions,
    json::{self, list, list_mut, whole},
    loadable::white_pixel_uri,
    uri::Uri,
};
use crate::formats::sidecar::leaves_folder;

/// Removes the URIs of unused files, and returns a warning for each. Whatever lay in one keeps its
/// index and becomes blank.
///
/// An unknown extension may use any view. It gets the benefit of the doubt only within the model's
/// folder.
pub fn drop_unused_files(root: &mut Value) -> Vec<String> {
    let buffers: Vec<_> = list(&root["buffers"]).iter().map(file_of).collect();
    let (images, mut warnings) = (used_images(root), Vec::new());
    let unused = |what, path| format!("{what} is left out, as nothing uses it: `{path}`");
    for (index, image) in list_mut(root, "images").iter_mut().enumerate() {
        if let Some(path) = file_of(image).filter(|p| leaves_folder(p) && !images.contains(&index))
        {
            warnings.push(unused(format!("image {index}"), path));
            blank_image(image);
        }
    }
    if buffers.iter().all(Option::is_none) {
        return warnings;
    }

    let (used, views) = (used_views(root, &images), list(&root["bufferViews"]));
    let in_use = used.iter().filter_map(|&view| views.get(view));
    let in_use: BTreeSet<_> = in_use.flat_map(buffers_of).collect();
    let has_unknown = extensions::has_unknown(root);
    let is_kept_whole = |buffer: usize| match buffers.get(buffer) {
        Some(Some(path)) => !leaves_folder(path) && (has_unknown || in_use.contains(&buffer)),
        _ => true,
    };
    let dropped: BTreeSet<_> = (0..views.len())
        .filter(|view| !used.contains(view) && !buffers_of(&views[*view]).all(is_kept_whole))
        .collect();
    for (index, path) in buffers.iter().enumerate() {
        if let Some(path) = path
            && !in_use.contains(&index)
            && !is_kept_whole(index)
        {
            warnings.push(unused(format!("buffer {index}"), path.clone()));
            let buffer = &mut root["buffers"][index];
            json::remove(buffer, "uri");
            buffer["byteLength"] = 0.into();
        }
    }
    blank_views(root, &dropped);
    warnings
}

fn file_of(object: &Value) -> Option<String> {
    match Uri::parse(object["uri"].as_str().filter(|_| !is_fallback(object))?) {
        Ok(Uri::File(path)) => Some(path),
        _ => None,
    }
}

/// The buffer of a view, and that of its compressed form.
fn buffers_of(view: &Value) -> impl Iterator<Item = usize> {
    let forms = json::members(&view["extensions"]).map(|(_, body)| body);
    forms.chain([view]).filter_map(|own| whole(&own["buffer"]))
}

fn used_images(root: &Value) -> BTreeSet<usize> {
    let textures = list(&root["textures"]).iter();
    let plain = textures.filter_map(|texture| whole(&texture["source"]));
    let named = ["source", "image"].map(|kind| extensions::references(root, kind));
    plain.chain(named.into_iter().flatten()).collect()
}

fn used_views(root: &Value, images: &BTreeSet<usize>) -> BTreeSet<usize> {
    let accessors = used_accessors(root).chain(extensions::references(root, "accessor"));
    let accessors = accessors.map(|index| &root["accessors"][index]);
    let images = images.iter().map(|&index| &root["images"][index]);
    let views = accessors.chain(images).flat_map(views_of);
    views
        .chain(extensions::references(root, "bufferview"))
        .collect()
}

fn blank_views(root: &mut Value, views: &BTreeSet<usize>) {
    if views.is_empty() {
        return;
    }
    let lies_there = |user: &&mut Value| views_of(user).any(|view| views.contains(&view));
    for accessor in list_mut(root, "accessors").iter_mut().filter(lies_there) {
        for key in ["bufferView", "byteOffset", "sparse"] {
            json::remove(accessor, key);
        }
    }
    let images = list_mut(root, "images").iter_mut();
    images.filter(lies_there).for_each(blank_image);
    let zeros = json!({"byteLength": 4, "uri": "data:;base64,AAAAAA=="});
    let buffer = json::push(root, "buffers", zeros);
    for &view in views {
        root["bufferViews"][view] = json!({"buffer": buffer, "byteLength": 4});
    }
}

fn blank_image(image: &mut Value) {
    json::remove(image, "bufferView");
    image["uri"] = white_pixel_uri().into();
}
