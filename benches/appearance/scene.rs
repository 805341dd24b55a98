//! A model with what the renderer needs of its materials.

use std::{error::Error, path::Path};

use bevy_geomorph::{
    formats::Model,
    glam::{Affine2, Affine3A, Vec2, Vec4},
    mesh::{Bounds, TriMesh},
};
use serde_json::Value;

/// The primitives of each mesh of a scene.
pub type Meshes = Vec<Vec<TriMesh>>;

/// The default scene of a model.
pub struct Scene {
    pub meshes: Meshes,
    /// For each primitive of each mesh.
    pub materials: Vec<Vec<Material>>,
    /// Meshes and their places.
    pub instances: Vec<(usize, Affine3A)>,
    pub bounds: Bounds,
}

/// Base colour, and whether it cuts holes.
pub struct Material {
    pub color: Vec4,
    pub texture: Option<Texture>,
    pub cutout: bool,
    pub double_sided: bool,
}

pub struct Texture {
    pub set: u32,
    transform: Affine2,
    image: image::RgbaImage,
}

impl Texture {
    /// The linear colour at `uv`, filtered bilinearly and repeating.
    pub fn sample(&self, uv: Vec2) -> Vec4 {
        let (width, height) = self.image.dimensions();
        let at = self.transform.transform_point2(uv) * Vec2::new(width as f32, height as f32) - 0.5;
        let (cell, within) = (at.floor().as_ivec2(), at - at.floor());
        let texel = |right: i32, down: i32| {
            let x = cell.x.wrapping_add(right).rem_euclid(width as i32) as u32;
            let y = cell.y.wrapping_add(down).rem_euclid(height as i32) as u32;
            Vec4::from(self.image.get_pixel(x, y).0.map(f32::from)) / 255.0
        };
        let row = |down| texel(0, down).lerp(texel(1, down), within.x);
        let color = row(0).lerp(row(1), within.y);
        (color * color).truncate().extend(color.w)
    }
}

impl Scene {
    pub fn open(path: &Path) -> Result<Self, Box<dyn Error + Send + Sync>> {
        let model = Model::open(path)?;
        let json = model.json();
        let materials = model.meshes().iter().enumerate().map(|(number, mesh)| {
            let of_primitive = |&slot: &usize| {
                let index = json["meshes"][number]["primitives"][slot]["material"].as_u64();
                material(
                    &model,
                    index.map_or(&Value::Null, |index| &json["materials"][index as usize]),
                )
            };
            mesh.primitive_indices().iter().map(of_primitive).collect()
        });
        Ok(Self {
            materials: materials.collect::<Result<_, _>>()?,
            meshes: model
                .meshes()
                .iter()
                .map(|mesh| mesh.primitives().to_vec())
                .collect(),
            instances: model
                .instances()
                .iter()
                .map(|one| (one.mesh, one.transform))
                .collect(),
            bounds: model.scene_bounds()?,
        })
    }
}

fn numbers<const N: usize>(list: &Value, default: f32) -> [f32; N] {
    std::array::from_fn(|i| list[i].as_f64().map_or(default, |number| number as f32))
}

fn material(model: &Model, json: &Value) -> Result<Material, image::ImageError> {
    let base = &json["pbrMetallicRoughness"];
    let info = &base["baseColorTexture"];
    let source = info["index"]
        .as_u64()
        .and_then(|i| model.json()["textures"][i as usize]["source"].as_u64());
    let image = source
        .and_then(|source| model.image(source as usize))
        .map(image::load_from_memory);
    let texture = image.transpose()?.map(|image| {
        let moved = &info["extensions"]["KHR_texture_transform"];
        let angle = moved["rotation"].as_f64().unwrap_or(0.0) as f32;
        let (scale, offset) = (
            numbers(&moved["scale"], 1.0),
            numbers(&moved["offset"], 0.0),
        );
        // With no mipmaps, a texture much finer than the picture would only add noise.
        let image = if image.width() > 512 {
            image.thumbnail(512, 512)
        } else {
            image
        };
        Texture {
            set: info["texCoord"].as_u64().unwrap_or(0) as u32,
            transform: Affine2::from_scale_angle_translation(scale.into(), -angle, offset.into()),
            image: image.into_rgba8(),
        }
    });
    Ok(Material {
        color: numbers(&base["baseColorFactor"], 1.0).into(),
        texture,
        cutout: matches!(json["alphaMode"].as_str(), Some("MASK" | "BLEND")),
        double_sided: json["doubleSided"] == true,
    })
}
