//! What the users of a chain look like.

use bevy::prelude::*;

use crate::{appearance::Material, chain::Looks};

/// Makes a material, which takes long enough to be left to the background.
pub type Recipe = Box<dyn FnOnce(&mut Vec<String>) -> Material + Send + Sync>;

/// What materials must have in common to share a chain that was built for one of them. They may
/// differ in their colours, so that neither a team's paint nor a flash starts a new build.
#[derive(Clone, Copy, PartialEq)]
pub struct Kind {
    pub is_opaque: bool,
    pub double_sided: bool,
    pub texture: Option<AssetId<Image>>,
}

/// The kinds of material that the users of one primitive have had.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Worn {
    #[default]
    Nothing,
    /// `None` stands for any material that is not a `StandardMaterial`.
    One(Option<Kind>),
    Several,
}

impl Worn {
    pub fn and(self, kind: Option<Kind>) -> Self {
        match self == Self::Nothing || self == Self::One(kind) {
            true => Self::One(kind),
            false => Self::Several,
        }
    }
}

/// For each mesh of a job, the material of one of its users.
#[derive(Default)]
pub struct Outfit {
    pub recipes: Vec<Option<Recipe>>,
    /// Whether other users have other kinds.
    pub varies: bool,
}

impl Outfit {
    /// The looks of the meshes at `places`, unless none has a material that we know. Adds a warning
    /// for each texture that cannot be read.
    pub fn into_looks(mut self, places: &[usize], warnings: &mut Vec<String>) -> Option<Looks> {
        let make = |&place: &usize| Some(self.recipes.get_mut(place)?.take()?(warnings));
        let materials: Vec<Option<Material>> = places.iter().map(make).collect();
        materials.iter().any(Option::is_some).then(|| Looks {
            is_guess: self.varies || materials.iter().any(Option::is_none),
            materials: materials
                .into_iter()
                .map(Option::unwrap_or_default)
                .collect(),
            ..Looks::default()
        })
    }
}

/// What an entity's material is, as far as is known.
pub enum Lookup<T> {
    #[cfg_attr(
        not(feature = "pbr"),
        expect(dead_code, reason = "there are no materials to wait for")
    )]
    Loading,
    /// `None` if it has no `StandardMaterial`.
    Done(Option<T>),
}

#[cfg(feature = "pbr")]
pub use super::standard::Wardrobe;

/// Without `bevy_pbr` there are no materials to read.
#[cfg(not(feature = "pbr"))]
#[derive(bevy::ecs::system::SystemParam)]
pub struct Wardrobe<'w, 's> {
    _lifetimes: std::marker::PhantomData<(&'w (), &'s ())>,
}

#[cfg(not(feature = "pbr"))]
impl Wardrobe<'_, '_> {
    pub fn changed(&mut self) -> Vec<Entity> {
        Vec::new()
    }

    pub fn kind(&self, _: Entity) -> Lookup<Kind> {
        Lookup::Done(None)
    }

    pub fn recipe(&mut self, _: Entity) -> Lookup<Recipe> {
        Lookup::Done(None)
    }
}
