//! Everything of a model but its triangles: a GLB with a stand-in for each primitive.
//!
//! A stand-in is one triangle with the primitive's attributes. So the scene is a valid GLB that any
//! loader takes, and it tells the decoder what a vertex holds.

use glam::Vec3;

use crate::{
    formats::{
        Model, ModelFile, ModelMesh,
        error::{Fault, Result, ensure},
        gltf::{Document, Place, WebpFallback},
        limits,
        model::Geometry,
    },
    mesh::{Attribute, Semantic, TriMesh},
};

/// An outline is sent ahead only if the whole scene is this many times as large, and this many
/// bytes larger.
const WORTH_AN_OUTLINE: (usize, usize) = (2, 16 << 10);

/// From this many objects of JSON on, equal stand-ins share their accessors.
const LARGE_SCENE: usize = 1000;

/// The GLBs of a stream.
pub struct Scenes {
    /// The scene without its textures and animations, if those would hold up the base meshes.
    pub outline: Option<Vec<u8>>,
    pub whole: Vec<u8>,
}

pub fn write(model: &Model) -> Result<Scenes> {
    let replaced = |mesh: &ModelMesh| {
        let stand_ins = Geometry::Source(mesh.primitives().iter().map(stand_in).collect());
        ModelMesh::new(mesh.name(), mesh.slots.clone(), stand_ins, false)
    };
    let objects = limits::count_objects(model.json());
    limits::check_objects(2 * objects, "a stream of it")?;
    let mut document = model.document.clone();
    let meshes: Vec<_> = model.meshes.iter().map(replaced).collect();
    match objects >= LARGE_SCENE {
        true => document.store_repeating_meshes(&meshes)?,
        false => document.store_meshes(&meshes)?,
    }
    let to_glb = |document: Document| document.pack(WebpFallback::Itself)?.to_glb();
    let outline = document.outline()?.map(to_glb);
    let whole = to_glb(document)?;
    let (times, bytes) = WORTH_AN_OUTLINE;
    let saves =
        |outline: &Vec<u8>| whole.len() >= (times * outline.len()).max(outline.len() + bytes);
    let outline = outline.transpose()?.filter(saves);
    Ok(Scenes { outline, whole })
}

pub fn read(glb: &[u8]) -> Result<Model> {
    let model = ModelFile::new("scene.glb", glb.to_vec()).and_then(ModelFile::decode);
    model.map_err(|error| Fault::new(error.cause))
}

fn stand_in(source: &TriMesh) -> TriMesh {
    let mut mesh = TriMesh::new(Vec3::AXES.into(), vec![[0, 1, 2]]);
    // Loaders derive tangents and the bounds of joints, which takes sensible values.
    mesh.attributes.extend(source.attributes.iter().map(|like| {
        let values = match like.semantic {
            Semantic::Normal => Vec3::ONE.normalize().to_array().repeat(3),
            Semantic::TexCoord(_) => vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0],
            Semantic::Weights(0) => [1.0, 0.0, 0.0, 0.0].repeat(3),
            _ => vec![0.0; 3 * like.width],
        };
        Attribute::new(like.semantic.clone(), like.width, values)
    }));
    mesh
}

/// For each attribute of a stand-in that has been read back, its place among those of its source.
pub fn attribute_order(stand_in: &TriMesh, source: &TriMesh) -> Result<Vec<usize>> {
    let places: Vec<_> = (source.attributes.iter())
        .map(|attribute| Place::of(&attribute.semantic))
        .collect();
    let find = |stored: &Attribute| {
        let place = Place::of(&stored.semantic);
        let at = places.iter().position(|own| *own == place)?;
        let is_label = matches!(stored.semantic, Semantic::Label(_));
        let is_finite = || source.attributes[at].values.iter().all(|v| v.is_finite());
        (is_label || is_finite()).then_some(at)
    };
    let order: Vec<_> = stand_in.attributes.iter().filter_map(find).collect();
    let has_all = order.len() == source.attributes.len();
    ensure!(has_all, "it has an attribute that glTF cannot hold");
    Ok(order)
}
