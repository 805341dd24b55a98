//! The settings being edited, and the files that they come from and go to.

use std::path::{Path, PathBuf};

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_geomorph::prelude::*;

use super::{files, ui::Notice};

#[derive(Resource, Default)]
pub struct Settings {
    pub layers: LodSettings,
    /// The name of the mesh whose layer is edited, or `None` for that of the whole model.
    pub scope: Option<String>,
    /// Where "Save RON" writes.
    pub ron_path: String,
    /// What each file held when it was last read or written. Saving writes what differs from it.
    on_disk: HashMap<PathBuf, LodSettings>,
}

impl Settings {
    /// Takes the settings in a new model's `.meta` file, or else keeps those that suit any model.
    pub fn follow_model(&mut self, model: &Path) -> Notice {
        self.ron_path = model.with_extension("ron").to_string_lossy().into_owned();
        (self.scope, self.layers.skip) = (None, None);
        self.layers.meshes.clear();
        self.on_disk.clear();
        let meta = files::meta_path(model);
        match meta.exists() {
            true => self.load(&meta),
            false => Notice::None,
        }
    }

    pub fn load(&mut self, path: &Path) -> Notice {
        self.adopt(path, files::load(path), "Read")
    }

    /// Afterwards the settings are those of the file, with anything else that it held.
    pub fn save(&mut self, path: &Path) -> Notice {
        let before = self.on_disk.get(path).cloned().unwrap_or_default();
        self.adopt(path, files::save(path, &before, &self.layers), "Saved")
    }

    fn adopt(&mut self, path: &Path, outcome: files::Outcome, verb: &str) -> Notice {
        match outcome {
            Ok(layers) => {
                if !files::is_meta(path) {
                    self.ron_path = path.to_string_lossy().into_owned();
                }
                self.on_disk.insert(path.to_owned(), layers.clone());
                self.layers = layers;
                Notice::Done(format!("{verb} {}", path.display()))
            }
            Err(error) => Notice::Fault(error.to_string()),
        }
    }

    /// What holds for the meshes in scope, and whether they are skipped.
    pub fn in_scope(&self) -> (ChainSettings, bool) {
        let named = self.scope.as_ref().and_then(|n| self.layers.meshes.get(n));
        let mut flat = named.cloned().unwrap_or_default().over(&self.layers);
        flat.meshes.clear();
        let is_skipped = flat.skip.take() == Some(true);
        (flat.for_mesh("").unwrap_or_default(), is_skipped)
    }

    /// Writes what differs from [`in_scope`](Self::in_scope) to the layer in scope.
    pub fn edit(&mut self, new: ChainSettings, is_skipped: bool) {
        let (old, was_skipped) = self.in_scope();
        if (&old, was_skipped) == (&new, is_skipped) {
            return;
        }
        let layer = match &self.scope {
            Some(name) => self.layers.meshes.entry(name.clone()).or_default(),
            None => &mut self.layers,
        };
        if was_skipped != is_skipped {
            layer.skip = Some(is_skipped);
        }
        macro_rules! note {
            ($($setting:ident),*) => {$(
                if old.$setting != new.$setting {
                    layer.$setting = Some(new.$setting);
                }
            )*};
        }
        note!(method, levels, pair_threshold, weights);
        note!(lock_border, preserve_topology, keep_coverage, use_materials);
        note!(quadric, memoryless, features, patches);
    }

    /// Empties the layer in scope, and no other.
    pub fn reset(&mut self) {
        match &self.scope {
            Some(name) => drop(self.layers.meshes.remove(name)),
            None => self.layers.meshes = std::mem::take(&mut self.layers).meshes,
        }
    }
}
