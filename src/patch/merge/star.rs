//! The triangles round a point, and the chains that meet there.

use glam::Vec3;

use super::Merger;
use crate::patch::structure::{NONE, next, outline_weight, previous};

/// The most triangles round a point that is removed.
const MAX_VALENCE: usize = 96;

/// An edge from the centre, and the triangle counter-clockwise of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spoke {
    /// The edge, or [`NONE`] for the last spoke of an open star, which has no triangle.
    pub edge: u32,
    pub patch: u32,
    /// The far end.
    pub point: u32,
    pub position: Vec3,
    pub is_hard: bool,
    /// If it is part of a chain, how much moving that counts.
    pub weight: Option<f32>,
}

/// The spokes round a point, counter-clockwise.
#[derive(Debug, Default)]
pub(super) struct Star {
    pub point: u32,
    pub position: Vec3,
    pub spokes: Vec<Spoke>,
    /// Whether the point is on a border, which the first and last spokes are then part of.
    pub is_open: bool,
}

impl Star {
    /// Returns false if the point has too many triangles, or just two that lie back to back.
    pub fn gather(&mut self, merger: &Merger, point: u32) -> bool {
        let (model, sheet) = (merger.model, &merger.sheet);
        (self.point, self.position) = (point, model.points[point as usize]);
        let spoke = |edge: u32, end: u32, patch, is_hard| Spoke {
            edge,
            patch,
            point: sheet.point(end),
            position: sheet.position(model, end),
            is_hard,
            weight: None,
        };
        self.spokes.clear();
        let mut turn = None;
        for edge in sheet
            .fan(merger.nodes[point as usize].corner)
            .take(MAX_VALENCE + 1)
        {
            let patch = merger.patch_of[edge as usize / 3];
            self.spokes
                .push(spoke(edge, next(edge), patch, sheet.is_hard(edge)));
            if turn.is_none() && sheet.twin(previous(edge)).is_none() {
                turn = Some(self.spokes.len());
            }
        }
        if self.spokes.len() > MAX_VALENCE {
            return false;
        }
        self.is_open = turn.is_some();
        if !self.is_open && self.spokes.len() < 3 {
            return false;
        }
        if let Some(turn) = turn {
            // The fan lists the clockwise part last and backwards.
            let last = self.spokes[turn - 1].edge;
            self.spokes[turn..].reverse();
            self.spokes.rotate_left(turn);
            self.spokes.push(spoke(NONE, previous(last), NONE, true));
        }
        let mut before = self.spokes[self.spokes.len() - 1].patch;
        for spoke in &mut self.spokes {
            let normal = |patch| merger.patches.slab(patch).normal;
            if spoke.is_hard {
                spoke.weight = Some(1.0);
            } else if spoke.patch != before {
                let weight =
                    outline_weight(normal(before), normal(spoke.patch), merger.angles.sharp);
                spoke.weight = Some(weight);
            }
            before = spoke.patch;
        }
        true
    }

    pub fn triangle_count(&self) -> usize {
        self.spokes.len() - usize::from(self.is_open)
    }

    /// The spoke at `place`, counting on round a closed star.
    #[inline]
    pub fn spoke(&self, place: usize) -> &Spoke {
        &self.spokes[self.wrap(place)]
    }

    #[inline]
    pub fn wrap(&self, place: usize) -> usize {
        place.checked_sub(self.spokes.len()).unwrap_or(place)
    }

    /// The spokes that are parts of chains, with their places.
    #[inline]
    pub fn chains(&self) -> impl Iterator<Item = (usize, &Spoke, f32)> {
        let spokes = self.spokes.iter().enumerate();
        spokes.filter_map(|(place, spoke)| Some((place, spoke, spoke.weight?)))
    }

    /// The first and last spoke of each run of triangles between chains, from the spoke `target`
    /// round, or from the border in an open star. Places count on past the last spoke.
    pub fn sectors(&self, target: usize) -> impl Iterator<Item = (usize, usize)> {
        let mut first = if self.is_open { 0 } else { target };
        let end = first + self.triangle_count();
        let bounds =
            (first + 1..=end).filter(move |&at| at == end || self.spoke(at).weight.is_some());
        bounds.map(move |last| (std::mem::replace(&mut first, last), last))
    }
}
