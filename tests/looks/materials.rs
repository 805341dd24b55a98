//! Materials from files, and building with and without them.

use std::io::Cursor;

use bevy_geomorph::{
    appearance::{AlphaMode, Material, Wrap},
    chain::BuildError,
    glam::{Vec2, Vec3, Vec4},
    mesh::Semantic,
    prelude::*,
};
use serde_json::json;

use crate::{
    fixtures::{OBJ, data_uri, try_read},
    studio::*,
    support::shapes::*,
};

fn png() -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let image = image::RgbImage::from_pixel(2, 2, image::Rgb([200, 30, 30]));
    image.write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

fn textured_rock(image: &[u8]) -> bevy_geomorph::formats::Model {
    let mesh = painted(smooth(rock(8)), Semantic::TexCoord(0), |p| [p.x, p.y]);
    edited(vec![mesh], |gltf| {
        let moved = json!({"KHR_texture_transform": {"offset": [0.5, 0.0], "scale": [2, 3]}});
        gltf["images"] = json!([{"uri": data_uri(image)}]);
        gltf["samplers"] = json!([{"wrapS": 33071, "wrapT": 33648}]);
        gltf["textures"] = json!([{"source": 0, "sampler": 0}]);
        gltf["materials"] = json!([{
            "pbrMetallicRoughness": {
                "baseColorFactor": [0.5, 0.25, 1, 0.75],
                "baseColorTexture": {"index": 0, "extensions": moved},
            },
            "emissiveFactor": [0, 0.125, 0], "alphaMode": "MASK", "alphaCutoff": 0.25, "doubleSided": true,
        }]);
        gltf["meshes"][0]["primitives"][0]["material"] = 0.into();
    })
}

#[test]
fn a_gltf_material_is_read_whole() {
    let mut model = textured_rock(&png());
    let material = model.materials().remove(0).remove(0);
    assert_eq!(material.base_color, Vec4::new(0.5, 0.25, 1.0, 0.75));
    assert_eq!(material.emissive, Vec3::Y * 0.125);
    assert_eq!(
        (material.alpha_mode, material.double_sided),
        (AlphaMode::Mask(0.25), true)
    );
    let texture = material.base_color_texture.unwrap();
    assert!(texture.image.is_some() && model.warnings().is_empty());
    assert_eq!(texture.wrap, [Wrap::Clamp, Wrap::Mirror]);
    assert_eq!(
        texture.transform.transform_point2(Vec2::ONE),
        Vec2::new(2.5, 3.0)
    );
}

#[test]
fn a_material_library_gives_colours_and_textures() {
    let library = "newmtl rosé\nKd 1 0 0\nmap_Kd skin.png\n";
    let sidecars = [("a.mtl", library.as_bytes()), ("skin.png", &png())];
    let mut model = try_read("a.obj", format!("mtllib a.mtl\n{OBJ}"), &sidecars).unwrap();
    let material = model.materials().remove(0).remove(0);
    assert_eq!(material.base_color, Vec4::new(1.0, 0.0, 0.0, 1.0));
    assert!(material.base_color_texture.unwrap().image.is_some());
}

#[test]
fn an_unreadable_texture_gives_a_warning_and_later_levels() {
    let whole = png();
    let [sound, broken] = [&whole[..], &whole[..40]].map(|image| {
        let mut model = textured_rock(image);
        model
            .build_chains(&LodSettings::default(), &|_| {})
            .unwrap();
        let error = model.meshes()[0].chain().unwrap().levels[3].visible_error;
        (error, model.warnings().to_vec())
    });
    assert!(
        sound.1.is_empty() && broken.0 >= sound.0,
        "{sound:?} {broken:?}"
    );
    assert!(matches!(&broken.1[..], [only] if only.contains("image 0 cannot be decoded")));
}

#[test]
fn materials_can_be_turned_off() {
    let mut settings = ChainSettings::default();
    settings.use_materials = false;
    let with = Chain::build_with_materials(vec![rock(8)], vec![paint(RED)], &settings).unwrap();
    assert_eq!(
        with.levels,
        Chain::build(vec![rock(8)], &settings).unwrap().levels
    );
    assert_eq!(with.picture_seconds, 0.0);
}

#[test]
fn each_primitive_needs_a_material() {
    let built = Chain::build_with_materials(
        vec![rock(2); 2],
        vec![Material::default()],
        &ChainSettings::default(),
    );
    assert_eq!(
        built.unwrap_err(),
        BuildError::Materials {
            primitives: 2,
            materials: 1
        }
    );
}

#[test]
fn a_chain_is_the_same_for_any_thread_count() {
    let studs = (0..200).map(|i| {
        let place = Vec3::from([0, 1, 2].map(|axis| noise(3 * i + axis) - 0.5)).normalize();
        moved(rock(2), |p| p * 0.08 + place)
    });
    let primitives = [
        (smooth(sphere(24)), paint(PALE)),
        (smooth(joined(studs)), paint(NAVY)),
    ];
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| Subject::new(primitives.clone()))
    });
    assert!(one.chain().levels == three.chain().levels);
}

#[test]
fn meshes_with_no_size_or_a_huge_one_get_ordered_errors() {
    let shapes = [
        Vec3::ZERO,
        Vec3::X,
        Vec3::splat(1e-30),
        Vec3::splat(1e30),
        Vec3::new(1e6, 1e-6, 1.0),
    ];
    for scale in shapes {
        let parts = [(rock(4), RED), (cubes(), NAVY)];
        let subject =
            Subject::new(parts.map(|(mesh, color)| (moved(mesh, |p| p * scale), paint(color))));
        let errors = Vec::from_iter(
            subject
                .chain()
                .levels
                .iter()
                .map(|level| level.visible_error),
        );
        assert!(
            errors.is_sorted() && errors.iter().all(|e| e.is_finite()),
            "{scale}: {errors:?}"
        );
    }
}
