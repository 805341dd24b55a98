//! The tie between an entity and a chain.

use bevy::prelude::*;

use super::LodChain;

/// Makes an entity's [`Mesh3d`] follow the levels of a chain.
///
/// Processed scenes and `GenerateLods` insert it for you. It takes effect while the `Mesh3d` is one
/// of the chain's meshes or the default handle, so a mesh that the game puts there stays. Removing
/// it puts the source mesh back.
///
/// Entities with the same chain, parent and [`Transform`] but different primitives form one
/// instance, which switches and morphs as a whole.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Mesh3d)]
#[non_exhaustive]
pub struct MeshLod {
    /// The levels.
    pub chain: Handle<LodChain>,
    /// Which of the chain's primitives this entity draws, from 0.
    pub primitive: usize,
}

impl MeshLod {
    /// Draws one primitive of `chain`.
    pub fn new(chain: Handle<LodChain>, primitive: usize) -> Self {
        Self { chain, primitive }
    }
}

/// Draws the first primitive, which is all that most chains have.
impl From<Handle<LodChain>> for MeshLod {
    fn from(chain: Handle<LodChain>) -> Self {
        Self::new(chain, 0)
    }
}

/// On a mesh that would have had a [`MeshLod`], but has too few triangles for a second level.
#[derive(Component, Clone, Copy, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(crate) struct SingleLevel;
