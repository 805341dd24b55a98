//! Patches that merge: each is a slab and the points of the source that it must hold.

use glam::Vec3;

use crate::patch::{
    geometry::{Slab, area_normal},
    structure::{Model, NONE, Partition, Sheet},
};

/// All patches, by number.
pub(super) struct Patches {
    patches: Vec<Patch>,
    /// Linked lists of points, as the point and the next link.
    links: Vec<(u32, u32)>,
    /// The patches that have an offer in this round.
    offered: Vec<u32>,
    /// For each point, the last patch in whose list it was seen, for dropping repeats.
    seen: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Patch {
    slab: Slab,
    area: f32,
    /// Its first and last link, and how many there are.
    head: u32,
    tail: u32,
    length: u32,
    triangles: u32,
    /// The patch that it has become part of, or itself.
    heir: u32,
    /// The best partner in this round, and how poor it is.
    offer: (u32, f32),
}

const NO_OFFER: (u32, f32) = (NONE, f32::INFINITY);

impl Patches {
    pub fn new(model: &Model, mut partition: Partition, sheet: &Sheet, patch_of: &[u32]) -> Self {
        partition.forget_triangles();
        let link_count: usize = (0..partition.count())
            .map(|p| partition.points(p).len())
            .sum();
        let mut links = Vec::with_capacity(link_count + link_count / 8);
        let patch = |(number, &slab): (usize, &Slab)| {
            let (points, head) = (partition.points(number), links.len() as u32);
            links.extend(points.iter().copied().zip(head + 1..));
            let tail = links.len() as u32 - 1;
            links[tail as usize].1 = NONE;
            Patch {
                slab,
                area: 0.0,
                head,
                tail,
                length: points.len() as u32,
                triangles: 0,
                heir: number as u32,
                offer: NO_OFFER,
            }
        };
        let mut patches: Vec<Patch> = partition.slabs.iter().enumerate().map(patch).collect();
        for (triangle, &number) in (0..).zip(patch_of) {
            let patch = &mut patches[number as usize];
            patch.area += area_normal(sheet.corners(model, triangle)).length();
            patch.triangles += 1;
        }
        Self {
            patches,
            links,
            offered: Vec::new(),
            seen: vec![NONE; model.points.len()],
        }
    }

    #[inline]
    pub fn slab(&self, patch: u32) -> Slab {
        self.patches[patch as usize].slab
    }

    /// How many triangles a patch has.
    #[inline]
    pub fn triangles(&mut self, patch: u32) -> &mut u32 {
        &mut self.patches[patch as usize].triangles
    }

    /// The patch that `patch` is now a part of.
    #[inline]
    pub fn heir(&mut self, patch: u32) -> u32 {
        let mut heir = patch;
        while self.patches[heir as usize].heir != heir {
            let above = self.patches[self.patches[heir as usize].heir as usize].heir;
            self.patches[heir as usize].heir = above;
            heir = above;
        }
        heir
    }

    fn positions(&self, model: &Model, patch: u32) -> impl Iterator<Item = Vec3> {
        let link = |at: u32| self.links.get(at as usize);
        let links =
            std::iter::successors(link(self.patches[patch as usize].head), move |l| link(l.1));
        links.map(|link| model.points[link.0 as usize])
    }

    /// Notes that two patches are neighbours that could merge.
    #[inline]
    pub fn offer(&mut self, a: u32, b: u32, cosine: f32, round: u32) {
        let [one, other] = [a, b].map(|patch| &self.patches[patch as usize]);
        let (p, q) = (one.slab.normal, other.slab.normal);
        if p.dot(q) < cosine && p != Vec3::ZERO && q != Vec3::ZERO {
            return;
        }
        // A factor that changes with the round gives the second best partner its turn.
        let hash =
            (a ^ b.rotate_left(16) ^ round.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b9);
        let poorness =
            (p.distance_squared(q) + 1e-12) * (one.area + other.area) * (4 + (hash >> 29)) as f32;
        for (own, partner) in [(a, b), (b, a)] {
            let offer = &mut self.patches[own as usize].offer;
            if offer.0 == NONE {
                self.offered.push(own);
            }
            if poorness < offer.1 || offer.0 == NONE {
                *offer = (partner, poorness);
            }
        }
    }

    /// Merges each patch with its best offer if one slab of `thickness` holds both. Returns how
    /// many merged.
    pub fn merge_offered(&mut self, model: &Model, cosine: f32, thickness: f32) -> usize {
        let mut merges = 0;
        for place in 0..self.offered.len() {
            let own = self.offered[place];
            let partner = std::mem::replace(&mut self.patches[own as usize].offer, NO_OFFER).0;
            let is_repeat = self.patches[partner as usize].offer.0 == own;
            let (a, b) = (self.heir(own), self.heir(partner));
            if a != b && !is_repeat {
                merges += usize::from(self.merge(model, a, b, cosine, thickness));
            }
        }
        self.offered.clear();
        merges
    }

    fn merge(&mut self, model: &Model, a: u32, b: u32, cosine: f32, thickness: f32) -> bool {
        let is_larger = self.patches[a as usize].area >= self.patches[b as usize].area;
        let (large, small) = if is_larger { (a, b) } else { (b, a) };
        let [kept, gone] = [large, small].map(|patch| self.patches[patch as usize]);
        if kept.slab.normal.dot(gone.slab.normal) < cosine && gone.slab.normal != Vec3::ZERO {
            return false;
        }
        // Turning the slab visits all points of both, which a far smaller patch is not worth.
        let turns = kept.length <= 8 * gone.length;
        let slab = if turns {
            let turned = Slab::new(kept.slab.normal * kept.area + gone.slab.normal * gone.area);
            let points = self
                .positions(model, small)
                .chain(self.positions(model, large));
            turned
                .with_all(points, thickness)
                .filter(|slab| slab.normal != Vec3::ZERO)
        } else {
            self.holding(model, kept.slab, small, thickness)
        };
        let Some(slab) = slab else { return false };
        self.absorb(large, small, slab);
        if turns {
            self.drop_repeats(large, small);
        }
        true
    }

    /// `slab` thickened to hold the points of `patch`, unless it gets thicker than `limit`.
    pub fn holding(&self, model: &Model, slab: Slab, patch: u32, limit: f32) -> Option<Slab> {
        slab.with_all(self.positions(model, patch), limit)
    }

    /// Makes `gone` a part of `kept`. The `slab` holds both.
    pub fn absorb(&mut self, kept: u32, gone: u32, slab: Slab) {
        self.patches[gone as usize].heir = kept;
        let gone = self.patches[gone as usize];
        let kept = &mut self.patches[kept as usize];
        self.links[kept.tail as usize].1 = gone.head;
        (kept.slab, kept.tail) = (slab, gone.tail);
        kept.area += gone.area;
        kept.length += gone.length;
        kept.triangles += gone.triangles;
    }

    /// The `stamp` is a number that has not been used before.
    fn drop_repeats(&mut self, patch: u32, stamp: u32) {
        let patch = &mut self.patches[patch as usize];
        let mut at = patch.head;
        patch.length = 0;
        while let Some(&(point, after)) = self.links.get(at as usize) {
            if std::mem::replace(&mut self.seen[point as usize], stamp) == stamp {
                self.links[patch.tail as usize].1 = after;
            } else {
                (patch.tail, patch.length) = (at, patch.length + 1);
            }
            at = after;
        }
    }

    /// Makes a patch hold one more point.
    pub fn extend(&mut self, model: &Model, patch: u32, point: u32) {
        let patch = &mut self.patches[patch as usize];
        patch.slab = patch.slab.with(model.points[point as usize]);
        if self.links.len() == self.links.capacity() {
            // Doubling would set the peak of the whole run's memory.
            self.links.reserve_exact(self.links.len() / 8 + 16);
        }
        self.links.push((point, patch.head));
        (patch.head, patch.length) = (self.links.len() as u32 - 1, patch.length + 1);
    }
}
