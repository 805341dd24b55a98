//! The materials of the plain formats, and their glTF form.

use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    /// Whether a material library has described it.
    pub is_defined: bool,
    /// Linear, with opacity.
    pub color: [f32; 4],
    pub emissive: [f32; 3],
    pub roughness: f32,
    pub metallic: f32,
    /// Whether the colour texture's alpha cuts holes.
    pub cutout: bool,
    pub color_map: Option<Texture>,
    pub normal_map: Option<Texture>,
    pub emissive_map: Option<Texture>,
}

#[derive(Clone, Debug)]
pub struct Texture {
    /// Relative to the model.
    pub path: String,
    pub offset: [f32; 2],
    pub scale: [f32; 2],
}

impl Texture {
    pub fn new(path: String) -> Self {
        Self {
            path,
            offset: [0.0; 2],
            scale: [1.0; 2],
        }
    }

    pub fn is_transformed(&self) -> bool {
        (self.offset, self.scale) != ([0.0; 2], [1.0; 2])
    }

    fn to_json(&self, index: usize) -> Value {
        let mut info = json!({"index": index});
        if self.is_transformed() {
            // The offset is measured from the other edge once v is flipped.
            let v = 1.0 - f64::from(self.scale[1]) - f64::from(self.offset[1]);
            let transform = json!({"offset": [self.offset[0], v], "scale": self.scale});
            info["extensions"]["KHR_texture_transform"] = transform;
        }
        info
    }
}

impl Material {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            is_defined: false,
            color: [1.0; 4],
            emissive: [0.0; 3],
            roughness: 0.5,
            metallic: 0.0,
            cutout: false,
            color_map: None,
            normal_map: None,
            emissive_map: None,
        }
    }

    pub fn texture_paths(&self) -> impl Iterator<Item = String> {
        let maps = [&self.color_map, &self.normal_map, &self.emissive_map];
        maps.into_iter().flatten().map(|map| map.path.clone())
    }

    /// `texture` gives the glTF texture for a map, unless its file is of no use.
    pub fn to_json(&self, mut texture: impl FnMut(&Texture) -> Option<usize>) -> Value {
        let unit = |value: f32| value.clamp(0.0, 1.0);
        let mut info = |map: &Option<Texture>| {
            let map = map.as_ref()?;
            Some(map.to_json(texture(map)?))
        };
        let (mut color, mut emissive) = (self.color.map(unit), self.emissive.map(unit));
        let mut material = json!({"name": self.name});
        let mut pbr =
            json!({"roughnessFactor": unit(self.roughness), "metallicFactor": unit(self.metallic)});
        // Exporters write black where a map takes the colour's place.
        if let Some(info) = info(&self.color_map) {
            pbr["baseColorTexture"] = info;
            if color[..3] == [0.0; 3] {
                color[..3].fill(1.0);
            }
            if self.cutout {
                material["alphaMode"] = "MASK".into();
            }
        }
        if let Some(info) = info(&self.emissive_map) {
            material["emissiveTexture"] = info;
            if emissive == [0.0; 3] {
                emissive.fill(1.0);
            }
        }
        if let Some(info) = info(&self.normal_map) {
            material["normalTexture"] = info;
        }
        if color[3] < 1.0 {
            material["alphaMode"] = "BLEND".into();
        }
        if emissive != [0.0; 3] {
            material["emissiveFactor"] = json!(emissive);
        }
        pbr["baseColorFactor"] = json!(color);
        material["pbrMetallicRoughness"] = pbr;
        material
    }
}
