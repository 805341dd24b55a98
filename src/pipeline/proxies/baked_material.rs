//! The baked textures of a proxy as Bevy's images and material.

use bevy::{
    asset::RenderAssetUsages,
    image::{ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::{Extent3d, Face, TextureDimension, TextureFormat},
};

use super::Stores;
use crate::{
    appearance::ColorSpace,
    proxy::{Map, Textures},
};

/// Without it a wall that is seen at a slant reads a mipmap in which its neighbours show.
const ANISOTROPY: u16 = 4;

/// A material, and the image of each [`Map`] that it has yet to be given.
pub(super) struct BakedMaterial(StandardMaterial, [Option<Image>; 4]);

impl BakedMaterial {
    pub fn new(textures: &Textures) -> Self {
        let images = Map::ALL.map(|map| image(textures, map));
        let glow = textures.emissive_strength * f32::from(images[Map::Emissive as usize].is_some());
        let material = StandardMaterial {
            emissive: LinearRgba::rgb(glow, glow, glow),
            metallic: 1.0,
            perceptual_roughness: 1.0,
            alpha_mode: match textures.is_masked() {
                true => AlphaMode::Mask(Textures::CUTOFF),
                false => AlphaMode::Opaque,
            },
            double_sided: textures.double_sided,
            cull_mode: (!textures.double_sided).then_some(Face::Back),
            ..default()
        };
        Self(material, images)
    }

    pub fn publish(self, stores: &mut Stores) -> Handle<StandardMaterial> {
        let handles = self.1.map(|image| Some(stores.images.add(image?)));
        let [
            base_color_texture,
            emissive_texture,
            finish,
            normal_map_texture,
        ] = handles;
        stores.materials.add(StandardMaterial {
            base_color_texture,
            emissive_texture,
            metallic_roughness_texture: finish.clone(),
            occlusion_texture: finish,
            normal_map_texture,
            ..self.0
        })
    }
}

fn image(textures: &Textures, map: Map) -> Option<Image> {
    let size = Extent3d {
        width: textures.size.x,
        height: textures.size.y,
        depth_or_array_layers: 1,
    };
    let format = match map.space() {
        ColorSpace::Srgb => TextureFormat::Rgba8UnormSrgb,
        ColorSpace::Linear => TextureFormat::Rgba8Unorm,
    };
    let mut image = Image::new_uninit(
        size,
        TextureDimension::D2,
        format,
        RenderAssetUsages::default(),
    );
    image.data = Some(textures.mipmaps(map)?);
    image.texture_descriptor.mip_level_count = textures.mipmap_count();
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        anisotropy_clamp: ANISOTROPY,
        ..ImageSamplerDescriptor::linear()
    });
    Some(image)
}
