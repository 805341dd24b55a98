//! Removing the vertices that only the division into patches needed, with the bound still shown.

use super::proof::{Cover, Pieces};
use crate::patch::{
    merge::{Angles, Change, Merger},
    structure::{Compass, Model, Sheet, Soup, Source},
};

/// Changes that cost more bounds than this are not worth a proof.
const HOPELESS: f32 = 3.0;

/// A surface that gets coarser and stays within a bound of the source, both ways.
pub(super) struct Thinner<'a> {
    merger: Merger<'a>,
    ledger: Ledger<'a>,
}

impl<'a> Thinner<'a> {
    /// `None` if `cut` cannot be shown to hold the source within `bound`.
    pub fn of_cut(source: &Source<'a>, cut: &Sheet, angles: Angles, bound: f32) -> Option<Self> {
        let model = source.model;
        let merger = Merger::exact(&source.with_sheet(cut.clone()), angles);
        let [source, cover] = [&source.sheet, cut].map(|sheet| Cover {
            soup: Soup::of(model, sheet),
            bound,
        });
        let mut pieces = vec![Pieces::default(); cut.triangle_count()];
        let triangles = source.soup.triangles.iter().map(|triangle| &triangle[..]);
        cover
            .share(triangles, |triangle, piece| pieces[triangle].push(piece))
            .ok()?;
        let ledger = Ledger {
            model,
            source,
            pieces,
        };
        Some(Self { merger, ledger })
    }

    pub fn of_source(source: &Source<'a>, angles: Angles) -> Self {
        let (model, merger) = (source.model, Merger::exact(source, angles));
        let source = Cover {
            soup: Soup::of(model, &source.sheet),
            bound: model.noise,
        };
        let mut pieces = vec![Pieces::default(); merger.triangle_count()];
        pieces
            .iter_mut()
            .zip(&source.soup.triangles)
            .for_each(|(pieces, own)| pieces.push(own));
        Self {
            merger,
            ledger: Ledger {
                model,
                source,
                pieces,
            },
        }
    }

    /// Removes what the bound allows, the cheapest first.
    pub fn settled(mut self, source: &Source) -> (Sheet, f32) {
        for cost in [0.5, 0.8, 1.2, 1.8] {
            self.run_round(source, cost, 0);
        }
        while self.run_round(source, HOPELESS, 0) > self.merger.triangle_count() / 200 {}
        (self.merger.snapshot(usize::MAX).0, self.ledger.source.bound)
    }

    /// Raises the bound until at most `count` triangles are left, or nothing more can go.
    pub fn reduced_to(&mut self, source: &Source, count: usize) -> (Sheet, f32) {
        let mut before = self.merger.triangle_count();
        while before > count && self.ledger.source.bound < self.ledger.model.diagonal {
            let removals = self.run_round(source, HOPELESS / 2.0, count);
            if self.merger.triangle_count() > count {
                self.ledger.source.bound *= if 50 * removals > before { 1.25 } else { 1.6 };
            }
            before = self.merger.triangle_count();
        }
        self.merger.snapshot(count)
    }

    fn run_round(&mut self, source: &Source, bounds: f32, floor: usize) -> usize {
        let cost = bounds * self.ledger.source.bound;
        let mut compass = Compass::new(source);
        self.merger.thin(cost, floor, &mut |change| {
            self.ledger.accept(&mut compass, change)
        })
    }
}

/// Which triangle answers for which part of the source.
struct Ledger<'a> {
    model: &'a Model<'a>,
    source: Cover,
    /// For each triangle, pieces of the source within the bound of it. Together they are all of it.
    pieces: Vec<Pieces>,
}

impl Ledger<'_> {
    /// Whether the bound still holds after a change. If so, it is taken as made.
    fn accept(&mut self, compass: &mut Compass, change: &Change) -> bool {
        let (sheet, old) = (change.sheet, change.old);
        let edges = old
            .iter()
            .flat_map(|triangle| 3 * triangle..3 * triangle + 3);
        let beside = edges
            .filter_map(|edge| sheet.twin(edge))
            .map(|twin| twin / 3);
        let mut heirs = old[..change.new.len()].to_vec();
        heirs.extend(beside.filter(|triangle| !old.contains(triangle)));
        let unchanged = heirs[change.new.len()..]
            .iter()
            .map(|&t| sheet.corners(self.model, t));
        let cover = Cover {
            soup: Soup::new(change.new.iter().copied().chain(unchanged)),
            ..self.source
        };

        let mut shares = vec![Pieces::default(); heirs.len()];
        let pieces = || {
            old.iter()
                .flat_map(|&triangle| self.pieces[triangle as usize].iter())
        };
        let holds = cover.soup.nearest(change.position, cover.bound).is_some()
            && change.new.iter().all(|&triangle| compass.agrees(triangle))
            && cover
                .share(pieces(), |heir, piece| shares[heir].push(piece))
                .is_ok()
            && self.source.holds(change.new).is_ok();
        if holds {
            old.iter()
                .for_each(|&triangle| self.pieces[triangle as usize] = Pieces::default());
            for (&heir, share) in heirs.iter().zip(&shares) {
                share
                    .iter()
                    .for_each(|piece| self.pieces[heir as usize].push(piece));
            }
        }
        holds
    }
}
