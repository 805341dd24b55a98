//! A program written against version 0.1.0, without Bevy. It must compile and pass unchanged.
//!
//! The submodules name every public item of that version with its signature. A function is coerced
//! to a pointer, or, if it is generic, called from one with the same bounds. The items that need
//! Bevy are in `tests/runtime/release_0_1`.
#![expect(clippy::type_complexity, reason = "signatures are spelled out in full")]

mod chain;
mod formats;
mod mesh;
mod methods;
mod prelude;
mod stream;

use std::panic::{RefUnwindSafe, UnwindSafe};

use bevy_geomorph::{
    chain::Progressive,
    formats::{
        Model, ModelFile, read_settings,
        stream::{Decoder, Stream},
    },
    mesh::triangle_count,
    metro,
    prelude::*,
};

use crate::support::shapes::rock;

/// The traits that a new private field can take away unnoticed.
trait AutoTraits {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}

fn counts(chain: &Chain) -> Vec<usize> {
    let levels = chain.levels.iter();
    levels.map(|level| level.triangle_count()).collect()
}

#[test]
fn every_method_meets_its_targets_and_morphs() {
    let source = vec![rock(10)];
    for &method in Method::ALL {
        let settings = ChainSettings::default()
            .with_method(method)
            .with_levels(Levels::Triangles(vec![600, 200]));
        let chain = Chain::build(source.clone(), &settings).unwrap();
        assert!(
            matches!(counts(&chain)[..], [1200, 201..=600, 1..=200]),
            "{method}: {:?}",
            counts(&chain)
        );
        let coarse = &chain.levels[2];
        let distance = metro::compare(&source, &coarse.primitives, 2000).unwrap();
        assert!(
            0.0 < distance.mean && distance.mean < coarse.error,
            "{method}"
        );
        let halfway = chain.in_between(1, 0.5).unwrap();
        assert_eq!(halfway[0].validate(), Ok(()), "{method}");
    }
}

#[test]
fn a_progressive_mesh_gives_any_triangle_count() {
    let progressive = Progressive::record(&[rock(10)], &ChainSettings::default()).unwrap();
    assert_eq!(*progressive.triangle_range().end(), 1200);
    assert_eq!(triangle_count(&progressive.mesh_at(500)), 500);
    assert!(progressive.error_at(100) > progressive.error_at(500));
}

#[test]
fn a_model_keeps_its_levels_in_a_glb_and_in_a_stream() {
    let settings = read_settings("lod.ron", b"(levels: Triangles([600, 200]))").unwrap();
    let mut model = Model::from_primitives("rock", vec![rock(10)]).unwrap();

    let stream = Stream::encode(&model, &settings, &|_| {}).unwrap();
    let mut decoder = Decoder::new("rock.gpm").with_levels();
    for bytes in stream.bytes.chunks(1000) {
        decoder.push(bytes).unwrap();
    }
    decoder.check_complete().unwrap();
    assert_eq!(counts(&decoder.chain(0).unwrap()), [1200, 600, 200]);

    model.build_chains(&settings, &|_| {}).unwrap();
    let file = ModelFile::new("rock.glb", model.into_glb().unwrap()).unwrap();
    let model = file.decode().unwrap();
    assert_eq!(counts(model.meshes()[0].chain().unwrap()), [1200, 600, 200]);
}
