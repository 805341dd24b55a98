//! Keeping the coverage of foliage: as cards go, those that stay grow. The idea is that of Cook,
//! Halstead, Planck and Ryu, "Stochastic Simplification of Aggregate Detail" (2007).
//!
//! A card that has gone leaves its area to the nearest one that stays. Since cards overlap, the
//! growth is then scaled until the level covers as much of the view as the source.

use glam::{Mat3A, Vec3, Vec3A, Vec4};

use super::{cut::Cut, silhouette::coverage};
use crate::{
    contract::{Moment, NONE, Record},
    mesh::{Bounds, Frame, Sets, TriMesh},
    metro::Surface,
};

/// Coverage within this share of the source's is left alone.
const SLACK: f32 = 0.07;
/// How closely the search meets its aim.
const TOLERANCE: f32 = 0.02;
/// Steps of the search for the growth, at most.
const ROUNDS: usize = 5;
/// Clumps grow one by one to this many times their area before any grows further, so that the
/// texture of the others stays in place.
const FIRST_GROWTH: f32 = 5.0;
/// No clump grows wider than this many times the root of the area that it stands for.
const WIDEST: f32 = 4.0;

/// The cards of a source. Lengths are in its frame.
pub(super) struct Foliage {
    frame: Frame,
    bounds: Bounds,
    /// By the number of its part. Parts that are no cards have no area.
    cards: Vec<Mass>,
    /// Each with its part.
    triangles: Vec<(u32, [Vec3A; 3])>,
}

/// The area of some triangles, and its moment.
#[derive(Clone, Copy, Default)]
struct Mass {
    area: f32,
    moment: Vec3A,
    /// The area, divided among the axes that it faces.
    facing: Vec3A,
}

impl Mass {
    fn add(&mut self, [a, b, c]: [Vec3A; 3]) {
        let normal = (b - a).cross(c - a) / 2.0;
        let area = normal.length() + 1e-20;
        self.area += area;
        self.facing += normal * normal / area;
        self.moment += (a + b + c) / 3.0 * area;
    }

    fn center(&self) -> Vec3A {
        self.moment / self.area
    }
}

/// One card, or several that have merged, in a level.
#[derive(Clone, Copy, Default)]
struct Clump {
    mass: Mass,
    radius: f32,
    /// The area of the source that it stands for.
    due: f32,
    /// The share of the area that grows before it does, and its own share.
    turn: [f32; 2],
}

/// How the cards of one level grow.
pub(super) struct Growth<'a> {
    foliage: &'a Foliage,
    /// For each vertex node, its clump or [`NONE`].
    clump_of: Vec<u32>,
    clumps: Vec<Clump>,
    /// For the clumps that face each axis, the logarithm of their area over what is due.
    gains: Vec3A,
    /// Merging can also make cards cover too much.
    may_shrink: bool,
    /// The area that is due over the area that there is.
    shortage: f32,
}

impl Foliage {
    /// `None` if the record knows of no cards. `whole` holds the cuts of the source.
    pub fn of(source: &[TriMesh], record: &Record, whole: &[Cut]) -> Option<Self> {
        let parts = record.cards.iter().filter(|&&part| part != NONE).max()? + 1;
        let frame = Frame::of(Bounds::of(source));
        let (mut cards, mut triangles) = (vec![Mass::default(); parts as usize], Vec::new());
        for nodes in triangles_of(whole, Moment::new(record, 0)) {
            let part = record.cards[nodes[0] as usize];
            if part != NONE {
                let corners = nodes.map(|node| frame.enter(record.position(node)));
                cards[part as usize].add(corners);
                triangles.push((part, corners));
            }
        }
        let corners = triangles.iter().flat_map(|(_, corners)| corners);
        Some(Self {
            frame,
            bounds: Bounds::of_points(corners.map(|&corner| corner.into())),
            cards,
            triangles,
        })
    }

    /// The growth of the level that `cuts` make at a `moment`, if it needs any.
    pub fn growth(&self, moment: Moment, cuts: &[Cut]) -> Option<Growth<'_>> {
        let (clump_of, of_card) = self.clumps(moment);
        let mut clumps = vec![Clump::default(); self.cards.len()];
        let mut triangles = Vec::new();
        for nodes in triangles_of(cuts, moment) {
            let clump = clump_of[nodes[0] as usize];
            if clump != NONE {
                let corners = nodes.map(|node| self.frame.enter(moment.record.position(node)));
                clumps[clump as usize].mass.add(corners);
                triangles.push((clump, corners));
            }
        }

        for &(clump, corners) in &triangles {
            let clump = &mut clumps[clump as usize];
            let reach = corners.map(|corner| corner.distance(clump.mass.center()));
            clump.radius = reach.into_iter().fold(clump.radius, f32::max);
        }
        self.share_out(&of_card, &triangles, &mut clumps)?;
        let loose = self
            .triangles
            .iter()
            .filter(|(part, _)| of_card[*part as usize] != NONE);
        let loose: Vec<_> = loose.map(|&(_, corners)| corners).collect();
        let shortage = take_turns(&mut clumps);
        let growth = Growth {
            foliage: self,
            shortage,
            clump_of,
            clumps,
            gains: Vec3A::ZERO,
            may_shrink: false,
        };
        growth.fitted(&triangles, coverage(&loose, self.bounds))
    }

    /// The clump of each vertex node in use, and of each part. Cards that have merged with
    /// anything else have none.
    fn clumps(&self, Moment { record, time, .. }: Moment) -> (Vec<u32>, Vec<u32>) {
        // The first set is that of everything else.
        let mut sets = Sets::new(self.cards.len() + 1);
        let mut set_of = vec![NONE; record.node_count() as usize];
        for (leaf, part) in (0..).zip(&record.cards) {
            let own = part.wrapping_add(1);
            let set = &mut set_of[record.ancestor(leaf, time) as usize];
            if *set == NONE {
                *set = own;
            }
            sets.join(*set, own);
        }
        for set in set_of.iter_mut().filter(|set| **set != NONE) {
            *set = sets.find(*set).wrapping_sub(1);
        }
        let of_part = (1..=self.cards.len() as u32).map(|set| sets.find(set).wrapping_sub(1));
        (set_of, of_part.collect())
    }

    /// Gives each card's area to its clump, or else to the nearest. `None` if there is no clump.
    fn share_out(
        &self,
        of_card: &[u32],
        triangles: &[(u32, [Vec3A; 3])],
        clumps: &mut [Clump],
    ) -> Option<()> {
        let corners = triangles
            .iter()
            .flat_map(|(_, corners)| corners.map(Vec3::from));
        let numbers = (0..triangles.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
        let surface = Surface::new(&[TriMesh::new(corners.collect(), numbers.collect())]);
        for (card, &own) in self.cards.iter().zip(of_card) {
            if card.area > 0.0 && own != NONE {
                let heir = match clumps[own as usize].mass.area > 0.0 {
                    true => own,
                    false => triangles[surface.nearest(card.center().into())?.triangle].0,
                };
                clumps[heir as usize].due += card.area;
            }
        }
        Some(())
    }
}

impl Growth<'_> {
    /// Finds the gains at which the triangles cover what is `wanted`. `None` if they do as they are.
    fn fitted(mut self, triangles: &[(u32, [Vec3A; 3])], wanted: Vec4) -> Option<Self> {
        let bounds = self.foliage.bounds;
        // A view from which the cards are seen edge-on has no say.
        let excess = |corners: Vec<[Vec3A; 3]>| {
            (coverage(&corners, bounds) - wanted) / (wanted + 0.02 * wanted.w + 1.0)
        };
        let plain = excess(triangles.iter().map(|&(_, corners)| corners).collect());

        let beyond_slack = |off: Vec4| off - off.clamp(Vec4::splat(-SLACK), Vec4::splat(SLACK));
        if beyond_slack(plain) == Vec4::ZERO {
            return None;
        }
        self.may_shrink = plain.max_element() > SLACK;
        // Growth slides the texture, so it goes no further than it has to.
        let aim = plain - beyond_slack(plain);
        let mut excess_at = |gains: Vec3A| {
            self.gains = gains;
            let grown = triangles
                .iter()
                .map(|&(clump, corners)| corners.map(|at| self.grown(clump, at)));
            let off = excess(grown.collect()) - aim;
            // A view that is better than it has to be counts for little.
            Vec4::select((off * aim).cmplt(Vec4::ZERO), off * 0.4, off)
        };
        // Damped Gauss-Newton steps, with the slopes at the start.
        let (mut gains, mut off) = (Vec3A::ZERO, excess_at(Vec3A::ZERO));
        let slopes = Vec3A::AXES.map(|axis| excess_at(axis * 0.5) - excess_at(axis * -0.5));
        let along = |v: Vec4| Vec3A::from(slopes.map(|slope| slope.dot(v)));
        let [x, y, z] = slopes.map(along);
        let inverse = (Mat3A::from_cols(x, y, z) + Mat3A::IDENTITY * 1e-3).inverse();
        let mut best = (off.length(), gains);
        for _ in 0..ROUNDS {
            if off.abs().max_element() <= TOLERANCE {
                break;
            }
            gains -= (inverse * along(off)).clamp_length_max(0.7);
            off = excess_at(gains);
            if off.length() < best.0 {
                best = (off.length(), gains);
            }
        }
        self.gains = best.1;
        (best.0 < (plain - aim).length()).then_some(self)
    }

    fn grown(&self, clump: u32, point: Vec3A) -> Vec3A {
        let Clump {
            mass,
            radius,
            due,
            turn: [before, own],
        } = self.clumps[clump as usize];
        let all = self.shortage * (self.gains.dot(mass.facing) / mass.area).exp();
        let first = FIRST_GROWTH;
        let factor = if all < 1.0 {
            all
        } else if all < first {
            1.0 + (first - 1.0) * (((all - 1.0) / (first - 1.0) - before) / own).clamp(0.0, 1.0)
        } else {
            first + (all - first) * (due / mass.area / self.shortage).sqrt()
        };
        let widest = (WIDEST * (factor * mass.area).sqrt() / (radius + 1e-20)).max(1.0);
        let scale = factor
            .sqrt()
            .min(widest)
            .max(if self.may_shrink { 0.5 } else { 1.0 });

        let Bounds { min, max } = self.foliage.bounds;
        (point + (point - mass.center()) * (scale - 1.0))
            .max(min.into())
            .min(max.into())
    }

    /// Where a vertex node at `position` goes.
    pub fn apply(&self, node: u32, position: Vec3) -> Vec3 {
        let (clump, frame) = (self.clump_of[node as usize], &self.foliage.frame);
        match self.clumps.get(clump as usize) {
            Some(own) if own.mass.area > 0.0 => {
                frame.leave(self.grown(clump, frame.enter(position)))
            }
            _ => position,
        }
    }
}

/// Gives the clumps their turns, and returns the area that is due over the area that they have.
fn take_turns(clumps: &mut [Clump]) -> f32 {
    let mut alive: Vec<_> = clumps
        .iter_mut()
        .filter(|clump| clump.mass.area > 0.0)
        .collect();
    alive.sort_by(|a, b| (b.due / b.mass.area).total_cmp(&(a.due / a.mass.area)));
    let (due, area) = alive.iter().fold((0.0, 0.0), |sum, own| {
        (sum.0 + own.due, sum.1 + own.mass.area)
    });
    let mut before = 0.0;
    for clump in alive {
        clump.turn = [before / area, clump.mass.area / area];
        before += clump.mass.area;
    }
    due / area
}

/// The vertex nodes of each triangle.
fn triangles_of(cuts: &[Cut], moment: Moment) -> impl Iterator<Item = [u32; 3]> {
    cuts.iter().flat_map(move |cut| {
        let node = move |vertex: u32| moment.vertex(cut.nodes[vertex as usize]);
        cut.triangles.iter().map(move |triangle| triangle.map(node))
    })
}
