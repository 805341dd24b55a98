//! What a pass may do, and where it may change the topology.

use glam::Vec3A;

use super::{original::Original, tolerance::Tolerance};
use crate::{
    contract::{cost::View, work_mesh::Star},
    mesh::Frame,
};

/// A star is part of something thin if its mean normal has a squared length below this, as on a
/// crease of over 78 degrees.
const THIN: f32 = 0.6;
/// An edge is short up to this multiple of the tolerance. With less, the holes of CAD parts stay
/// open at the expense of their shape.
const SHORT: f32 = 8.0;

/// What may not happen.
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
    /// Empty unless the metric limits the deviation from it.
    pub original: Original,
    pub tolerance: Tolerance,
}

impl Rules {
    /// Rules under which the topology stays as it is.
    pub fn new(frame: Frame, up: Option<Vec3A>, original: Original, tolerance: Tolerance) -> Self {
        Self {
            frame,
            gap_squared: -1.0,
            reach_squared: -1.0,
            negligible: -1.0,
            up,
            original,
            tolerance,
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
        // A locked vertex has to keep a triangle.
        let strands = |vertex: u32| {
            view.vertices[vertex as usize].locked && valence(vertex) as usize <= star.shared().len()
        };
        (star.edge.length_squared() <= gap
            || self.is_negligible(view, star, cost)
            || (is_edge && gap >= 0.0 && self.leaves_to_tolerance(view, star, cost)))
            && !star.apexes().chain(star.pair).any(strands)
    }

    /// Whether a contraction removes clutter.
    pub fn is_negligible(&self, view: View, star: &Star, cost: f32) -> bool {
        let is_ragged = |&end: &u32| view.is_open(end) || view.vertices[end as usize].non_manifold;
        let is_scrap = || star.staying() <= 2 || star.pair.iter().all(is_ragged);
        cost < self.negligible && !star.shared().is_empty() && is_scrap()
    }

    /// Whether the measured deviation alone decides on an edge that changes the topology. Then a
    /// hole closes and a thin plate flattens before large shapes are spoilt to keep them. A long
    /// edge on an ordinary surface would only leave a fin.
    fn leaves_to_tolerance(&self, view: View, star: &Star, cost: f32) -> bool {
        let tolerance = self.tolerance.at(cost);
        let [a, b] = star.pair.map(|end| view.quadric(end));
        let thin = (a.normal + b.normal).length_squared() < THIN * (a.area + b.area).powi(2);
        let is_card = |&end: &u32| view.vertices[end as usize].card;
        !self.original.is_empty()
            && !star.pair.iter().any(is_card)
            && (thin || star.edge.length_squared() <= SHORT * SHORT * tolerance)
    }
}
