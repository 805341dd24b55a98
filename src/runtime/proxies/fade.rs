//! The way between a proxy and what it replaces.
//!
//! The two have no vertices in common, so they cannot morph, and blending would need shaders of our
//! own. Instead the proxy starts a few pixels behind the other, where its triangles come a few at a
//! time, and slides through it towards the camera. That changes its depth and not its picture, so
//! it shows pixel by pixel. Once it is in front, the other goes bit by bit, and the proxy slides back.

use super::groups::{Group, Role};
use crate::proxy::ProxyKind;

/// The shares of the way at which the proxy has all its triangles, at which it is all in front, and
/// at which all that it replaces is gone.
const WHOLE: f32 = 0.4;
const IN_FRONT: f32 = 0.65;
const ALONE: f32 = 0.92;

/// What a group draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Choice {
    /// Its parts and its children.
    #[default]
    Below,
    /// The stand-in at this place.
    Proxy(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Showing {
    /// What is drawn at rest, or the finer end of a fade.
    pub fine: Choice,
    /// The stand-in at the coarser end, and the share of the way to it.
    pub fade: Option<(usize, f32)>,
    /// Where it is heading. `None` until it has first chosen.
    pub wanted: Option<Choice>,
}

impl Showing {
    /// Sets out for `wanted`, unless it is on its way between two others.
    pub fn head_for(&mut self, wanted: Choice) {
        self.wanted = Some(wanted);
        match (self.fade, self.fine, wanted) {
            (None, fine, Choice::Proxy(coarse)) if wanted > fine => self.fade = Some((coarse, 0.0)),
            (None, Choice::Proxy(coarse), _) if wanted < self.fine => {
                (self.fine, self.fade) = (wanted, Some((coarse, 1.0)));
            }
            _ => {}
        }
    }

    /// Whether the two ends of its fade are the same triangles, so that they simply swap.
    pub fn is_seamless(&self, group: &Group) -> bool {
        let is_merged =
            |(coarse, _): (usize, f32)| group.stand_ins[coarse].kind == ProxyKind::Merged;
        group.role != Role::Model && self.fade.is_some_and(is_merged)
    }

    /// Whether it is heading for the coarser end of its fade.
    pub fn is_coarsening(&self) -> bool {
        self.fade
            .is_some_and(|(coarse, _)| self.wanted >= Some(Choice::Proxy(coarse)))
    }

    /// Moves on by a share of the way, but no further than to where both ends are drawn.
    pub fn approach(&mut self, stride: f32) {
        let is_coarsening = self.is_coarsening();
        if let Some((_, share)) = &mut self.fade {
            *share = match is_coarsening {
                true => (*share + stride).min(share.max(IN_FRONT)),
                false => (*share - stride).max(share.min(WHOLE)),
            };
        }
    }

    /// Moves on by a share of the way, and comes to rest at its end.
    pub fn advance(&mut self, stride: f32) {
        let Some((coarse, share)) = self.fade else {
            return;
        };
        // The margin keeps rounding from adding a frame.
        match self.is_coarsening() {
            true if share + stride > 0.999 => {
                (self.fine, self.fade) = (Choice::Proxy(coarse), None)
            }
            true => self.fade = Some((coarse, share + stride)),
            false if share - stride < 0.001 => self.fade = None,
            false => self.fade = Some((coarse, share - stride)),
        }
    }

    /// The share of the coarser end that has come.
    pub fn come(&self) -> f32 {
        self.fade.map_or(1.0, |(_, share)| (share / WHOLE).min(1.0))
    }

    /// The share of the finer end that has gone.
    pub fn gone(&self) -> f32 {
        self.fade.map_or(0.0, |(_, share)| {
            ((share - IN_FRONT) / (ALONE - IN_FRONT)).clamp(0.0, 1.0)
        })
    }

    /// How far the coarser end is towards the camera, from -1 to 1. It passes slowly through 0,
    /// where most pixels change.
    pub fn shift(&self) -> f32 {
        self.fade.map_or(0.0, |(_, share)| match share {
            ..IN_FRONT => {
                let even = 2.0 * share / IN_FRONT - 1.0;
                0.1 * even + 0.9 * even.powi(3)
            }
            _ => ((1.0 - share) / (1.0 - ALONE)).min(1.0),
        })
    }
}
