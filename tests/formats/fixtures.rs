//! Small files, and ways to read them and to take GLBs apart.

use base64::{Engine, engine::general_purpose::STANDARD};
use bevy_geomorph::{
    formats::{FileError, Model, ModelFile},
    glam::Vec3,
    mesh::{Attribute, Semantic, TriMesh},
};
use serde_json::{Value, json};

pub use crate::support::glb::join_glb;
use crate::support::shapes;

pub const OBJ: &str = "# café\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 1\nvn 0 0 2\n\
    usemtl rosé\nf 1/1/1 2/1/1 3/2/1 -1/2/1\nl 1 3\n";

pub const PLY: &str = "ply\nformat ascii 1.0\ncomment café\nelement vertex 4\nproperty float x\n\
    property float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices\n\
    end_header\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n";

pub const STL: &str = "solid café vertex\nfacet normal nan nan nan\nouter loop\nvertex 0 0 0\n\
    vertex 1 0 0\nvertex 1 1 0\nendloop\nendfacet\nfacet normal 0 0 1\nouter loop\nvertex -0 0 0\n\
    vertex 1 1 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n";

/// The first bytes of a PNG, which is all that the readers look at.
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n";

pub const GOLDEN_CHAIN: &[u8] = include_bytes!("../golden/chain-v1.glb");

pub fn try_read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    sidecars: &[(&str, &[u8])],
) -> Result<Model, FileError> {
    let mut file = ModelFile::new(name, bytes.as_ref().to_vec())?;
    while let Some(path) = file.wanted() {
        let found = sidecars.iter().find(|sidecar| sidecar.0 == path);
        file.supply(&path, found.map(|s| s.1.to_vec()).ok_or("absent".into()));
    }
    file.decode()
}

#[track_caller]
pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Model {
    try_read(name, bytes, &[]).unwrap()
}

/// The first primitive of a file.
#[track_caller]
pub fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> TriMesh {
    read(name, bytes).meshes()[0].primitives()[0].clone()
}

/// Asserts that reading fails with a message that names the file and holds `cause`.
#[track_caller]
pub fn refuses(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = try_read(name, bytes, &[])
        .map(drop)
        .unwrap_err()
        .to_string();
    assert!(
        message.starts_with(name) && message.contains(cause),
        "{message}"
    );
}

pub fn values(mesh: &TriMesh, semantic: Semantic) -> &[f32] {
    &mesh.attribute(&semantic).unwrap().values
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!(
        "data:application/octet-stream;base64,{}",
        STANDARD.encode(bytes)
    )
}

/// A glTF of the unit square, as two triangles.
pub fn square() -> Value {
    let positions = [0_f32, 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.];
    let mut gltf = json!({
        "asset": {"version": "2.0", "copyright": "café"},
        "buffers": [], "bufferViews": [], "accessors": [],
        "meshes": [{"name": "square", "primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    });
    add_accessor(
        &mut gltf,
        &positions,
        json!({"componentType": 5126, "type": "VEC3", "count": 4}),
    );
    let indices = json!({"componentType": 5121, "type": "SCALAR", "count": 6});
    add_accessor(&mut gltf, &[0_u8, 1, 2, 0, 2, 3], indices);
    gltf
}

/// Gives `accessor` a view and a buffer of its own, and returns its index.
pub fn add_accessor<T: bytemuck::Pod>(gltf: &mut Value, data: &[T], mut accessor: Value) -> usize {
    let mut push = |key: &str, object: Value| {
        let list = gltf[key].as_array_mut().unwrap();
        list.push(object);
        list.len() - 1
    };
    let bytes = bytemuck::cast_slice(data);
    let buffer = push(
        "buffers",
        json!({"byteLength": bytes.len(), "uri": data_uri(bytes)}),
    );
    let view = push(
        "bufferViews",
        json!({"buffer": buffer, "byteLength": bytes.len()}),
    );
    accessor["bufferView"] = view.into();
    push("accessors", accessor)
}

/// The JSON and the binary chunk.
pub fn split_glb(glb: &[u8]) -> (Value, Vec<u8>) {
    let end = 20 + u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    let binary = glb.get(end + 8..).unwrap_or_default();
    (
        serde_json::from_slice(&glb[20..end]).unwrap(),
        binary.to_vec(),
    )
}

/// A bumpy sheet with an attribute of every kind.
pub fn dressed_sheet() -> TriMesh {
    let bumpy =
        |p: bevy_geomorph::glam::Vec2| p.extend(0.1 * (7.0 * p.x).sin() * (5.0 * p.y).cos());
    let sheet = shapes::sheet(16, 16, bumpy);
    let mut mesh = TriMesh::new(sheet.positions, sheet.triangles);
    type Row = dyn Fn(Vec3) -> Vec<f32>;
    let rows: [(Semantic, &Row); 13] = [
        (Semantic::Normal, &|_| vec![0.0, 0.0, 1.0]),
        (Semantic::Tangent, &|_| vec![1.0, 0.0, 0.0, -1.0]),
        (Semantic::TexCoord(0), &|p| vec![p.x, p.y]),
        (Semantic::TexCoord(1), &|p| vec![3.0 * p.y, -p.x]),
        (Semantic::Color(0), &|p| vec![p.x, p.y, 0.5]),
        (Semantic::Joints(0), &|_| vec![0.0, 300.0, 0.0, 0.0]),
        (Semantic::Weights(0), &|p| vec![p.x, 1.0 - p.x, 0.0, 0.0]),
        (Semantic::MorphPosition(0), &|p| vec![0.0, 0.0, p.x * p.x]),
        (Semantic::MorphNormal(1), &|_| vec![0.0; 3]),
        (Semantic::Importance, &|p| vec![1.0 + p.x]),
        (Semantic::Lock, &|p| vec![f32::from(p.x + p.y == 0.0)]),
        (Semantic::Custom("_HEAT".into()), &|p| vec![p.y, -p.y]),
        (Semantic::Label("_FEATURE_ID_0".into()), &|_| vec![7.0]),
    ];
    for (semantic, row) in rows {
        let values = mesh.positions.iter().flat_map(|&p| row(p)).collect();
        mesh.set_attribute(Attribute::new(semantic, row(Vec3::ZERO).len(), values));
    }
    mesh
}
