//! Proxies in `build`, `info`, `preview` and `extract`.

use bevy_geomorph::formats::Model;
use serde_json::Value;

use crate::{
    folder::Folder,
    support::hamlet::{PARTS, animate, hamlet},
};

#[test]
fn a_built_proxy_is_listed_drawn_and_extracted_as_a_plain_model() {
    let folder = Folder::new();
    folder.write("hamlet.gltf", hamlet().to_string());
    let built = folder.json("build hamlet.gltf -o built.glb");
    assert!(built["proxy_seconds"].as_f64().unwrap() > 0.0);
    let (proxies, baked) = (built["proxies"].as_array().unwrap(), &built["proxies"][1]);
    assert!(baked["kind"] == "baked" && baked["parts"] == PARTS && baked["entities"] == 1);
    assert_eq!(folder.json("info built.glb")["proxies"], built["proxies"]);
    assert!(
        folder
            .text("info built.glb")
            .contains("proxy 1: baked, 1 entity for 7")
    );
    let levels: usize = proxies
        .iter()
        .map(|own| own["levels"].as_array().unwrap().len())
        .sum();
    assert_eq!(
        folder.json("preview built.glb -o sheet.png")["proxies"]
            .as_array()
            .unwrap()
            .len(),
        levels
    );

    let cases = [
        ("--proxy", baked, 0),
        ("--proxy=1 --level 1", baked, 1),
        ("--proxy=0", &proxies[0], 0),
    ];
    for (arguments, proxy, level) in cases {
        let report = folder.json(&format!("extract built.glb -o proxy.glb {arguments}"));
        assert_eq!(report["triangles"], proxy["levels"][level]["triangles"]);
        let mut model = Model::open(folder.path("proxy.glb")).unwrap();
        let materials = model.materials().concat();
        assert!(model.json()["extensionsUsed"].is_null() && model.warnings().is_empty());
        assert_eq!(
            (model.instances().len(), materials.len()),
            (1, proxy["entities"].as_u64().unwrap() as usize)
        );
        assert_eq!(materials[0].normal_texture.is_some(), proxy == baked);
    }
}

#[test]
fn a_preview_draws_a_moving_part_beside_the_proxy_at_its_own_level() {
    let (folder, mut gltf) = (Folder::new(), hamlet());
    animate(&mut gltf, 1);
    folder.write("hamlet.gltf", gltf.to_string());
    let built = folder.json("build hamlet.gltf -o built.glb");
    let drawn = folder.json("preview built.glb -o sheet.png");
    let last = |list: &Value| list.as_array().unwrap().last().unwrap().clone();
    let proxy = last(&last(&built["proxies"])["levels"]);
    let error = |level: &Value| level["visible_error"].as_f64().unwrap();
    let dome = built["meshes"][1]["levels"].as_array().unwrap();
    // The dome's node scales it by 0.7.
    let due = dome
        .iter()
        .rposition(|own| 0.7 * error(own) <= error(&proxy));
    let triangles = |level: &Value| level["triangles"].as_u64().unwrap();
    assert!(due > Some(0));
    assert_eq!(
        triangles(&last(&drawn["proxies"])),
        triangles(&proxy) + triangles(&dome[due.unwrap()])
    );
}

#[test]
fn a_proxy_that_is_not_there_is_refused() {
    let folder = Folder::new();
    folder.write("hamlet.gltf", hamlet().to_string());
    assert!(
        folder.json("build hamlet.gltf -o built.glb --no-proxies")["proxies"]
            .as_array()
            .unwrap()
            .is_empty()
    );
    folder.write("golden.glb", include_bytes!("../golden/proxies-v1.glb"));
    for (arguments, cause) in [
        ("built.glb --proxy", "has no proxy"),
        ("golden.glb --proxy=9", "no proxy 9"),
    ] {
        let output = folder.run(&format!("extract {arguments} -o proxy.glb"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            !output.status.success() && message.contains(cause),
            "{message}"
        );
    }
    assert!(!folder.path("proxy.glb").exists());
}
