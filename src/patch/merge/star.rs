//! The triangles round a point, and the polylines that meet there.

use glam::Vec3;

use super::Merger;
use crate::patch::structure::{NONE, next, outline_weight, previous};

/// A point with more triangles is not removed, since triangulating its star again would be slow.
/// Its valence falls as its neighbours go.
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
    pub is_seam: bool,
    /// Its [`outline_weight`], if it is part of a polyline.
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
    /// Collects the star of `point`. Returns false if it has too many triangles, or just two that
    /// lie back to back.
    pub fn gather(&mut self, merger: &Merger, point: u32) -> bool {
        let (model, mesh) = (merger.model, &merger.mesh);
        (self.point, self.position) = (point, model.points[point as usize]);
        let spoke = |edge: u32, end: u32, patch, is_seam| Spoke {
            edge,
            patch,
            point: mesh.point(end),
            position: mesh.position(model, end),
            is_seam,
            weight: None,
        };
        self.spokes.clear();
        let mut turn = None;
        for edge in mesh
            .fan(merger.states[point as usize].corner)
            .take(MAX_VALENCE + 1)
        {
            let patch = merger.patch_of[edge as usize / 3];
            self.spokes
                .push(spoke(edge, next(edge), patch, mesh.is_seam(edge)));
            if turn.is_none() && mesh.twin(previous(edge)).is_none() {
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
            if spoke.is_seam {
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

    /// The spokes that are parts of polylines, with their places.
    #[inline]
    pub fn polylines(&self) -> impl Iterator<Item = (usize, &Spoke, f32)> {
        let spokes = self.spokes.iter().enumerate();
        spokes.filter_map(|(place, spoke)| Some((place, spoke, spoke.weight?)))
    }

    /// The first and last spoke of each sector, which is a run of triangles between two polylines.
    /// They start at the spoke `target`, or at the border in an open star. Indices may run past the
    /// last spoke, and need [`wrap`](Self::wrap).
    pub fn sectors(&self, target: usize) -> impl Iterator<Item = (usize, usize)> {
        let mut first = if self.is_open { 0 } else { target };
        let end = first + self.triangle_count();
        let bounds =
            (first + 1..=end).filter(move |&at| at == end || self.spoke(at).weight.is_some());
        bounds.map(move |last| (std::mem::replace(&mut first, last), last))
    }
}
