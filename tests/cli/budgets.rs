//! Sharing a total among the meshes of real models.

use crate::folder::{Folder, last};

#[test]
#[ignore = "needs ../shared/models"]
fn a_thin_trunk_keeps_its_share_beside_the_leaves() {
    let tree = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../shared/models/gltf/Tree/scene.gltf"
    );
    let folder = Folder::new();
    let model = bevy_geomorph::formats::Model::open(tree).unwrap();
    model.save(folder.path("tree.glb")).unwrap();
    let report = folder.json("simplify tree.glb -o a.glb --ratio 0.25");
    for mesh in 0..2 {
        let share = last(&report, mesh, "error") / report["diagonal"].as_f64().unwrap();
        assert!(share < 0.2, "{report}");
    }
}
