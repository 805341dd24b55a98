//! The signatures of `formats::stream`.

use std::{fmt::Debug, path::Path};

use bevy_geomorph::{
    chain::{Chain, ChainSettings, LodSettings},
    contract::Stop,
    formats::{
        FileError, Model,
        stream::{Contents, Decoder, LevelEntry, Limit, MeshEntry, Stream, VERSION, is_stream},
    },
};

use super::AutoTraits;
use crate::signatures::{fields, implements};

implements!(Contents: Clone, Debug, Default, PartialEq, AutoTraits);
fields!(Contents { base_end: u64, scene_end: u64, meshes: Vec<MeshEntry> });
const _: fn(&Contents) -> u64 = Contents::end;

implements!(LevelEntry: Clone, Copy, Debug, Default, PartialEq, AutoTraits);
fields!(LevelEntry {
    triangles: usize,
    error: f32,
    visible_error: f32,
    end: u64
});

implements!(MeshEntry: Clone, Debug, PartialEq, AutoTraits);
fields!(MeshEntry { levels: Vec<LevelEntry>, stop: Stop });

implements!(Decoder: Clone, Debug, AutoTraits);
const _: fn(Decoder, Limit) -> Decoder = Decoder::with_limit;
const _: fn(Decoder) -> Decoder = Decoder::with_levels;
const _: fn(&mut Decoder, &[u8]) -> Result<(), FileError> = Decoder::push;
const _: fn(Decoder) -> Result<Decoder, FileError> = Decoder::read_file;
const _: fn(&Decoder) -> Option<&Contents> = Decoder::contents;
const _: fn(&Decoder) -> bool = Decoder::has_base;
const _: fn(&Decoder) -> Result<(), FileError> = Decoder::check_complete;
const _: fn(&Decoder) -> Result<Model, FileError> = Decoder::model;
const _: fn(&Decoder, usize) -> Option<Chain> = Decoder::chain;

fn _decoder_new(name: impl AsRef<Path>) -> Decoder {
    Decoder::new(name)
}

implements!(Limit: Clone, Copy, Debug, PartialEq, Eq, AutoTraits);
const _: fn(usize) -> Limit = Limit::Triangles;
const _: fn(usize) -> Limit = Limit::SceneTriangles;
const _: fn(usize) -> Limit = Limit::Level;

implements!(Stream: Clone, Debug, AutoTraits);
fields!(Stream { bytes: Vec<u8>, contents: Contents, simplify_seconds: f64, measure_seconds: f64 });
const _: fn(&Model, &LodSettings, &(dyn Fn(f32) + Sync)) -> Result<Stream, FileError> =
    Stream::encode;
const _: fn(&Model, &[Option<ChainSettings>], &(dyn Fn(f32) + Sync)) -> Result<Stream, FileError> =
    Stream::encode_each;

fn _stream_save(this: &Stream, path: impl AsRef<Path>) -> Result<(), FileError> {
    Stream::save(this, path)
}

const _: u32 = VERSION;

fn _is_stream(path: impl AsRef<Path>) -> bool {
    is_stream(path)
}
