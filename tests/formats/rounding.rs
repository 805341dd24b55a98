//! What storing a chain does to its numbers, and how many bytes they take.

use bevy_geomorph::{
    chain::{Chain, ChainSettings, LodSettings},
    formats::{CHAIN_EXTENSION, Model, read_chain},
    glam::Vec3,
    mesh::{Semantic, TriMesh},
};
use serde_json::json;

use crate::{
    fixtures::*,
    support::{checks, shapes},
};

/// The chain as it is built, and its GLB.
fn built(primitives: Vec<TriMesh>, settings: impl Into<LodSettings>) -> (Chain, Vec<u8>) {
    let mut model = Model::from_primitives("a", primitives).unwrap();
    model.build_chains(&settings.into(), &|_| {}).unwrap();
    let chain = model.meshes()[0].chain().unwrap().clone();
    assert!(chain.levels.len() > 2);
    (chain, model.into_glb().unwrap())
}

fn stored(glb: &[u8]) -> Chain {
    let (json, binary) = split_glb(glb);
    read_chain(&json, 0, &[binary]).unwrap().unwrap().chain
}

fn shaded_rock(cells: u32) -> TriMesh {
    let rock = shapes::painted(shapes::rock(cells), Semantic::Normal, |p| {
        p.normalize().into()
    });
    shapes::painted(rock, Semantic::TexCoord(0), |p| (p.truncate() / 3.0).into())
}

#[track_caller]
fn assert_near(ours: &TriMesh, exact: &TriMesh, distance: f32) {
    assert_eq!(ours.triangles, exact.triangles);
    assert_eq!(ours.positions.len(), exact.positions.len());
    let mut pairs = ours.positions.iter().zip(&exact.positions);
    assert!(pairs.all(|(a, b)| a.distance(*b) <= distance));
    for (ours, exact) in ours.attributes.iter().zip(&exact.attributes) {
        let most = match exact.semantic {
            Semantic::Normal | Semantic::Tangent => 2e-3,
            Semantic::Color(_) | Semantic::Weights(_) => 2e-3,
            Semantic::TexCoord(_) => 4e-5,
            Semantic::MorphPosition(_) => distance,
            _ => 0.0,
        };
        assert_eq!(
            (&ours.semantic, ours.values.len()),
            (&exact.semantic, exact.values.len())
        );
        for (a, b) in ours.values.iter().zip(&exact.values) {
            assert!(
                a.to_bits() == b.to_bits() || (a - b).abs() <= most,
                "{:?}",
                exact.semantic
            );
        }
    }
}

#[test]
fn a_vertex_moves_by_a_small_share_of_the_error_at_any_scale() {
    for (scale, offset) in [(1.0, 0.0), (1e-6, 0.0), (1e9, 0.0), (1.0, 5000.0)] {
        let beside = shapes::moved(shaded_rock(6), |p| p + 3.0 * Vec3::X);
        let place = |mesh| shapes::moved(mesh, |p| p * scale + offset);
        let (chain, glb) = built(
            [dressed_sheet(), beside].map(place).into(),
            LodSettings::default(),
        );
        let stored = stored(&glb);
        assert_eq!(
            (stored.stop, stored.levels.len()),
            (chain.stop, chain.levels.len())
        );
        for (index, (a, b)) in stored.levels.iter().zip(&chain.levels).enumerate() {
            assert_eq!((a.error, a.visible_error), (b.error, b.visible_error));
            let next = chain.levels.get(index + 1).map_or(0.0, |own| own.error);
            for (a, exact) in a.primitives.iter().zip(&b.primitives) {
                assert_near(a, exact, 0.014 * b.error);
            }
            assert_eq!(a.ancestors.len(), b.ancestors.len());
            for (a, b) in a.ancestors.iter().zip(&b.ancestors) {
                assert_eq!(a.corners, b.corners);
                assert_near(&a.ghosts, &b.ghosts, 0.014 * next);
            }
        }
    }
}

#[test]
fn no_seam_opens_between_primitives() {
    let mut halves = vec![shapes::flat_shaded(&shapes::rock(10)); 2];
    let middle = halves[0].triangles.len() / 2;
    halves[1].triangles = halves[0].triangles.split_off(middle);
    let (chain, glb) = built(halves, LodSettings::default());
    for (ours, exact) in stored(&glb).levels.iter().zip(&chain.levels) {
        let open = [ours, exact].map(|own| checks::open_edges(&own.primitives));
        assert_eq!(open[0], open[1]);
    }
}

#[test]
fn a_locked_border_stays_bit_for_bit() {
    let hills = shapes::sheet(30, 30, |at| {
        at.extend(0.1 * (7.0 * at.x).sin() * at.y) * 1.37
    });
    let mut settings = ChainSettings::default();
    settings.lock_border = true;
    let chain = stored(&built(vec![hills], settings).1);
    let border = checks::borders(&chain.levels[0].primitives);
    for level in &chain.levels {
        let positions = &level.primitives[0].positions;
        assert!(
            border
                .as_flattened()
                .iter()
                .all(|own| positions.contains(own))
        );
    }
}

#[test]
fn normals_have_unit_length_and_positions_stay_where_they_are_when_saved_again() {
    let glb = built(vec![shaded_rock(10)], LodSettings::default()).1;
    let [once, twice] = [
        stored(&glb),
        stored(&read("a.glb", &glb).into_glb().unwrap()),
    ];
    for (a, b) in once.levels.iter().zip(&twice.levels) {
        assert_near(&a.primitives[0], &b.primitives[0], 0.0);
        let mut normals = values(&a.primitives[0], Semantic::Normal).chunks(3);
        assert!(normals.all(|own| (Vec3::from_slice(own).length() - 1.0).abs() < 1e-5));
    }
}

#[test]
fn a_chain_adds_less_than_half_of_its_source() {
    let rock = shaded_rock(40);
    let source = 32 * rock.positions.len() + 6 * rock.triangles.len();
    let json = split_glb(&built(vec![rock], LodSettings::default()).1).0;
    let view = json["meshes"][0]["extensions"][CHAIN_EXTENSION]["bufferView"].as_u64();
    let added = json["bufferViews"][view.unwrap() as usize]["byteLength"].as_u64();
    assert!(2 * added.unwrap() < source as u64, "{added:?} for {source}");
}

#[test]
fn damage_that_passes_the_checksum_is_refused_or_can_be_morphed() {
    let (chain, glb) = built(vec![shaded_rock(3)], LodSettings::default());
    let ((mut json, binary), source) = (split_glb(&glb), &chain.levels[0].primitives[0]);
    let view = json["meshes"][0]["extensions"][CHAIN_EXTENSION]["bufferView"].as_u64();
    let view = json["bufferViews"][view.unwrap() as usize].clone();
    let [first, length] =
        ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap() as usize);
    let mut refused = 0;
    for (at, flip) in (first..first + length).flat_map(|at| [(at, 1), (at, 0x84)]) {
        let (mut binary, mut checksum) = (binary.clone(), crc32fast::Hasher::new());
        binary[at] ^= flip;
        checksum.update(bytemuck::cast_slice(&source.positions));
        checksum.update(bytemuck::cast_slice(&source.triangles));
        checksum.update(&binary[first..first + length]);
        json["meshes"][0]["extensions"][CHAIN_EXTENSION]["checksum"] = json!(checksum.finalize());
        let Ok(damaged) = read_chain(&json, 0, &[binary]) else {
            refused += 1;
            continue;
        };
        let chain = damaged.unwrap().chain;
        assert!((1..chain.levels.len()).all(|own| chain.in_between(own - 1, 0.5).is_some()));
    }
    assert!(0 < refused && refused < 2 * length, "{refused}");
}
