//! Front repair: closing a front that is stuck, by edge swaps, face splits and deleted vertices.
//!
//! Each split places a site and each forced edge is one of the source's, so the triangles move
//! towards the source's own, which are feasible.

use std::collections::{BTreeSet, VecDeque};

use glam::Vec3;

use super::{
    front::Front,
    terrain::{Flaw, Role, Terrain},
};
use crate::patch::{
    geometry::self_crossing,
    structure::{BORDER, Clipper, TANGLE, find_twins, next, previous},
};

/// The triangles of one patch, as half-edges.
pub(super) struct Repair<'a, 'b> {
    terrain: &'a mut Terrain<'b>,
    /// The site at each corner.
    sites: Vec<u32>,
    twins: Vec<u32>,
    /// Triangles that may not be feasible.
    suspects: Vec<u32>,
    /// The edges of the source that have been forced in, lower site first.
    forced: BTreeSet<[u32; 2]>,
}

impl<'a, 'b> Repair<'a, 'b> {
    /// Closes the front with any triangles at all.
    pub fn new(terrain: &'a mut Terrain<'b>, front: Front) -> Result<Self, Option<Vec3>> {
        let remainder: Vec<u32> = front.remainder().collect();
        let shadow: Vec<Vec3> = remainder
            .iter()
            .map(|&site| terrain.site(site).flat.extend(0.0))
            .collect();
        let mut clipper = Clipper::default();
        let trouble = || {
            self_crossing(
                &terrain
                    .outline
                    .iter()
                    .map(|&s| terrain.site(s).position)
                    .collect::<Vec<_>>(),
                terrain.normal,
            )
        };
        if !shadow.is_empty() && !clipper.clip(&shadow, Vec3::Z, 0.0, terrain.model.noise) {
            return Err(trouble());
        }
        let mut sites = front.triangles.into_flattened();
        let first = sites.len() as u32 / 3;
        sites.extend(
            clipper
                .triangles
                .as_flattened()
                .iter()
                .map(|&place| remainder[place as usize]),
        );
        let twins = find_twins(&sites, terrain.sites.len());
        if twins.contains(&TANGLE) {
            return Err(trouble());
        }
        let suspects = (first..sites.len() as u32 / 3).collect();
        Ok(Self {
            terrain,
            sites,
            twins,
            suspects,
            forced: BTreeSet::new(),
        })
    }

    /// Makes every triangle feasible, or fails with the place of one that it cannot.
    pub fn finish(mut self) -> Result<Vec<[u32; 3]>, Option<Vec3>> {
        let mut budget = 8 * self.terrain.sites.len();
        while let Some(triangle) = self.suspects.pop() {
            let Some(flaw) = self.terrain.flaw(self.triangle(triangle)) else {
                continue;
            };
            let place = match flaw {
                Flaw::Site(site) | Flaw::Edge([site, _]) => self.terrain.site(site).position,
                Flaw::Shape => {
                    self.terrain
                        .positions(self.triangle(triangle))
                        .iter()
                        .sum::<Vec3>()
                        / 3.0
                }
            };
            budget = budget.checked_sub(1).ok_or(place)?;
            self.suspects.push(triangle);
            if !self.mend(triangle, flaw) {
                return Err(Some(place));
            }
        }
        while self.delete_vertices() {}
        Ok(self.sites.as_chunks().0.to_vec())
    }

    fn triangle(&self, triangle: u32) -> [u32; 3] {
        self.sites.as_chunks().0[triangle as usize]
    }

    fn ends(&self, edge: u32) -> [u32; 2] {
        [edge, next(edge)].map(|corner| self.sites[corner as usize])
    }

    /// Takes one step against a flaw, if there is any to take.
    fn mend(&mut self, triangle: u32, flaw: Flaw) -> bool {
        let cures = |edge| {
            self.swapped(edge)
                .is_some_and(|pair| pair.iter().all(|&t| self.terrain.is_feasible(t)))
        };
        if let Some(edge) = (3 * triangle..3 * triangle + 3).find(|&edge| cures(edge)) {
            self.swap(edge);
            return true;
        }
        self.restore(triangle, flaw) || {
            // Any other step towards the source may help.
            let own = self.triangle(triangle);
            let sites = self.terrain.under(own).map(Flaw::Site);
            let others: Vec<_> = sites
                .chain(self.terrain.crossings(own).map(|c| Flaw::Edge(c.1)))
                .collect();
            others
                .into_iter()
                .any(|other| self.restore(triangle, other))
        }
    }

    /// Brings back the part of the source that a flaw names, or one end of it.
    fn restore(&mut self, triangle: u32, flaw: Flaw) -> bool {
        match flaw {
            Flaw::Site(site) => self.split_at(site, triangle),
            Flaw::Edge([p, q]) => {
                self.split_at(p, triangle) || self.split_at(q, triangle) || self.force([p, q])
            }
            Flaw::Shape => false,
        }
    }

    /// The two triangles that swapping an edge gives, if it can be swapped.
    fn swapped(&self, edge: u32) -> Option<[[u32; 3]; 2]> {
        let ([a, b], twin) = (self.ends(edge), self.twins[edge as usize]);
        if twin == BORDER || self.forced.contains(&[a.min(b), a.max(b)]) {
            return None;
        }
        let [c, d] = [edge, twin].map(|edge| self.sites[previous(edge) as usize]);
        let pair = [[c, a, d], [d, b, c]];
        pair.iter()
            .all(|&[a, b, c]| self.terrain.turn(a, b, c) > 0.0)
            .then_some(pair)
    }

    /// Swaps an edge that can be, and returns the edges across from its triangle's apex.
    fn swap(&mut self, edge: u32) -> [u32; 2] {
        let twin = self.twins[edge as usize];
        let ([a, b], [c, d]) = (
            self.ends(edge),
            [edge, twin].map(|edge| self.sites[previous(edge) as usize]),
        );
        let [ca, ad, db, bc] = [previous(edge), next(twin), previous(twin), next(edge)]
            .map(|e| self.twins[e as usize]);
        let (one, other) = (edge / 3, twin / 3);
        self.write(one, [c, a, d], [ca, ad, 3 * other + 2]);
        self.write(other, [d, b, c], [db, bc, 3 * one + 2]);
        [3 * one + 1, 3 * other]
    }

    fn write(&mut self, triangle: u32, sites: [u32; 3], twins: [u32; 3]) {
        for (edge, (site, twin)) in (3 * triangle..).zip(sites.into_iter().zip(twins)) {
            (self.sites[edge as usize], self.twins[edge as usize]) = (site, twin);
            if twin != BORDER {
                self.twins[twin as usize] = edge;
            }
        }
        self.suspects.push(triangle);
    }

    /// Splits the face that a free site is under, probably `near`, and rounds out the new ones.
    fn split_at(&mut self, site: u32, near: u32) -> bool {
        if self.terrain.site(site).role != Role::Free {
            return false;
        }
        let count = self.sites.len() as u32 / 3;
        let found = std::iter::once(near)
            .chain(0..count)
            .find(|&t| self.terrain.covers(self.triangle(t), site));
        self.terrain.sites[site as usize].role = found.map_or(Role::Barred, |_| Role::Placed);
        let Some(triangle) = found else { return false };
        let parts = [triangle, count, count + 1];
        let rim = [0, 1, 2].map(|side| {
            (
                self.ends(3 * triangle + side),
                self.twins[(3 * triangle + side) as usize],
            )
        });
        self.sites.extend([0; 6]);
        self.twins.extend([BORDER; 6]);
        for (side, ([from, to], twin)) in rim.into_iter().enumerate() {
            let (after, before) = (parts[(side + 1) % 3], parts[(side + 2) % 3]);
            self.write(
                parts[side],
                [from, to, site],
                [twin, 3 * after + 2, 3 * before + 1],
            );
        }
        let mut edges = parts.map(|part| 3 * part).to_vec();
        while let Some(edge) = edges.pop() {
            if self.swapped(edge).is_some() && self.is_rounder_swapped(edge) {
                edges.extend(self.swap(edge));
            }
        }
        true
    }

    /// Delaunay's test: whether the angles across from an edge add up to more than a half turn.
    fn is_rounder_swapped(&self, edge: u32) -> bool {
        let angle = |edge: u32| {
            let corners =
                [edge, next(edge), previous(edge)].map(|corner| self.sites[corner as usize]);
            let [a, b, apex] = self.terrain.positions(corners);
            (a - apex)
                .normalize_or_zero()
                .dot((b - apex).normalize_or_zero())
        };
        angle(edge) + angle(self.twins[edge as usize]) < -1e-4
    }

    /// Swaps away the edges that cross an edge of the source between two placed sites (Sloan 1993).
    fn force(&mut self, goal @ [p, q]: [u32; 2]) -> bool {
        if goal
            .iter()
            .any(|&site| self.terrain.site(site).role != Role::Placed)
        {
            return false;
        }
        let all = (0..self.sites.len() as u32).map(|edge| self.ends(edge));
        let crosses = |edge: &[u32; 2], terrain: &Terrain| terrain.crossing(goal, *edge).is_some();
        let mut queue: VecDeque<_> = all
            .filter(|edge| edge[0] < edge[1] && crosses(edge, self.terrain))
            .collect();
        let mut budget = 4 * queue.len() * queue.len();
        while let Some(ends) = queue.pop_front().filter(|_| budget > 0) {
            budget -= 1;
            let Some(edge) = (0..self.sites.len() as u32).find(|&edge| self.ends(edge) == ends)
            else {
                return false;
            };
            let Some([[c, _, d], _]) = self.swapped(edge) else {
                queue.push_back(ends);
                continue;
            };
            self.swap(edge);
            if crosses(&[c, d], self.terrain) {
                queue.push_back([c, d]);
            } else if queue.is_empty() {
                return self.forced.insert([p.min(q), p.max(q)]);
            }
        }
        false
    }

    /// Deletes inner vertices whose place feasible ears can take. Returns whether there were any.
    fn delete_vertices(&mut self) -> bool {
        let mut is_seen = vec![false; self.terrain.sites.len()];
        self.terrain
            .outline
            .iter()
            .for_each(|&site| is_seen[site as usize] = true);
        let mut is_gone = vec![false; self.sites.len() / 3];
        let mut sites = Vec::new();
        for first in 0..self.sites.len() as u32 {
            if std::mem::replace(&mut is_seen[self.sites[first as usize] as usize], true) {
                continue;
            }
            let turn = |&edge: &u32| {
                Some(self.twins[previous(edge) as usize]).filter(|&after| after != first)
            };
            let spokes: Vec<u32> = std::iter::successors(Some(first), turn).collect();
            let ring: Vec<u32> = spokes.iter().map(|&spoke| self.ends(spoke)[1]).collect();
            let mut front = Front::new(ring.clone());
            front.clip_ears(self.terrain, -1.0);
            if front.remainder().next().is_none() {
                ring.iter().for_each(|&site| is_seen[site as usize] = true);
                spokes
                    .iter()
                    .for_each(|&spoke| is_gone[spoke as usize / 3] = true);
                sites.extend(front.triangles.as_flattened());
            }
        }
        if sites.is_empty() {
            return false;
        }
        let kept = (0..is_gone.len() as u32).filter(|&triangle| !is_gone[triangle as usize]);
        sites.extend(kept.flat_map(|triangle| self.triangle(triangle)));
        let twins = find_twins(&sites, self.terrain.sites.len());
        let is_sound = !twins.contains(&TANGLE);
        if is_sound {
            (self.sites, self.twins) = (sites, twins);
        }
        is_sound
    }
}
