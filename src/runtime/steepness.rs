//! Ground needs more detail from above than from the side.
//!
//! Shading shows a bump that is far lower than a pixel is wide. A camera that stands on the ground
//! sees little of that, as distant ground is only a strip of its picture. From the air it fills the
//! picture. So each level of a chunk of ground has two limits, and the angle of view blends them.

use bevy::prelude::*;

use super::{LodState, instances::Instances};

/// How steeply the cameras look at a chunk of ground, from 0 for edge-on to 1.
#[derive(Component, Clone, Copy, Default, PartialEq)]
#[component(clone_behavior = Ignore)]
pub(super) struct Steepness(pub f32);

impl Steepness {
    /// The tolerance from which on a level is shown, given those for edge-on and from above.
    pub fn limit(self, edge_on: f32, from_above: f32) -> f32 {
        match self.0 > 0.0 && from_above > edge_on {
            true => edge_on.powf(1.0 - self.0) * from_above.powf(self.0),
            false => edge_on,
        }
    }
}

pub(super) fn follow(mut instances: ResMut<Instances>, chunks: Query<(&LodState, &Steepness)>) {
    for (state, &steepness) in &chunks {
        if let Some(instance) = instances.get_mut(state.slot)
            && std::mem::replace(&mut instance.steepness, steepness) != steepness
        {
            instances.probes[state.slot as usize].has_new_limits = true;
        }
    }
}
