//! From Bevy's `StandardMaterial` to the engine's material.

use std::sync::{Arc, LazyLock, Weak};

use bevy::{
    ecs::system::SystemParam,
    image::{ImageAddressMode, ImageSampler},
    mesh::UvChannel,
    platform::collections::{HashMap, HashSet},
    prelude::*,
    render::render_resource::{Face, TextureFormat},
};

use super::materials::{Kind, Lookup, Recipe};
use crate::{
    appearance::{self, ColorSpace, Material, Texture, Wrap},
    pipeline::Written,
};

/// An image of a format other than RGBA is read at no more texels a side, as that is slow.
const SAMPLED: u32 = 256;

/// A copy of an image, which the first build that needs it converts.
type Texels = LazyLock<Option<appearance::Image>, Convert>;
type Convert = Box<dyn FnOnce() -> Option<appearance::Image> + Send>;
type Wearer = MeshMaterial3d<StandardMaterial>;

/// The materials of entities. An app without a renderer may have none.
#[derive(SystemParam)]
pub struct Wardrobe<'w, 's> {
    wearers: Query<'w, 's, (Entity, &'static Wearer)>,
    dressed: Written<'w, 's, Wearer>,
    undressed: RemovedComponents<'w, 's, Wearer>,
    events: Option<MessageReader<'w, 's, AssetEvent<StandardMaterial>>>,
    materials: Option<Res<'w, Assets<StandardMaterial>>>,
    images: Option<Res<'w, Assets<Image>>>,
    server: Res<'w, AssetServer>,
    /// The copies that builds still hold, so that the meshes of a scene share them.
    copies: Local<'s, HashMap<AssetId<Image>, Weak<Texels>>>,
}

impl Wardrobe<'_, '_> {
    /// The entities whose material may have changed since the last call.
    pub fn changed(&mut self) -> Vec<Entity> {
        self.copies.retain(|_, copy| copy.strong_count() > 0);
        let events = self.events.iter_mut().flat_map(|events| events.read());
        let edited = events.filter_map(|event| match *event {
            AssetEvent::Added { id } | AssetEvent::Modified { id } => Some(id),
            _ => None,
        });
        let edited: HashSet<_> = edited.collect();
        let mut changed = self.dressed.entities();
        changed.extend(self.undressed.read());
        if !edited.is_empty() {
            let wearers = self
                .wearers
                .iter()
                .filter(|own| edited.contains(&own.1.id()));
            changed.extend(wearers.map(|(entity, _)| entity));
        }
        changed
    }

    fn material(&self, entity: Entity) -> Lookup<&StandardMaterial> {
        match self.wearers.get(entity) {
            Ok((_, wearer)) => self.find(wearer.id()),
            Err(_) => Lookup::Done(None),
        }
    }

    fn find(&self, id: AssetId<StandardMaterial>) -> Lookup<&StandardMaterial> {
        match self.materials.as_ref().and_then(|all| all.get(id)) {
            None if self.server.load_state(id).is_loading() => Lookup::Loading,
            found => Lookup::Done(found),
        }
    }

    pub fn kind(&self, entity: Entity) -> Lookup<Kind> {
        let Lookup::Done(material) = self.material(entity) else {
            return Lookup::Loading;
        };
        Lookup::Done(material.map(|own| Kind {
            is_opaque: factors(own).alpha_mode == appearance::AlphaMode::Opaque,
            double_sided: factors(own).double_sided,
            texture: own.base_color_texture.as_ref().map(Handle::id),
        }))
    }

    pub fn recipe(&mut self, entity: Entity) -> Lookup<Recipe> {
        match self.wearers.get(entity) {
            Ok((_, wearer)) => self.recipe_of(wearer.id()),
            Err(_) => Lookup::Done(None),
        }
    }

    pub fn recipe_of(&mut self, material: AssetId<StandardMaterial>) -> Lookup<Recipe> {
        let own = match self.find(material) {
            Lookup::Done(Some(own)) => own.clone(),
            Lookup::Done(None) => return Lookup::Done(None),
            Lookup::Loading => return Lookup::Loading,
        };
        let slots = [
            (&own.base_color_texture, &own.base_color_channel),
            (&own.emissive_texture, &own.emissive_channel),
            (
                &own.metallic_roughness_texture,
                &own.metallic_roughness_channel,
            ),
            (&own.normal_map_texture, &own.normal_map_channel),
            (&own.occlusion_texture, &own.occlusion_channel),
        ];
        let mut handles = slots.iter().filter_map(|(handle, _)| handle.as_ref());
        if handles.any(|handle| self.server.load_state(handle).is_loading()) {
            return Lookup::Loading;
        }
        let copies = slots.map(|(handle, channel)| {
            let (handle, mut texture) = (handle.as_ref()?, Texture::default());
            texture.tex_coord = u32::from(*channel == UvChannel::Uv1);
            texture.transform = own.uv_transform;
            let texels = self.copy(handle, &mut texture.wrap);
            let name = handle
                .path()
                .map_or("a texture".into(), ToString::to_string);
            Some((texture, texels, name))
        });
        let mut material = factors(&own);
        Lookup::Done(Some(Box::new(move |warnings| {
            for (slot, copy) in material.slots_mut().into_iter().zip(copies) {
                let Some((texture, texels, name)) = copy else {
                    continue;
                };
                let image = texels.and_then(|texels| Option::clone(&texels));
                if image.is_none() {
                    warnings.push(format!("{name} is missing, compressed or only on the GPU"));
                }
                *slot = Some(Texture { image, ..texture });
            }
            material
        })))
    }

    /// Copies an image, and sets `wrap` by its sampler.
    fn copy(&mut self, handle: &Handle<Image>, wrap: &mut [Wrap; 2]) -> Option<Arc<Texels>> {
        let image = self.images.as_ref()?.get(handle)?;
        *wrap = match &image.sampler {
            ImageSampler::Default => [Wrap::Clamp; 2],
            ImageSampler::Descriptor(own) => {
                [own.address_mode_u, own.address_mode_v].map(|mode| match mode {
                    ImageAddressMode::Repeat => Wrap::Repeat,
                    ImageAddressMode::MirrorRepeat => Wrap::Mirror,
                    _ => Wrap::Clamp,
                })
            }
        };
        let shared = self.copies.entry(handle.id()).or_default();
        Some(shared.upgrade().unwrap_or_else(|| {
            let image = image.clone();
            let copy = Arc::new(Texels::new(Box::new(|| convert(image))));
            *shared = Arc::downgrade(&copy);
            copy
        }))
    }
}

/// All but the textures.
fn factors(own: &StandardMaterial) -> Material {
    let mut material = Material {
        base_color: own.base_color.to_linear().to_vec4(),
        emissive: own.emissive.to_vec3(),
        metallic: own.metallic,
        roughness: own.perceptual_roughness,
        alpha_mode: match own.alpha_mode {
            AlphaMode::Opaque => appearance::AlphaMode::Opaque,
            AlphaMode::Mask(cutoff) => appearance::AlphaMode::Mask(cutoff),
            AlphaMode::AlphaToCoverage => appearance::AlphaMode::Mask(0.5),
            _ => appearance::AlphaMode::Blend,
        },
        double_sided: own.cull_mode != Some(Face::Back),
        unlit: own.unlit,
        ..Material::default()
    };
    material.let_through(own.specular_transmission);
    material
}

/// `None` if the texels are compressed, or have left the main world.
fn convert(mut image: Image) -> Option<appearance::Image> {
    let (size, format) = (image.size(), image.texture_descriptor.format);
    if format.remove_srgb_suffix() == TextureFormat::Rgba8Unorm {
        let mut bytes = image.data.take()?;
        // Mipmaps and further layers follow.
        bytes.truncate(4 * size.x as usize * size.y as usize);
        let space = match format.is_srgb() {
            true => ColorSpace::Srgb,
            false => ColorSpace::Linear,
        };
        return appearance::Image::from_rgba(size, bytes, space);
    }
    let grid = size.min(UVec2::splat(SAMPLED));
    let texel = |place: u32| {
        let at = UVec2::new(place % grid.x, place / grid.x) * size / grid;
        Some(
            image
                .get_color_at(at.x, at.y)
                .ok()?
                .to_srgba()
                .to_u8_array(),
        )
    };
    let texels: Option<Vec<_>> = (0..grid.element_product()).map(texel).collect();
    appearance::Image::from_rgba(grid, texels?.into_flattened(), ColorSpace::Srgb)
}
