//! From the bytes of a model to those of the best GLB that can be made of it.

use std::path::{Path, PathBuf};

use super::sidecar::Contents;
use crate::{
    chain::LodSettings,
    formats::{FileError, Format, ModelFile, plain_text},
    pipeline::background::catch_panic,
};

/// A model's file, with the sidecars that it has been given so far.
pub struct Source {
    name: PathBuf,
    file: Result<ModelFile, String>,
    /// The bytes of a glTF file, which Bevy may be able to load even if we cannot.
    original: Option<Vec<u8>>,
}

pub struct Converted {
    pub bytes: Vec<u8>,
    /// Everything that is amiss, in one message.
    pub warning: Option<String>,
}

impl Source {
    pub fn parse(name: PathBuf, bytes: Vec<u8>) -> Self {
        let is_gltf = matches!(Format::from_path(&name), Some(Format::Gltf | Format::Glb));
        let original = is_gltf.then(|| bytes.clone());
        let file = attempt(&name, || ModelFile::new(&name, bytes));
        Self {
            name,
            file,
            original,
        }
    }

    /// The next sidecar that the model needs, relative to its folder.
    pub fn wanted(&self) -> Option<String> {
        self.file.as_ref().ok()?.wanted()
    }

    pub fn supply(&mut self, path: &str, contents: Contents) {
        if let Ok(file) = &mut self.file {
            file.supply(path, contents);
        }
    }

    /// `own` are the settings of the model's `.meta` file.
    pub fn convert(self, own: &LodSettings, defaults: &LodSettings) -> Result<Converted, String> {
        let name = self.name.clone();
        self.convert_with(|file| with_chains(&name, file, own, defaults))
    }

    /// Falls back to a GLB without chains, then to the original.
    fn convert_with(
        self,
        build: impl FnOnce(ModelFile) -> Result<Converted, FileError>,
    ) -> Result<Converted, String> {
        let (cause, plain) = match self.file {
            Ok(file) => match attempt(&self.name, || build(file.clone())) {
                Ok(converted) => return Ok(converted),
                Err(cause) => (cause, attempt(&self.name, || file.into_plain_glb()).ok()),
            },
            Err(cause) => (cause, None),
        };
        let warning = Some(format!("{cause}. The model gets no levels of detail"));
        let bytes = plain.or(self.original).ok_or(cause)?;
        Ok(Converted { bytes, warning })
    }
}

fn with_chains(
    name: &Path,
    file: ModelFile,
    own: &LodSettings,
    defaults: &LodSettings,
) -> Result<Converted, FileError> {
    let mut model = file.decode()?;
    // Chains from `geomorph build` are somebody's choice for this model, which defaults are not.
    if !model.has_sound_chains() || *own != LodSettings::default() {
        let settings = own.over(defaults);
        model.build_chains(&settings, &|_| {})?;
        model.build_proxies(&settings)?;
    }
    let faults = model.warnings();
    let warning = (!faults.is_empty()).then(|| message(name, &faults.join("; ")));
    let bytes = model.into_glb()?;
    Ok(Converted { bytes, warning })
}

/// Turns an error or a panic into a message that names the file.
fn attempt<T>(name: &Path, work: impl FnOnce() -> Result<T, FileError>) -> Result<T, String> {
    let outcome = catch_panic(work).map_err(|cause| message(name, &cause))?;
    outcome.map_err(|error| error.to_string())
}

fn message(name: &Path, cause: &str) -> String {
    plain_text(&format!("{}: {cause}", name.display())).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_while_building_leaves_a_plain_model_and_one_warning() {
        let triangle = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".to_vec();
        let source = Source::parse("rock.obj".into(), triangle);
        let converted = source.convert_with(|_| panic!("out of luck")).unwrap();

        let expected = "rock.obj: internal error: out of luck. The model gets no levels of detail";
        assert_eq!(converted.warning.unwrap(), expected);
        let file = ModelFile::new("rock.glb", converted.bytes).unwrap();
        let model = file.decode().unwrap();
        assert_eq!(model.meshes()[0].primitives()[0].triangles.len(), 1);
        assert!(model.meshes()[0].chain().is_none());
    }
}
