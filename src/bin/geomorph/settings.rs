//! The settings of each mesh, from the settings file and the flags.

use std::{collections::BTreeSet, fs::File, io::Read, path::Path};

use bevy_geomorph::{
    chain::{ChainSettings, LodSettings, ProxySettings},
    contract::PairThreshold,
    formats::{FileError, Model, ModelMesh, read_settings},
    mesh::Length,
};

use crate::{args::Tuning, world::World};

/// The settings file, with the flags that take precedence over it.
pub struct Settings<'a> {
    file: LodSettings,
    flags: &'a Tuning,
}

impl<'a> Settings<'a> {
    pub fn read(flags: &'a Tuning) -> Result<Self, FileError> {
        let file = flags.config.as_deref().map(read_config).transpose()?;
        let file = file.unwrap_or_default();
        Ok(Self { file, flags })
    }

    /// The settings of each mesh, or `None` for one that is left alone.
    pub fn for_meshes(&self, model: &Model, world: &World) -> Vec<Option<ChainSettings>> {
        let settle = |(index, mesh): (usize, &ModelMesh)| {
            let mut settings = self.file.for_mesh(mesh.name())?;
            self.apply_flags(&mut settings, |length| world.in_mesh(length, index));
            Some(settings).filter(|_| !mesh.primitives().is_empty())
        };
        model.meshes().iter().enumerate().map(settle).collect()
    }

    /// Builds the proxies of a model that has its chains.
    pub fn build_proxies(&self, model: &mut Model) -> Result<(), FileError> {
        let mut settings = self.file.clone();
        if self.flags.lock_border {
            settings.lock_border = Some(true);
        }
        if self.flags.no_proxies {
            settings.proxies = Some(ProxySettings::NONE);
        }
        model.build_proxies(&settings)
    }

    fn apply_flags(&self, settings: &mut ChainSettings, in_mesh: impl Fn(Length) -> Length) {
        settings.method = self.flags.method.unwrap_or(settings.method);
        settings.lock_border |= self.flags.lock_border;
        if let Some(size) = self.flags.remove_features {
            settings.patches.remove_features = in_mesh(size);
        }
        settings.pair_threshold = match self.flags.pair_threshold {
            Some(PairThreshold::Within(length)) => PairThreshold::Within(in_mesh(length)),
            other => other.unwrap_or(settings.pair_threshold),
        };
    }

    /// Text that differs whenever the settings do.
    pub fn fingerprint(&self) -> String {
        let Tuning {
            config: _,
            method,
            pair_threshold,
            lock_border,
            remove_features,
            no_proxies,
        } = self.flags;
        format!(
            "{:?}",
            (
                &self.file,
                method,
                pair_threshold,
                lock_border,
                remove_features,
                no_proxies
            )
        )
    }

    /// The names in the settings file that a mesh of `model` has.
    pub fn named_meshes(&self, model: &Model) -> BTreeSet<String> {
        let names = model.meshes().iter().map(ModelMesh::name);
        let named = names.filter(|name| self.file.meshes.contains_key(*name));
        named.map(str::to_owned).collect()
    }

    /// One for each name in the settings file that no mesh has.
    pub fn warnings(&self, model: &Model) -> Vec<String> {
        self.warnings_but_for(&self.named_meshes(model))
    }

    /// One for each name in the settings file but those that are `found`.
    pub fn warnings_but_for(&self, found: &BTreeSet<String>) -> Vec<String> {
        let path = self.flags.config.as_deref().unwrap_or(Path::new(""));
        let unknown = self
            .file
            .meshes
            .keys()
            .filter(|name| !found.contains(*name));
        let warning = |name| format!("{}: no mesh is called \"{name}\"", path.display());
        unknown.map(warning).collect()
    }
}

fn read_config(path: &Path) -> Result<LodSettings, FileError> {
    // The limit ends a read from a device, and still allows a pipe.
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(64 << 20).read_to_end(&mut bytes))
        .map_err(|error| FileError::new(path, format_args!("cannot read: {error}")))?;
    read_settings(path, &bytes)
}
