//! The source from all round, which gives a shell its shape and its textures.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::appearance::{Framing, Hit, Object, Samples, spread_directions};

/// With fewer, the walls of narrow streets and the undersides of eaves are missed.
const VIEWS: usize = 48;
/// How much a view from straight below counts, and one from straight above.
const FROM_BELOW: f32 = 0.1;
const FROM_ABOVE: f32 = 0.6;
/// The samples round the source, in which a shell that sticks out is still seen.
const MARGIN: u32 = 4;

pub(super) struct View {
    pub samples: Samples,
    /// The direction to the camera.
    pub toward: Vec3A,
    /// How likely a game is to look from there, up to 1.
    pub weight: f32,
}

/// Draws objects whose vertices are among `points`, with samples of this width.
pub(super) fn all_round(objects: &[Object], points: &[Vec3A], sample: f32) -> Vec<View> {
    let view = |&from: &Vec3| View {
        samples: Samples::draw(objects, Framing::new(from, points).camera(sample, MARGIN)),
        toward: from.into(),
        weight: match from.y < 0.0 {
            true => FROM_BELOW + (1.0 - FROM_BELOW) * (1.0 + from.y).powi(3),
            false => 1.0 - (1.0 - FROM_ABOVE) * from.y.powi(4),
        },
    };
    let directions: Vec<Vec3> = spread_directions(VIEWS).collect();
    directions.par_iter().map(view).collect()
}

/// The mean of a number over all that the views show.
pub(super) fn mean(views: &[View], of: impl Fn(&Hit) -> f32) -> f32 {
    let hits = || {
        views
            .iter()
            .flat_map(|view| view.samples.hits.iter().step_by(7))
    };
    hits().map(of).sum::<f32>() / hits().count().max(1) as f32
}

/// The share of what the views show that lies beside a gap: small for a house, large for a bush.
pub(super) fn raggedness(views: &[View]) -> f32 {
    /// A step in depth of this many samples is a gap.
    const GAP: f32 = 4.0;
    let (mut edges, mut all) = (0, 1);
    for Samples { depths, hits, .. } in views.iter().map(|own| &own.samples) {
        let is_gap = |[a, b]: &&[f32; 2]| (a - b).abs() > GAP;
        (edges, all) = (
            edges + depths.array_windows().filter(is_gap).count(),
            all + hits.len(),
        );
    }
    edges as f32 / all as f32
}
