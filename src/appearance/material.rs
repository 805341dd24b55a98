//! What a surface looks like.

use glam::{Vec3, Vec4};

use super::Texture;

/// What the alpha of a surface does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing.
    #[default]
    Opaque,
    /// It cuts holes where it is below this value.
    Mask(f32),
    /// It lets what is behind show through.
    Blend,
}

/// The part of a glTF material, or of Bevy's `StandardMaterial`, that decides which changes of a
/// mesh show. Colours are linear. Each factor is multiplied by its texture, and the base colour by
/// the mesh's first set of vertex colours too.
///
/// The default is white, opaque, single-sided and not metallic.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// With alpha.
    pub base_color: Vec4,
    /// With alpha.
    pub base_color_texture: Option<Texture>,
    /// The light that the surface gives off, where 1 is white on the screen.
    pub emissive: Vec3,
    /// Its alpha is not used.
    pub emissive_texture: Option<Texture>,
    /// From 0 to 1.
    pub metallic: f32,
    /// The perceptual roughness, from 0 to 1.
    pub roughness: f32,
    /// Roughness in green, and metallic in blue.
    pub metallic_roughness_texture: Option<Texture>,
    /// Normals in tangent space.
    pub normal_texture: Option<Texture>,
    /// In red, the share of the ambient light that reaches the surface.
    pub occlusion_texture: Option<Texture>,
    /// What the alpha does.
    pub alpha_mode: AlphaMode,
    /// Whether the backs of triangles are drawn too.
    pub double_sided: bool,
    /// Whether the base colour is drawn as it is, with no light.
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            base_color: Vec4::ONE,
            base_color_texture: None,
            emissive: Vec3::ZERO,
            emissive_texture: None,
            metallic: 0.0,
            roughness: 0.5,
            metallic_roughness_texture: None,
            normal_texture: None,
            occlusion_texture: None,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
        }
    }
}

impl Material {
    /// The default material in another colour.
    pub fn from_color(base_color: Vec4) -> Self {
        Self {
            base_color,
            ..Self::default()
        }
    }

    /// Draws glass that lets this share of the light through by transmission as if it were blended.
    pub(crate) fn let_through(&mut self, transmission: f32) {
        /// How opaque the clearest glass is taken to be, for its reflections.
        const GLASS: f32 = 0.3;
        if transmission > 0.0 {
            self.alpha_mode = AlphaMode::Blend;
            self.base_color.w *= (1.0 - transmission).max(GLASS);
        }
    }

    pub(crate) fn textures(&self) -> impl Iterator<Item = &Texture> {
        let slots = [
            &self.base_color_texture,
            &self.emissive_texture,
            &self.metallic_roughness_texture,
            &self.normal_texture,
            &self.occlusion_texture,
        ];
        slots.into_iter().flatten()
    }

    /// The textures in the order of [`Self::textures`], with gaps.
    pub(crate) fn slots_mut(&mut self) -> [&mut Option<Texture>; 5] {
        [
            &mut self.base_color_texture,
            &mut self.emissive_texture,
            &mut self.metallic_roughness_texture,
            &mut self.normal_texture,
            &mut self.occlusion_texture,
        ]
    }

    /// Whether it is plain white, as a material is that the game is meant to replace.
    pub(crate) fn is_blank(&self) -> bool {
        self.base_color == Vec4::ONE && self.textures().next().is_none()
    }
}
