//! The mesh as the engine holds it: welded vertices, each with the ring of its triangles.

use glam::Vec3A;

use super::{blocks::BLOCK, rings::Rings};

/// Below this many vertices, so many pairs would reach across regions that threads gain nothing.
const ONE_REGION: usize = 2048;
/// Below this many, the same holds for more than two regions.
const TWO_REGIONS: usize = 8192;
/// The most vertices in a region, which gives a large mesh enough regions for many threads.
const LARGEST_REGION: usize = 32 * BLOCK;

/// The vertices of the source by which a vertex tells how far the surface round it has strayed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Landmarks {
    /// One that is near it. At a tip, that is the tip.
    pub near: u32,
    /// Of those that have merged into it, the farthest from its triangles. Spare places repeat
    /// `near`.
    pub farthest: [u32; 3],
}

impl Landmarks {
    /// One vertex alone.
    pub fn at(near: u32) -> Self {
        Self {
            near,
            farthest: [near; 3],
        }
    }
}

/// What a vertex carries through contractions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vertex {
    /// Its node in the record.
    pub node: u32,
    /// The connected part of the source that it comes from, or [`Vertex::MIXED`].
    pub part: u32,
    /// The factor on its squared errors.
    pub importance: f32,
    /// An estimate of its squared distance from the source.
    pub error: f32,
    pub landmarks: Landmarks,
    pub locked: bool,
    /// Whether it belongs to a card of foliage.
    pub card: bool,
    /// Whether it may have an edge with more than two triangles.
    pub non_manifold: bool,
    /// Whether it has lost interior faces.
    pub lost_interior: bool,
    /// Whether it did so at the end of the last pass.
    pub just_lost_interior: bool,
}

impl Vertex {
    /// The part of a vertex that joins several.
    pub const MIXED: u32 = u32::MAX;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WorkMesh {
    /// In the frame, and in an order that keeps neighbours close.
    pub positions: Vec<Vec3A>,
    pub vertices: Vec<Vertex>,
    pub rings: Rings,
    /// How far rounding to the model's own coordinates may have moved a vertex off its plane.
    pub rounding: f32,
}

impl WorkMesh {
    pub fn triangle_count(&self) -> usize {
        self.rings.corners.len() / 3
    }

    /// Vertices a region: a run of them that one thread contracts on its own.
    pub fn region_size(&self) -> usize {
        match self.vertices.len() {
            count @ ..ONE_REGION => count.max(1).next_multiple_of(BLOCK),
            count @ ..TWO_REGIONS => count.div_ceil(2).next_multiple_of(BLOCK),
            count => count
                .div_ceil(4)
                .min(LARGEST_REGION)
                .next_multiple_of(BLOCK),
        }
    }
}
