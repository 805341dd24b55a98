//! Moving the corners of a level so that it looks more like its source.

use glam::Vec3;

use super::{
    active::ActiveMesh, layering::Layers, nodes::NodeMesh, shaped::Shaper, swelling::Swelling,
};
use crate::{contract::VertexFront, mesh::Frame};

/// What the pictures of a source ask of its levels.
pub(super) struct TouchUp<'a> {
    pub frame: Frame,
    pub swelling: Option<Swelling<'a>>,
    pub layers: Option<Layers<'a>>,
    /// Whether vertices that the contractions have left in place must stay there.
    pub has_locks: bool,
}

/// New positions for some vertex nodes.
pub(super) struct Moves {
    /// For each vertex node, a place in `positions` or past its end.
    places: Vec<u32>,
    positions: Vec<Option<Vec3>>,
}

impl Moves {
    pub fn get(&self, node: u32) -> Option<Vec3> {
        *self
            .positions
            .get(*self.places.get(node as usize)? as usize)?
    }
}

impl TouchUp<'_> {
    /// `origins` has the source triangle of each triangle of `actives`.
    pub fn moves(&self, shaper: &Shaper, actives: &[ActiveMesh], origins: &[u32]) -> Moves {
        let (front, frame) = (shaper.front, &self.frame);
        let mut level = NodeMesh::new(front, actives, origins, |node| {
            frame.enter(shaper.position(node))
        });
        let (before, locked) = (level.positions.clone(), self.locked_nodes(front));
        let is_locked = |node: u32| locked.get(node as usize) == Some(&true);
        if let Some(swelling) = &self.swelling {
            let has_grown = |node| shaper.growth.as_ref().is_some_and(|own| own.covers(node));
            swelling.apply(&mut level, |node| is_locked(node) || has_grown(node));
        }
        if let Some(layers) = &self.layers {
            let error = frame.enter_length(front.record.error_at(front.time));
            layers.keep_order(&mut level, error, is_locked);
        }
        // A corner that has not moved keeps its exact position.
        let each = level.positions.iter().zip(before);
        Moves {
            positions: each
                .map(|(&now, was)| (now != was).then(|| frame.leave(now)))
                .collect(),
            places: level.corners,
        }
    }

    /// Whether each vertex node has to stay. Empty if none has.
    fn locked_nodes(&self, VertexFront { record, time, .. }: VertexFront) -> Vec<bool> {
        if !self.has_locks {
            return Vec::new();
        }
        let mut locked = vec![false; record.leaf_count() + time];
        for leaf in 0..record.leaf_count() as u32 {
            let node = record.ancestor(leaf, time);
            locked[node as usize] |= record.position(node) == record.position(leaf);
        }
        locked
    }
}
