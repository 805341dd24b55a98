//! Where the topology may change.

use glam::Vec3A;

use crate::{
    contract::{cost::View, work_mesh::Star},
    mesh::Frame,
};

/// What may not happen.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub frame: Frame,
    /// Topology may change across this squared length at most. Negative forbids any change.
    pub gap_squared: f32,
    /// The same for pairs that are not edges.
    pub reach_squared: f32,
    /// Below this cost, the last of a part and non-manifold or open scraps may go beyond the gap.
    pub negligible: f32,
    /// The direction from which the mesh is a height field, if it is one.
    pub up: Option<Vec3A>,
}

impl Rules {
    /// Rules under which the topology stays as it is.
    pub fn new(frame: Frame, up: Option<Vec3A>) -> Self {
        Self {
            frame,
            gap_squared: -1.0,
            reach_squared: -1.0,
            negligible: -1.0,
            up,
        }
    }

    /// Whether a contraction of this `cost` may change the topology. `valence` gives the number of
    /// triangles that a vertex has now.
    pub fn allow_topology_change(
        &self,
        view: View,
        star: &Star,
        cost: f32,
        valence: impl Fn(u32) -> u32,
    ) -> bool {
        let is_edge = !star.shared().is_empty();
        let gap = if is_edge {
            self.gap_squared
        } else {
            self.reach_squared
        };
        let is_ragged = |&end: &u32| view.is_open(end) || view.vertices[end as usize].non_manifold;
        let is_scrap = || star.staying() <= 2 || star.pair.iter().all(is_ragged);
        let negligible = cost < self.negligible && is_edge && is_scrap();
        // A locked vertex has to keep a triangle.
        let strands = |vertex: u32| {
            view.vertices[vertex as usize].locked && valence(vertex) as usize <= star.shared().len()
        };
        (star.edge.length_squared() <= gap || negligible)
            && !star.apexes().chain(star.pair).any(strands)
    }
}
