//! Keeping the coverage of foliage: as cards go, those that stay grow. The idea is that of Cook,
//! Halstead, Planck and Ryu, "Stochastic Simplification of Aggregate Detail" (2007).
//!
//! A card that has gone leaves its area to the nearest one that stays. Since cards overlap, the
//! growth is then scaled until the level covers nearly as much of the view as the source. Shingles
//! and decals uncover nothing when they go, and so never grow.

mod growth;
mod hull;
mod silhouette;

use glam::{Vec3, Vec3A};

use self::{growth::Card, silhouette::Silhouette};
pub(super) use self::{growth::Growth, hull::Hull};
use super::active::ActiveMesh;
use crate::{
    contract::{NONE, Record, VertexFront},
    mesh::{Bounds, Frame, TriMesh},
    metro::Surface,
};

/// A triangle of a card: the number of its part, and its corners.
type Piece = (u32, [Vec3A; 3]);

/// The cards of a source. Lengths are in its frame.
pub(super) struct Foliage {
    frame: Frame,
    bounds: Bounds,
    hull: Hull,
    /// By the number of its part. Parts that are no cards have no area.
    cards: Vec<Card>,
    pieces: Vec<Piece>,
    /// What the rest of the mesh covers.
    backing: Silhouette,
}

impl Foliage {
    /// `None` if the record knows of no cards. `whole` holds the active meshes of the source.
    pub fn of(source: &[TriMesh], record: &Record, whole: &[ActiveMesh]) -> Option<Self> {
        let parts = record.cards.iter().filter(|&&part| part != NONE).max()? + 1;
        let frame = Frame::of(Bounds::of(source));
        let (mut pieces, mut rest) = (Vec::new(), Vec::new());
        for nodes in triangles_of(whole, VertexFront::new(record, 0)) {
            let corners = nodes.map(|node| frame.enter(record.position(node)));
            match record.cards[nodes[0] as usize] {
                NONE => rest.push(corners),
                part => pieces.push((part, corners)),
            }
        }
        let points = || pieces.iter().flat_map(|&(_, corners)| corners);
        let bounds = Bounds::of_points(points().map(Vec3::from));
        Some(Self {
            frame,
            bounds,
            hull: Hull::of(points()),
            cards: Card::all(parts as usize, &pieces),
            backing: Silhouette::empty(bounds).with(&rest),
            pieces,
        })
    }

    /// The growth of the level that `actives` make at a `front`, if it needs any.
    pub fn growth(&self, front: VertexFront, actives: &[ActiveMesh]) -> Option<Growth<'_>> {
        let (card_of, loose) = self.loose_cards(front);
        let piece = |nodes: [u32; 3]| {
            let (part, record) = (card_of[nodes[0] as usize], front.record);
            (part != NONE).then(|| {
                (
                    part,
                    nodes.map(|node| self.frame.enter(record.position(node))),
                )
            })
        };
        let pieces: Vec<Piece> = triangles_of(actives, front).filter_map(piece).collect();
        let of_source = |wanted: bool| -> Vec<_> {
            let own = self
                .pieces
                .iter()
                .filter(|piece| loose[piece.0 as usize] == wanted);
            own.map(|&(_, corners)| corners).collect()
        };
        let (backing, source) = (self.backing.with(&of_source(false)), of_source(true));
        let wanted = backing.with(&source).coverage();
        let alone = Silhouette::empty(self.bounds).with(&source).coverage();
        // A view from which the cards are seen edge-on has no say.
        let unit = alone + 0.02 * alone.w + 1.0;
        let excess = |level: &[[Vec3A; 3]]| (backing.with(level).coverage() - wanted) / unit;
        Growth::fitted(self, card_of, &pieces, &excess, || {
            self.heirs(&loose, &pieces)
        })
    }

    /// The card of each vertex node in use or else [`NONE`], and whether each part is a card that
    /// has not merged with another part. Only those count.
    fn loose_cards(&self, VertexFront { record, time, .. }: VertexFront) -> (Vec<u32>, Vec<bool>) {
        const UNSEEN: u32 = NONE - 1;
        let mut card_of = vec![UNSEEN; record.node_count() as usize];
        let mut loose: Vec<bool> = self.cards.iter().map(|card| card.area > 0.0).collect();
        for (leaf, &part) in (0..).zip(&record.cards) {
            let known = std::mem::replace(&mut card_of[record.ancestor(leaf, time) as usize], part);
            if known != UNSEEN && known != part {
                for merged in [known, part] {
                    loose
                        .get_mut(merged as usize)
                        .into_iter()
                        .for_each(|loose| *loose = false);
                }
            }
        }
        for part in &mut card_of {
            if loose.get(*part as usize) != Some(&true) {
                *part = NONE;
            }
        }
        (card_of, loose)
    }

    /// The cards of a level, each due its own area in the source and that of those gone nearby.
    fn heirs(&self, loose: &[bool], pieces: &[Piece]) -> Option<Vec<Card>> {
        let corners = pieces
            .iter()
            .flat_map(|(_, corners)| corners.map(Vec3::from));
        let numbers = (0..pieces.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
        let surface = Surface::new(&[TriMesh::new(corners.collect(), numbers.collect())]);
        let mut heirs = Card::all(self.cards.len(), pieces);
        for (part, card) in self
            .cards
            .iter()
            .enumerate()
            .filter(|&(part, _)| loose[part])
        {
            let heir = match heirs[part].area > 0.0 {
                true => part,
                false => pieces[surface.nearest(card.center.into())?.triangle].0 as usize,
            };
            heirs[heir].due += card.area;
        }
        Some(heirs)
    }
}

/// The vertex nodes of each triangle.
fn triangles_of(actives: &[ActiveMesh], front: VertexFront) -> impl Iterator<Item = [u32; 3]> {
    actives.iter().flat_map(move |active| {
        let node = move |vertex: u32| front.vertex(active.nodes[vertex as usize]);
        active
            .triangles
            .iter()
            .map(move |triangle| triangle.map(node))
    })
}
