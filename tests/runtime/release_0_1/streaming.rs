//! The signatures of `streaming`.

use std::fmt::Debug;

use bevy::{
    asset::{AssetPath, Handle},
    ecs::component::Component,
    gltf::Gltf,
    reflect::Reflect,
    tasks::futures_lite::AsyncRead,
};
use bevy_geomorph::{
    formats::FileError,
    streaming::{LodStream, StreamState},
};

use crate::signatures::{fields, implements};

implements!(LodStream: Component, Clone, Debug, Reflect, Send, Sync);
fields!(LodStream { bytes_per_second: Option<f32>, read_all: bool });
const _: fn(LodStream, f32) -> LodStream = LodStream::with_rate;
const _: fn(LodStream, bool) -> LodStream = LodStream::with_read_all;

fn _lod_stream_from_path<'a>(path: impl Into<AssetPath<'a>>) -> LodStream {
    LodStream::from_path(path)
}

fn _lod_stream_from_reader(reader: impl AsyncRead + Send + 'static) -> LodStream {
    LodStream::from_reader(reader)
}

implements!(StreamState: Component, Clone, Debug, Default, PartialEq, Reflect, Send, Sync);
const _: fn(&StreamState) -> u64 = StreamState::bytes_read;
const _: fn(&StreamState) -> Option<u64> = StreamState::total_bytes;
const _: fn(&StreamState) -> bool = StreamState::is_shown;
const _: fn(&StreamState) -> bool = StreamState::is_resting;
const _: fn(&StreamState) -> bool = StreamState::is_complete;
const _: fn(&StreamState) -> Option<&Handle<Gltf>> = StreamState::gltf;
const _: fn(&StreamState) -> Option<&FileError> = StreamState::error;
