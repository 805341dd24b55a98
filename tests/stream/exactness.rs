//! The whole stream is the source.

use bevy_geomorph::{
    chain::{ChainSettings, Levels, Method},
    formats::{ModelFile, stream::Stream},
    mesh::{Length, Semantic, TriMesh},
};
use proptest::{prelude::*, sample::select};

use crate::{fixtures::*, support::shapes};

#[track_caller]
fn round_trip(primitives: Vec<TriMesh>, settings: ChainSettings) -> Stream {
    let source = model(primitives);
    let stream = encode(&source, settings);
    let decoder = fed(decoder(), &stream.bytes);
    decoder.check_complete().unwrap();
    assert_eq!(decoder.contents(), Some(&stream.contents));
    assert_eq!(stream.contents.end(), stream.bytes.len() as u64);
    assert!(soups(&decoder.model().unwrap()) == soups(&source));
    stream
}

#[test]
fn seams_materials_and_bad_triangles_come_back_bit_for_bit() {
    for_each(150, (any::<u32>(), select(&METHODS)), |(seed, method)| {
        round_trip(medley(seed), settings(method));
    });
}

#[test]
fn parts_that_have_merged_come_apart_again() {
    let stream = round_trip(vec![blocks()], settings(Method::Hybrid));
    let base = stream.contents.meshes[0].levels.last().unwrap();
    assert!(base.triangles < 50, "{base:?}");
    for primitives in dressed_blocks() {
        for method in METHODS {
            round_trip(primitives.clone(), settings(method));
        }
    }
}

#[test]
fn a_mesh_that_cannot_shrink_is_its_own_base_mesh() {
    let mut collapsed = shapes::grid(8);
    collapsed.triangles.iter_mut().for_each(|t| t[1] = t[0]);
    let locked = shapes::painted(shapes::grid(8), Semantic::Lock, |_| [1.0]);
    for mesh in [shapes::grid(1), collapsed, locked] {
        let contents = round_trip(vec![mesh], settings(Method::Hybrid)).contents;
        assert_eq!(contents.meshes[0].levels.len(), 1);
        assert_eq!(contents.base_end, contents.end());
    }
}

#[test]
fn levels_by_error_stay_within_their_errors() {
    let errors = Levels::Errors(vec![Length::Units(0.01), Length::Units(0.1)]);
    let settings = ChainSettings::default().with_levels(errors);
    let contents = round_trip(vec![shapes::rock(12)], settings).contents;
    let [_, fine, base] = contents.meshes[0].levels[..] else {
        panic!("{contents:?}");
    };
    assert!(fine.error <= 0.01 && (0.01..=0.1).contains(&base.error));
}

#[test]
fn values_that_are_out_of_range_reach_a_glb_unchanged() {
    let glaring = shapes::painted(shapes::rock(4), Semantic::Color(0), |p| {
        (2.0 * p).to_array()
    });
    let source = model(vec![glaring]);
    let stream = encode(&source, settings(Method::Hybrid));
    let glb = fed(decoder(), &stream.bytes).model().unwrap().into_glb();
    let written = ModelFile::new("a.glb", glb.unwrap()).unwrap().decode();
    assert!(soups(&written.unwrap()) == soups(&source));
}

#[test]
fn half_edge_collapses_send_each_vertex_once() {
    let bytes_a_vertex = |mesh: &TriMesh, method| {
        let stream = round_trip(vec![mesh.clone()], settings(method));
        stream.bytes.len() as f32 / mesh.positions.len() as f32
    };
    let bare = shapes::rock(24);
    let [features, hybrid] = [Method::Features, Method::Hybrid].map(|m| bytes_a_vertex(&bare, m));
    assert!(features < 18.0 && features < hybrid, "{features} {hybrid}");

    let coloured = shapes::painted(bare, Semantic::Color(0), |p| (p.abs() / 2.0).to_array());
    let extra = bytes_a_vertex(&coloured, Method::Features) - features;
    assert!(extra < size_of::<[f32; 3]>() as f32, "{extra}");
}

#[test]
fn the_bytes_do_not_depend_on_the_thread_count() {
    let source = model(two_materials(16));
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        (pool.unwrap()).install(|| encode(&source, settings(Method::Hybrid)).bytes)
    };
    assert!(with(1) == with(3));
}

#[test]
fn a_patch_method_is_refused() {
    let settings = settings(Method::Patches).into();
    let error = Stream::encode(&model(vec![shapes::rock(4)]), &settings, &|_| {}).unwrap_err();
    assert!(error.cause.contains("makes no vertex splits"), "{error}");
}
