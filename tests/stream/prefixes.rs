//! What a decoder has before the end.

use bevy_geomorph::{
    chain::{Method, Progressive},
    formats::stream::Limit,
    mesh::{Semantic, TriMesh},
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};

use crate::{
    fixtures::*,
    support::{checks, shapes},
};

#[test]
fn every_prefix_with_the_base_mesh_gives_a_valid_model() {
    let cases = (any::<u32>(), select(&METHODS), vec(any::<Index>(), 12));
    for_each(60, cases, |(seed, method, cuts)| {
        let stream = encode(&model(medley(seed)), settings(method));
        let mut cuts: Vec<_> = cuts.iter().map(|c| c.index(stream.bytes.len())).collect();
        let base_end = stream.contents.base_end as usize;
        cuts.extend([base_end - 1, base_end.min(stream.bytes.len() - 1)]);
        cuts.sort_unstable();
        let (mut decoder, mut pushed, mut shown) = (decoder(), 0, 1);
        for cut in cuts {
            decoder.push(&stream.bytes[pushed..cut]).unwrap();
            pushed = cut;
            assert!(decoder.check_complete().is_err());
            assert_eq!(decoder.has_base(), cut >= base_end);
            assert_eq!(decoder.model().is_ok(), cut >= base_end);
            if let Ok(model) = decoder.model() {
                let primitives = model.meshes()[0].primitives();
                primitives.iter().for_each(|p| p.validate().unwrap());
                assert!(model.warnings()[0].contains("cut off"));
                assert!(triangles(&model) >= std::mem::replace(&mut shown, triangles(&model)));
            }
        }
    });
}

#[test]
fn pieces_of_any_size_give_the_same_levels() {
    let bytes = encode(&model(two_materials(6)), settings(Method::Hybrid)).bytes;
    let at_once = fed(decoder().with_levels(), &bytes).chain(0).unwrap();
    for size in [1, 7, 1000] {
        let decoder = bytes.chunks(size).fold(decoder().with_levels(), fed);
        assert!(decoder.chain(0).unwrap() == at_once, "{size}");
    }
}

#[test]
fn a_level_is_there_at_the_byte_that_the_contents_give() {
    let stream = encode(&model(vec![shapes::rock(12)]), settings(Method::Features));
    for level in &stream.contents.meshes[0].levels {
        let finest = |end: u64| {
            let chain = fed(decoder().with_levels(), &stream.bytes[..end as usize]).chain(0);
            chain.map_or(0, |chain| chain.levels[0].triangle_count())
        };
        assert_eq!(finest(level.end), level.triangles);
        assert!(finest(level.end - 1) < level.triangles);
    }
}

#[test]
fn at_any_count_it_is_the_mesh_that_the_engine_had() {
    let mut primitives = two_materials(6);
    primitives.push(shapes::moved(shapes::tube(16, 8, 2.0), |p| p + 3.0));
    for method in METHODS {
        follows_the_engine(primitives.clone(), method);
    }
}

#[test]
fn walls_that_merging_has_sealed_inside_come_back_when_they_went() {
    for primitives in dressed_blocks() {
        follows_the_engine(primitives.clone(), Method::Hybrid);
        follows_the_engine(primitives, Method::Quadric);
    }
}

#[track_caller]
fn follows_the_engine(primitives: Vec<TriMesh>, method: Method) {
    let (source, mut settings) = (model(primitives), settings(method));
    settings.keep_coverage = false;
    let progressive = Progressive::record(source.meshes()[0].primitives(), &settings).unwrap();
    let bytes = encode(&source, settings).bytes;
    for count in [97, 200, 333, 450, 600] {
        let limited = decoder().with_limit(Limit::Triangles(count));
        let streamed = fed(limited, &bytes).model().unwrap();
        let mut recorded = progressive.mesh_at(count);
        recorded.retain(|primitive| !primitive.triangles.is_empty());
        let [a, b] = [streamed.meshes()[0].primitives(), &recorded].map(without_normals);
        assert!(a == b, "{method} at {count}");
    }
}

/// Flat shading shares a normal among facets that are nearly in one plane, in the order of drawing.
fn without_normals(primitives: &[TriMesh]) -> Vec<Vec<Vec<u32>>> {
    let strip = |mut mesh: TriMesh| {
        mesh.attributes.retain(|a| a.semantic != Semantic::Normal);
        soup(&mesh)
    };
    primitives.iter().cloned().map(strip).collect()
}

#[test]
fn two_materials_stay_closed_and_facets_stay_flat_all_the_way() {
    let bytes = encode(&model(two_materials(8)), settings(Method::Features)).bytes;
    let chain = fed(decoder().with_levels(), &bytes).chain(0).unwrap();
    assert!(chain.levels.len() > 3);
    for (index, level) in chain.levels.iter().enumerate() {
        let halfway = chain.in_between(index, 0.5).unwrap_or_default();
        assert_eq!(checks::open_edges(&level.primitives), 0);
        assert_eq!(checks::open_edges(&halfway), 0);
        let facets = &level.primitives[1];
        let normals = facets.attribute(&Semantic::Normal).unwrap();
        for &triangle in &facets.triangles {
            let face = checks::normal(facets.corners(triangle)).normalize();
            let rows = triangle.map(|vertex| normals.row(vertex as usize));
            let is_flat = |row: &[f32]| face.abs_diff_eq([row[0], row[1], row[2]].into(), 1e-4);
            assert!(rows.into_iter().all(is_flat), "level {index}");
        }
    }
}

#[test]
fn a_geomorph_starts_as_one_level_and_ends_as_the_next() {
    let visible = |mesh: &TriMesh| {
        let mut mesh = mesh.clone();
        let has_area = |t: &[u32; 3]| {
            let [a, b, c] = t.map(|vertex| mesh.positions[vertex as usize]);
            a != b && b != c && c != a
        };
        mesh.triangles.retain(has_area);
        soup(&mesh)
    };
    let check = |primitives, method| {
        let bytes = encode(&model(primitives), settings(method)).bytes;
        let chain = fed(decoder().with_levels(), &bytes).chain(0).unwrap();
        for (index, [fine, coarse]) in chain.levels.array_windows().enumerate() {
            for (t, level) in [(0.0, fine), (1.0, coarse)] {
                let ends = chain.in_between(index, t).unwrap();
                let mut pairs = ends.iter().zip(&level.primitives);
                assert!(pairs.all(|(a, b)| visible(a) == visible(b)), "{index} {t}");
            }
        }
    };
    for primitives in dressed_blocks() {
        check(primitives, Method::Hybrid);
    }
    for_each(40, (any::<u32>(), select(&METHODS)), |(seed, method)| {
        check(medley(seed), method);
    });
}
