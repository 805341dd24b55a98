//! What the fuzz targets share.

use bevy_geomorph::formats::{Model, ModelFile};

/// Parts a model from the bytes that stand for each of its sidecars.
const SEPARATOR: &[u8] = b"\n--sidecar--\n";

/// Reads `data` as the file `name`. A model that is accepted must be valid, and must survive being
/// written and read again.
pub fn read_model(name: &str, data: &[u8]) {
    let (model, sidecar) = match data.windows(SEPARATOR.len()).position(|w| w == SEPARATOR) {
        Some(at) => (&data[..at], &data[at + SEPARATOR.len()..]),
        None => (data, &[][..]),
    };
    let Ok(mut file) = ModelFile::new(name, model.to_vec()) else {
        return;
    };
    while let Some(path) = file.wanted() {
        assert!(!path.starts_with('/') && !path.contains('\\'), "{path}");
        file.supply(&path, Ok(sidecar.to_vec()));
    }
    let Ok(model) = file.clone().decode() else {
        let _ = file.into_plain_glb();
        return;
    };
    let mut primitives = model.meshes().iter().flat_map(|mesh| mesh.primitives());
    assert!(primitives.all(|primitive| primitive.validate().is_ok()));
    let _ = model.scene_bounds();
    let counts = triangle_counts(&model);
    if let Ok(glb) = model.into_glb() {
        let again = ModelFile::new("again.glb", glb).and_then(ModelFile::decode);
        assert_eq!(triangle_counts(&again.unwrap()), counts);
    }
}

fn triangle_counts(model: &Model) -> Vec<usize> {
    let primitives = model.meshes().iter().flat_map(|mesh| mesh.primitives());
    primitives.map(|mesh| mesh.triangles.len()).collect()
}
