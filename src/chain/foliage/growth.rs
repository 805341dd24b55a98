//! How far each card of one level grows.

use glam::{Mat3A, Vec3, Vec3A, Vec4};

use super::{Foliage, Piece};

/// Coverage within this share of the source's is left alone, since growth slides the texture.
const SLACK: f32 = 0.07;
/// How closely the search meets its aim, and in how many steps at most.
const TOLERANCE: f32 = 0.015;
const ROUNDS: usize = 6;
/// Cards grow one by one to this many times their area before any grows further, so that the
/// texture of the others stays in place.
const FIRST_GROWTH: f32 = 4.0;
/// No card grows wider than this many times the root of its area.
const WIDEST: f32 = 4.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Card {
    pub area: f32,
    pub center: Vec3A,
    /// The area of the source that it stands for.
    pub due: f32,
    /// The shares of its area that face each axis.
    facing: Vec3A,
    radius: f32,
    /// The share of all area that grows before it does, and its own share.
    turn: [f32; 2],
}

impl Card {
    /// One for each of `parts` parts.
    pub fn all(parts: usize, pieces: &[Piece]) -> Vec<Self> {
        let mut cards = vec![Self::default(); parts];
        for &(part, [a, b, c]) in pieces {
            let (card, normal) = (&mut cards[part as usize], (b - a).cross(c - a) / 2.0);
            let area = normal.length() + 1e-12;
            card.area += area;
            card.center = card.center.lerp((a + b + c) / 3.0, area / card.area);
            card.facing = card
                .facing
                .lerp((normal / area) * (normal / area), area / card.area);
        }
        for &(part, corners) in pieces {
            let card = &mut cards[part as usize];
            let reach = corners.map(|corner| corner.distance(card.center));
            card.radius = reach.into_iter().fold(card.radius, f32::max);
        }
        cards
    }
}

pub(in crate::chain) struct Growth<'a> {
    foliage: &'a Foliage,
    /// For each vertex node, the part of its card if it has one.
    card_of: Vec<u32>,
    cards: Vec<Card>,
    /// The area that is due over the area that there is.
    shortage: f32,
    /// For the cards that face each axis, the logarithm of their area over what is due.
    gains: Vec3A,
}

impl<'a> Growth<'a> {
    /// Finds the growth that leaves the `pieces` no `excess` of coverage beyond the slack. `None`
    /// if they need none.
    pub(super) fn fitted(
        foliage: &'a Foliage,
        card_of: Vec<u32>,
        pieces: &[Piece],
        excess: &dyn Fn(&[[Vec3A; 3]]) -> Vec4,
        cards: impl FnOnce() -> Option<Vec<Card>>,
    ) -> Option<Self> {
        let plain = excess(&pieces.iter().map(|piece| piece.1).collect::<Vec<_>>());
        let aim = plain.max(Vec4::splat(-SLACK));
        if aim == plain {
            return None;
        }
        let mut cards = cards()?;
        let shortage = take_turns(&mut cards);
        let mut growth = Self {
            foliage,
            card_of,
            cards,
            shortage,
            gains: Vec3A::ZERO,
        };
        let mut miss = |gains: Vec3A| {
            growth.gains = gains;
            let grown = pieces
                .iter()
                .map(|&(part, corners)| corners.map(|at| growth.grown(part, at)));
            let off = excess(&grown.collect::<Vec<_>>()) - aim;
            // A view that is better than it has to be counts for little.
            off.min(off * 0.4)
        };
        // Damped Gauss-Newton steps, with the slopes at the start.
        let slopes = Vec3A::AXES.map(|axis| miss(axis * 0.5) - miss(axis * -0.5));
        let along = |v: Vec4| Vec3A::from(slopes.map(|slope| slope.dot(v)));
        let [x, y, z] = slopes.map(along);
        let inverse = (Mat3A::from_cols(x, y, z) + Mat3A::IDENTITY * 1e-3).inverse();
        let (mut gains, mut best) = (Vec3A::ZERO, ((plain - aim).length(), None));
        for _ in 0..ROUNDS {
            let off = miss(gains);
            if off.length() < best.0 {
                best = (off.length(), Some(gains));
            }
            if off.abs().max_element() <= TOLERANCE {
                break;
            }
            gains -= (inverse * along(off)).clamp_length_max(0.7);
        }
        growth.gains = best.1?;
        Some(growth)
    }

    fn grown(&self, part: u32, point: Vec3A) -> Vec3A {
        let card = &self.cards[part as usize];
        let (all, [before, own]) = (self.shortage * self.gains.dot(card.facing).exp(), card.turn);
        let factor = if all < FIRST_GROWTH {
            let reached = (all - 1.0) / (FIRST_GROWTH - 1.0);
            1.0 + (FIRST_GROWTH - 1.0) * ((reached - before) / own).clamp(0.0, 1.0)
        } else {
            // A few huge heirs would make the coverage depend on how they happen to be turned.
            FIRST_GROWTH + (all - FIRST_GROWTH) * (card.due / card.area / self.shortage).sqrt()
        };
        let widest = WIDEST * (factor * card.area).sqrt() / (card.radius + 1e-20);
        let scale = factor.sqrt().min(widest).max(1.0);
        self.foliage
            .hull
            .advance(point, (point - card.center) * (scale - 1.0))
    }

    /// Whether a vertex node is on one of its cards.
    pub fn covers(&self, node: u32) -> bool {
        (self.card_of[node as usize] as usize) < self.cards.len()
    }

    /// Where a vertex node at `position` goes.
    pub fn apply(&self, node: u32, position: Vec3) -> Vec3 {
        let (part, frame) = (self.card_of[node as usize], &self.foliage.frame);
        match self.cards.get(part as usize) {
            Some(card) if card.area > 0.0 => frame.leave(self.grown(part, frame.enter(position))),
            _ => position,
        }
    }
}

/// Gives the cards their turns, the most overdue first, and returns their shortage.
fn take_turns(cards: &mut [Card]) -> f32 {
    let mut alive: Vec<_> = cards.iter_mut().filter(|card| card.area > 0.0).collect();
    alive.sort_by(|a, b| (b.due / b.area).total_cmp(&(a.due / a.area)));
    let due: f32 = alive.iter().map(|card| card.due).sum();
    let area: f32 = alive.iter().map(|card| card.area).sum();
    let mut before = 0.0;
    for card in alive {
        card.turn = [before / area, card.area / area];
        before += card.area;
    }
    due / area
}
