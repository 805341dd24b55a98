//! A level as one mesh over its vertex nodes, for the steps that move its corners.

use glam::Vec3A;

use super::active::ActiveMesh;
use crate::contract::{NONE, VertexFront};

/// The triangles of all primitives, joined wherever they share a vertex node.
pub(super) struct NodeMesh<'a> {
    /// For each corner: its vertex node, and its position in the frame.
    pub nodes: Vec<u32>,
    pub positions: Vec<Vec3A>,
    pub triangles: Vec<[u32; 3]>,
    /// The number in the source of each triangle.
    pub origins: &'a [u32],
    /// For each vertex node, its corner or else [`NONE`].
    pub corners: Vec<u32>,
}

impl<'a> NodeMesh<'a> {
    pub fn new(
        front: VertexFront,
        actives: &[ActiveMesh],
        origins: &'a [u32],
        position: impl Fn(u32) -> Vec3A,
    ) -> Self {
        let mut corners = vec![NONE; front.record.leaf_count() + front.time];
        let (mut nodes, mut triangles) = (Vec::new(), Vec::with_capacity(origins.len()));
        for active in actives {
            let own = active.nodes.iter().map(|&wedge| {
                let node = front.vertex(wedge);
                if corners[node as usize] == NONE {
                    corners[node as usize] = nodes.len() as u32;
                    nodes.push(node);
                }
                corners[node as usize]
            });
            let own: Vec<u32> = own.collect();
            triangles.extend(
                active
                    .triangles
                    .iter()
                    .map(|t| t.map(|vertex| own[vertex as usize])),
            );
        }
        Self {
            positions: nodes.iter().map(|&node| position(node)).collect(),
            nodes,
            triangles,
            origins,
            corners,
        }
    }

    /// The area of the triangles at each corner.
    pub fn areas(&self) -> Vec<f32> {
        let mut areas = vec![0.0; self.nodes.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|corner| self.positions[corner as usize]);
            let area = 0.5 * (b - a).cross(c - a).length();
            triangle
                .iter()
                .for_each(|&corner| areas[corner as usize] += area);
        }
        areas
    }
}
