//! What Bevy's loader demands of a file beyond the glTF specification.

use std::io::Cursor;

use bevy_geomorph::formats::ModelFile;
use image::{ImageFormat, Rgba, RgbaImage};
use serde_json::{Value, json};

use crate::fixtures::*;

/// The GLBs that both ways of writing give, each of which must survive being written again.
fn written(gltf: &Value) -> [(Value, Vec<u8>); 2] {
    let file = ModelFile::new("a.gltf", gltf.to_string().into()).unwrap();
    let glbs = [
        file.clone().into_plain_glb(),
        file.decode().unwrap().into_glb(),
    ];
    glbs.map(Result::unwrap).map(|glb| {
        assert_eq!(read("a.glb", &glb).into_glb().unwrap(), glb);
        split_glb(&glb)
    })
}

fn view<'a>((json, binary): &'a (Value, Vec<u8>), user: &Value) -> &'a [u8] {
    let view = &json["bufferViews"][user["bufferView"].as_u64().unwrap() as usize];
    let number = |key: &str| view[key].as_u64().unwrap() as usize;
    &binary[number("byteOffset")..][..number("byteLength")]
}

fn textured(extension: &str, image: &[u8]) -> Value {
    let mut gltf = square();
    let texture = json!({"extensions": {extension: {"source": 0}}});
    gltf["images"] = json!([{"uri": data_uri(image)}]);
    gltf["textures"] = json!([texture, texture]);
    gltf["extensionsUsed"] = json!([extension]);
    gltf["extensionsRequired"] = json!([extension]);
    gltf
}

#[test]
fn accessors_with_no_view_get_their_zeros_in_a_few_bytes() {
    let mut gltf = square();
    gltf["accessors"].as_array_mut().unwrap().extend([
        json!({"componentType": 5126, "type": "VEC2", "count": 4}),
        json!({"componentType": 5126, "type": "SCALAR", "count": 1 << 30, "min": [1], "max": [2]}),
    ]);
    gltf["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = 2.into();
    for glb in written(&gltf) {
        let accessors = &glb.0["accessors"];
        for accessor in [&accessors[2], &accessors[3]] {
            assert_eq!(view(&glb, &accessor["sparse"]["values"]), [0; 64]);
        }
        assert_eq!(accessors[3]["count"], 1 << 30);
        assert_eq!(accessors[3]["max"], json!([0]));
        assert_eq!(accessors[0]["max"], json!([1.0, 1.0, 0.0]));
    }
}

#[test]
fn a_webp_texture_gains_a_png_of_the_same_pixels() {
    let pixels = RgbaImage::from_fn(4, 2, |x, y| Rgba([60 * x as u8, 99 * y as u8, 7, 200]));
    let mut webp = Cursor::new(Vec::new());
    pixels.write_to(&mut webp, ImageFormat::WebP).unwrap();
    for glb in written(&textured("EXT_texture_webp", webp.get_ref())) {
        let (json, images) = (&glb.0, &glb.0["images"]);
        let texture = json!({"source": 1, "extensions": {"EXT_texture_webp": {"source": 0}}});
        assert_eq!(json["textures"], json!([texture, texture]));
        assert!(json.get("extensionsRequired").is_none());
        assert_eq!(view(&glb, &images[0]), webp.get_ref());
        let png = image::load_from_memory_with_format(view(&glb, &images[1]), ImageFormat::Png);
        assert_eq!(png.unwrap().into_rgba8(), pixels);
    }
}

#[test]
fn a_ktx2_image_becomes_the_plain_source() {
    for (json, _) in written(&textured("KHR_texture_basisu", b"\xabKTX 20\xbb")) {
        assert_eq!(json["textures"][1]["source"], 0);
        assert_eq!(json["extensionsUsed"], json!(["KHR_texture_basisu"]));
        assert!(json.get("extensionsRequired").is_none());
    }
}

#[test]
fn a_texture_with_no_image_becomes_white() {
    let mut gltf = square();
    gltf["textures"] = json!([{}]);
    for glb in written(&gltf) {
        assert_eq!(glb.0["textures"][0]["source"], 0);
        let image = image::load_from_memory(view(&glb, &glb.0["images"][0])).unwrap();
        assert_eq!(image.as_bytes(), [255; 3]);
    }
}

#[test]
fn an_extension_that_must_stay_required_is_a_warning() {
    let mut gltf = square();
    gltf["extensionsRequired"] = json!(["KHR_materials_sheen", "KHR_materials_unlit", "ACME_x"]);
    for (json, _) in written(&gltf) {
        let left = json!(["KHR_materials_unlit", "ACME_x"]);
        assert_eq!(json["extensionsRequired"], left);
    }
    let model = read("a.gltf", gltf.to_string());
    assert!(matches!(model.warnings(), [only] if only.contains("ACME_x")));
}
