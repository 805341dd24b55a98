//! Hands the points of a patch that loses its last triangle to a neighbouring patch.

use super::Removal;
use crate::patch::{
    geometry::Slab,
    merge::Merger,
    structure::{next, previous},
};

/// A patch that vanishes into a neighbour.
#[derive(Clone, Copy)]
pub(super) struct Absorption {
    pub patch: u32,
    pub into: u32,
    /// Holds the points of both.
    pub slab: Slab,
}

impl Removal<'_> {
    /// Finds a neighbour to absorb each patch that vanishes. Fails if one has none, or if a whole
    /// chart would vanish.
    pub(super) fn plan_absorptions(&mut self, merger: &mut Merger, target: usize) -> bool {
        let star = &self.star;
        self.absorptions.clear();
        for (first, last) in star
            .sectors(target)
            .filter(|(first, last)| last - first == 1)
        {
            let other = match target {
                _ if star.wrap(first) == target => last,
                _ if star.wrap(last) == target => first,
                _ => continue,
            };
            let (edge, patch) = (star.spoke(first).edge, star.spoke(first).patch);
            if merger.mesh.is_seam(next(edge)) && star.spoke(other).is_seam {
                return false;
            }
            if *merger.patches.triangles(patch) > 1 {
                continue;
            }
            let beside = if other == last { previous(edge) } else { edge };
            let neighbours = [beside, next(edge)].map(|edge| merger.mesh.twin(edge));
            let absorption = neighbours.into_iter().flatten().find_map(|twin| {
                let into = merger.patch_of[twin as usize / 3];
                // Each slab is worked out alone, so no patch may take part in two absorptions.
                if self.absorptions.iter().any(|earlier| {
                    earlier.patch == into || earlier.into == into || earlier.into == patch
                }) {
                    return None;
                }
                let slab = merger.patches.slab(into).with(star.spokes[target].position);
                let slab = merger
                    .patches
                    .holding(merger.model, slab, patch, merger.tolerance)?;
                Some(Absorption { patch, into, slab })
            });
            let Some(absorption) = absorption else {
                return false;
            };
            self.absorptions.push(absorption);
        }
        true
    }
}
