//! The contractions that a pass has chosen.

use glam::Vec3A;

use super::mesh::Landmarks;

/// A contraction that has been chosen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// In the frame.
    pub position: Vec3A,
    /// The vertex that is kept, and the one that is removed.
    pub pair: [u32; 2],
    pub cost: f32,
    /// How many triangles go.
    pub removed: u32,
    /// The estimated squared distance of the new vertex from the source.
    pub error: f32,
    pub landmarks: Landmarks,
    /// Whether the topology changes.
    pub changes_topology: bool,
    /// The end of the pair whose position this is, if it is either's.
    pub unmoved: Option<u8>,
}

/// How a vertex stands in the pass.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    /// The vertex that it has merged with, or itself.
    pub mate: u32,
    /// How many triangles it has now. Those of two mates are added up, and may wrap.
    pub valence: u32,
}
