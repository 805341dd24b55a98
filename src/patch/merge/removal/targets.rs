//! Chooses the neighbours that a point may collapse into.

use super::Removal;
use crate::patch::merge::{Merger, cost::cost};

impl Removal<'_> {
    /// Lists the targets within the tolerance, cheapest first, and returns the least cost of any. A
    /// point on a seam or border may only slide along it, and stays where seams end or meet.
    pub(super) fn find_targets(&mut self, merger: &Merger) -> f32 {
        let star = &self.star;
        self.targets.clear();
        let seams = star.spokes.iter().filter(|spoke| spoke.is_seam).count();
        let choices = match (star.polylines().count(), seams) {
            (0, _) => {
                self.targets.push((0.0, 0));
                return 0.0;
            }
            // Either end gives the same polyline.
            (2, 0 | 2) => 1,
            (_, 0 | 2) => usize::MAX,
            _ => 0,
        };
        let allowed = star
            .polylines()
            .filter(|polyline| polyline.1.is_seam || seams == 0);
        let mut least = f32::INFINITY;
        for (target, ..) in allowed.take(choices) {
            let cost = cost(merger, star, target);
            least = least.min(cost);
            if cost <= merger.tolerance {
                self.targets.push((cost, target));
            }
        }
        self.targets.sort_by(|a, b| a.0.total_cmp(&b.0));
        least
    }
}
