//! The signatures of `formats`.

use std::{
    borrow::Cow,
    error::Error,
    fmt::{Debug, Display},
    hash::Hash,
    path::{Path, PathBuf},
};

use bevy_geomorph::{
    chain::{Chain, ChainSettings, LodSettings},
    formats::{
        CHAIN_EXTENSION, CHAIN_VERSION, ChainError, FileError, Format, Instance, Model, ModelFile,
        ModelMesh, StoredChain, plain_text, read_chain, read_settings,
    },
    glam::Affine3A,
    mesh::{Bounds, TriMesh},
};
use serde_json::Value;

use super::AutoTraits;
use crate::signatures::{fields, implements};

implements!(FileError: Clone, Debug, PartialEq, Eq, Display, Error, AutoTraits);
fields!(FileError { file: PathBuf, line: Option<usize>, cause: String });

fn _file_error_new(file: impl AsRef<Path>, cause: impl Display) -> FileError {
    FileError::new(file, cause)
}

const _: fn(&str) -> Cow<'_, str> = plain_text;

implements!(ModelFile: Clone, Debug, AutoTraits);
const _: fn(&ModelFile) -> Option<String> = ModelFile::wanted;
const _: fn(&mut ModelFile, &str, Result<Vec<u8>, String>) = ModelFile::supply;
const _: fn(ModelFile) -> Result<Model, FileError> = ModelFile::decode;
const _: fn(ModelFile) -> Result<Vec<u8>, FileError> = ModelFile::into_plain_glb;

fn _model_file_new(name: impl AsRef<Path>, bytes: Vec<u8>) -> Result<ModelFile, FileError> {
    ModelFile::new(name, bytes)
}

implements!(Format: Clone, Copy, Debug, PartialEq, Eq, Hash, AutoTraits);
const _: &[Format] = &[
    Format::Gltf,
    Format::Glb,
    Format::Obj,
    Format::Ply,
    Format::Stl,
];
const _: &[Format] = Format::ALL;
const _: fn(Format) -> &'static str = Format::extension;

fn _format_from_path(path: impl AsRef<Path>) -> Option<Format> {
    Format::from_path(path)
}

const _: &str = CHAIN_EXTENSION;

const _: u32 = CHAIN_VERSION;

implements!(ChainError: Clone, Debug, PartialEq, Eq, Error, AutoTraits);
fields!(ChainError {
    mesh: usize,
    cause: String
});

implements!(StoredChain: Clone, Debug, PartialEq, AutoTraits);
fields!(StoredChain { chain: Chain, primitives: Vec<usize> });

const _: fn(&Value, usize, &[Vec<u8>]) -> Result<Option<StoredChain>, ChainError> = read_chain;

implements!(Model: Clone, Debug, AutoTraits);
const _: fn(&str, Vec<TriMesh>) -> Result<Model, FileError> = Model::from_primitives;
const _: fn(&Model) -> &[ModelMesh] = Model::meshes;
const _: fn(&Model) -> &Value = Model::json;
const _: fn(&Model, usize) -> Option<&[u8]> = Model::image;
const _: fn(&Model) -> &[String] = Model::warnings;
const _: fn(&mut Model, usize, Vec<TriMesh>) -> Result<(), FileError> = Model::set_primitives;
const _: fn(&mut Model, &LodSettings, &(dyn Fn(f32) + Sync)) -> Result<(), FileError> =
    Model::build_chains;
const _: fn(&mut Model, &[Option<ChainSettings>], &(dyn Fn(f32) + Sync)) -> Result<(), FileError> =
    Model::build_each;
const _: fn(&Model) -> &[Instance] = Model::instances;
const _: fn(&Model) -> Result<Vec<TriMesh>, FileError> = Model::scene_surface;
const _: fn(&Model) -> Result<Bounds, FileError> = Model::scene_bounds;
const _: fn(Model) -> Result<Vec<u8>, FileError> = Model::into_glb;

fn _model_open(path: impl AsRef<Path>) -> Result<Model, FileError> {
    Model::open(path)
}

fn _model_save(this: Model, path: impl AsRef<Path>) -> Result<(), FileError> {
    Model::save(this, path)
}

implements!(ModelMesh: Clone, Debug, AutoTraits);
const _: fn(&ModelMesh) -> &str = ModelMesh::name;
const _: fn(&ModelMesh) -> &[TriMesh] = ModelMesh::primitives;
const _: fn(&ModelMesh) -> &[usize] = ModelMesh::primitive_indices;
const _: fn(&ModelMesh) -> Option<&Chain> = ModelMesh::chain;

implements!(Instance: Clone, Copy, Debug, PartialEq, AutoTraits);
fields!(Instance {
    mesh: usize,
    transform: Affine3A
});
const _: fn(&Instance) -> f32 = Instance::scale;

fn _read_settings(name: impl AsRef<Path>, bytes: &[u8]) -> Result<LodSettings, FileError> {
    read_settings(name, bytes)
}
