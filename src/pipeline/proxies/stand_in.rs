//! A proxy as Bevy's meshes, images and material.

use std::{
    ops::Range,
    sync::{Mutex, OnceLock, PoisonError, atomic::AtomicBool},
};

use bevy::{
    asset::RenderAssetUsages,
    ecs::system::SystemParam,
    image::{ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::{Extent3d, Face, TextureDimension, TextureFormat},
};

use super::Expected;
use crate::{
    appearance::ColorSpace,
    chain::Chain,
    mesh::Semantic,
    pipeline::{LodChain, MeshLayout, PreparedChain},
    proxy::{Map, Proxy, ProxyKind, Textures},
};

/// Without it a wall that is seen at a slant reads a mipmap in which its neighbours show.
const ANISOTROPY: u16 = 4;

/// A proxy that is ready to be spawned. Its assets are added when it is first shown.
pub(crate) struct StandIn {
    pub kind: ProxyKind,
    /// The visible error and the triangles of each level.
    pub levels: Vec<(f32, usize)>,
    /// One for each entity.
    pub pieces: Vec<Piece>,
    /// A sphere round it.
    pub center: Vec3,
    pub radius: f32,
    prepared: Mutex<Option<(PreparedChain, Option<BakedMaterial>)>>,
    assets: OnceLock<Published>,
    /// Whether the renderer has drawn a copy of it.
    pub is_prepared: AtomicBool,
}

/// One entity of a stand-in.
pub(crate) struct Piece {
    /// A part's material, or `None` for the baked one.
    pub material: Option<AssetId<StandardMaterial>>,
    /// How many parts it stands in for, and how many triangles their sources have.
    pub parts: usize,
    pub source_triangles: usize,
}

/// The assets of a stand-in.
pub(crate) struct Published {
    pub chain: Handle<LodChain>,
    /// The first level's.
    pub meshes: Vec<Handle<Mesh>>,
    pub baked: Option<Handle<StandardMaterial>>,
}

/// Where those go.
#[derive(SystemParam)]
pub(crate) struct Stores<'w> {
    chains: ResMut<'w, Assets<LodChain>>,
    meshes: ResMut<'w, Assets<Mesh>>,
    images: ResMut<'w, Assets<Image>>,
    pub materials: ResMut<'w, Assets<StandardMaterial>>,
}

impl StandIn {
    /// `proxy` stands in for a `range` of the `parts`.
    pub(super) fn new(
        mut proxy: Proxy,
        parts: &[Expected],
        range: Range<usize>,
        has_normal_map: impl Fn(AssetId<StandardMaterial>) -> bool,
    ) -> Self {
        let lenders: Vec<_> = proxy
            .lenders
            .iter()
            .map(|own| own.map(|part| &parts[part]))
            .collect();
        let mut layouts = Vec::new();
        for (primitive, lender) in lenders.iter().enumerate() {
            let mesh = &proxy.chain.levels[0].primitives[primitive];
            let mut layout = MeshLayout::of(mesh);
            layout.generated_tangents = mesh.attribute(&Semantic::Tangent).is_none()
                && lender.is_some_and(|own| has_normal_map(own.material));
            layouts.push(layout);
            if lender.is_some_and(|own| own.transform.matrix3.determinant() < 0.0) {
                turn_over(&mut proxy.chain, primitive);
            }
        }
        let piece = |lender: &Option<&Expected>| Piece {
            material: lender.map(|own| own.material),
            parts: 0,
            source_triangles: 0,
        };
        let mut pieces: Vec<Piece> = lenders.iter().map(piece).collect();
        for part in &parts[range] {
            let place = pieces
                .iter()
                .position(|own| own.material == Some(part.material));
            let piece = &mut pieces[place.unwrap_or(0)];
            piece.parts += 1;
            piece.source_triangles += part.triangles;
        }
        let levels = proxy
            .chain
            .levels
            .iter()
            .map(|own| (own.visible_error, own.triangle_count()));
        let (levels, chain) = (levels.collect(), PreparedChain::new(proxy.chain, layouts));
        Self {
            kind: proxy.kind,
            levels,
            pieces,
            center: chain.extent().whole.center.into(),
            radius: chain.extent().radius,
            prepared: Mutex::new(Some((
                chain,
                proxy.textures.as_ref().map(BakedMaterial::new),
            ))),
            assets: OnceLock::new(),
            is_prepared: AtomicBool::new(false),
        }
    }

    /// The width of a pixel from which on it is shown.
    pub fn visible_error(&self) -> f32 {
        self.levels[0].0
    }

    pub fn publish(&self, stores: &mut Stores) -> &Published {
        self.assets.get_or_init(|| {
            let mut prepared = self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
            let (chain, baked) = prepared.take().expect("it is published once");
            let meshes = chain.first_level().map(|mesh| stores.meshes.add(mesh));
            let meshes: Vec<_> = meshes.collect();
            let chain = chain.into_asset(meshes.clone(), |_, _, mesh| stores.meshes.add(mesh));
            Published {
                chain: stores.chains.add(chain),
                meshes,
                baked: baked.map(|own| own.publish(stores)),
            }
        })
    }
}

/// Gives a primitive the winding of a mirrored part, whose material shows the other side.
fn turn_over(chain: &mut Chain, primitive: usize) {
    for level in &mut chain.levels {
        let ancestors = level.ancestors.get_mut(primitive).into_iter();
        let corners = ancestors.flat_map(|own| &mut own.corners);
        (level.primitives[primitive]
            .triangles
            .iter_mut()
            .chain(corners))
        .for_each(|own| own.swap(1, 2));
    }
}

/// A material, and the image of each [`Map`] that it has yet to be given.
struct BakedMaterial(StandardMaterial, [Option<Image>; 4]);

impl BakedMaterial {
    fn new(textures: &Textures) -> Self {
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

    fn publish(self, stores: &mut Stores) -> Handle<StandardMaterial> {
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
