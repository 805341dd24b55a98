//! The patches during merging. Each has a list of source points, and a slab that holds them.

use glam::Vec3;

use crate::patch::{
    geometry::{Slab, area_normal},
    structure::{HalfEdgeMesh, Model, NONE, Partition},
};

/// All patches, by number.
pub(super) struct Patches {
    patches: Vec<Patch>,
    /// Linked lists of points, as the point and the next link.
    links: Vec<(u32, u32)>,
    /// The patches that have a partner in this round.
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
    /// Its parent in the union-find forest of merged patches, or itself.
    parent: u32,
    /// Its best partner in this round, and the cost of that pair.
    offer: (u32, f32),
}

const NO_OFFER: (u32, f32) = (NONE, f32::INFINITY);

/// A merge refits the slab unless one patch has more than this many times the points of the other.
/// A refit visits all points of both, so always refitting takes quadratic time.
const MAX_REFIT_RATIO: u32 = 8;

/// Added to the difference of two normals, so that area still ranks exactly coplanar pairs.
const COPLANAR_COST: f32 = 1e-12;

/// The list of links grows by its length divided by this. Doubling it would set the peak memory of
/// the whole run.
const SPARE_LINKS_DIVISOR: usize = 8;

impl Patches {
    pub fn new(
        model: &Model,
        mut partition: Partition,
        mesh: &HalfEdgeMesh,
        patch_of: &[u32],
    ) -> Self {
        partition.forget_triangles();
        let link_count: usize = (0..partition.count())
            .map(|p| partition.points(p).len())
            .sum();
        let mut links = Vec::with_capacity(link_count + link_count / SPARE_LINKS_DIVISOR);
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
                parent: number as u32,
                offer: NO_OFFER,
            }
        };
        let mut patches: Vec<Patch> = partition.slabs.iter().enumerate().map(patch).collect();
        for (triangle, &number) in (0..).zip(patch_of) {
            let patch = &mut patches[number as usize];
            patch.area += area_normal(mesh.corners(model, triangle)).length();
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
    pub fn root(&mut self, patch: u32) -> u32 {
        let mut root = patch;
        while self.patches[root as usize].parent != root {
            let above = self.patches[self.patches[root as usize].parent as usize].parent;
            self.patches[root as usize].parent = above;
            root = above;
        }
        root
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
        // A factor from 4 to 11 that changes with the round. Without it, a best pair that cannot
        // merge would block the second best for ever.
        let hash =
            (a ^ b.rotate_left(16) ^ round.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b9);
        let cost = (p.distance_squared(q) + COPLANAR_COST)
            * (one.area + other.area)
            * (4 + (hash >> 29)) as f32;
        for (own, partner) in [(a, b), (b, a)] {
            let offer = &mut self.patches[own as usize].offer;
            if offer.0 == NONE {
                self.offered.push(own);
            }
            if cost < offer.1 || offer.0 == NONE {
                *offer = (partner, cost);
            }
        }
    }

    /// Merges each patch with its best partner if one slab of `thickness` holds both. Returns how
    /// many merged.
    pub fn merge_offered(&mut self, model: &Model, cosine: f32, thickness: f32) -> usize {
        let mut merges = 0;
        for place in 0..self.offered.len() {
            let own = self.offered[place];
            let partner = std::mem::replace(&mut self.patches[own as usize].offer, NO_OFFER).0;
            let is_repeat = self.patches[partner as usize].offer.0 == own;
            let (a, b) = (self.root(own), self.root(partner));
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
        let refits = kept.length <= MAX_REFIT_RATIO * gone.length;
        let slab = if refits {
            let refitted = Slab::new(kept.slab.normal * kept.area + gone.slab.normal * gone.area);
            let points = self
                .positions(model, small)
                .chain(self.positions(model, large));
            refitted
                .with_all(points, thickness)
                .filter(|slab| slab.normal != Vec3::ZERO)
        } else {
            self.holding(model, kept.slab, small, thickness)
        };
        let Some(slab) = slab else { return false };
        self.absorb(large, small, slab);
        if refits {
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
        self.patches[gone as usize].parent = kept;
        let gone = self.patches[gone as usize];
        let kept = &mut self.patches[kept as usize];
        self.links[kept.tail as usize].1 = gone.head;
        (kept.slab, kept.tail) = (slab, gone.tail);
        kept.area += gone.area;
        kept.length += gone.length;
        kept.triangles += gone.triangles;
    }

    /// Removes repeated points from a patch's list. The `stamp` must not have been used before.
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
            self.links
                .reserve_exact(self.links.len() / SPARE_LINKS_DIVISOR + 16);
        }
        self.links.push((point, patch.head));
        (patch.head, patch.length) = (self.links.len() as u32 - 1, patch.length + 1);
    }
}
