//! Vertex decimation within a proved bound. It removes the vertices that only the outlines of the
//! patches needed.

use super::proof::{Envelope, Pieces};
use crate::patch::{
    merge::{Angles, Change, Merger},
    structure::{HalfEdgeMesh, Model, OrientationCheck, Soup, Source},
};

/// A change whose estimated cost is more than this many bounds is not worth a proof. The estimate
/// is rough, so a lower limit misses valid changes, while a higher one wastes time on proofs that
/// fail.
const MAX_COST: f32 = 3.0;

/// The limits of the first rounds, in bounds. Cheap changes go first, since each uses up some of
/// its neighbours' room.
const FIRST_ROUNDS: [f32; 4] = [0.5, 0.8, 1.2, 1.8];

/// Rounds end when one removes at most one point for this many triangles.
const TRIANGLES_PER_IDLE_REMOVAL: usize = 200;

/// A round is busy if it removes more than one point for this many triangles.
const TRIANGLES_PER_BUSY_REMOVAL: usize = 50;

/// The factor by which the bound rises after a busy round. A larger one overshoots the error that
/// the target needs.
const BUSY_STEP: f32 = 1.25;

/// The factor after any other round. A smaller one takes more rounds that achieve little.
const IDLE_STEP: f32 = 1.6;

/// A surface that gets coarser and stays within a bound of the source, both ways.
pub(super) struct Decimator<'a> {
    merger: Merger<'a>,
    proof: Proof<'a>,
}

impl<'a> Decimator<'a> {
    /// `None` if `cut` cannot be shown to hold the source within `bound`.
    pub fn of_cut(
        source: &Source<'a>,
        cut: &HalfEdgeMesh,
        angles: Angles,
        bound: f32,
    ) -> Option<Self> {
        let model = source.model;
        let merger = Merger::exact(&source.with_mesh(cut.clone()), angles);
        let [source, envelope] = [&source.mesh, cut].map(|mesh| Envelope {
            soup: Soup::of(model, mesh),
            bound,
        });
        let mut pieces = vec![Pieces::default(); cut.triangle_count()];
        let triangles = source.soup.triangles.iter().map(|triangle| &triangle[..]);
        envelope
            .assign(triangles, |triangle, piece| pieces[triangle].push(piece))
            .ok()?;
        let proof = Proof {
            model,
            source,
            pieces,
        };
        Some(Self { merger, proof })
    }

    pub fn of_source(source: &Source<'a>, angles: Angles) -> Self {
        let (model, merger) = (source.model, Merger::exact(source, angles));
        let source = Envelope {
            soup: Soup::of(model, &source.mesh),
            bound: model.noise,
        };
        let mut pieces = vec![Pieces::default(); merger.triangle_count()];
        pieces
            .iter_mut()
            .zip(&source.soup.triangles)
            .for_each(|(pieces, own)| pieces.push(own));
        Self {
            merger,
            proof: Proof {
                model,
                source,
                pieces,
            },
        }
    }

    /// Removes what the bound allows, the cheapest first.
    pub fn settled(mut self, source: &Source) -> (HalfEdgeMesh, f32) {
        for cost in FIRST_ROUNDS {
            self.run_round(source, cost, 0);
        }
        while self.run_round(source, MAX_COST, 0)
            > self.merger.triangle_count() / TRIANGLES_PER_IDLE_REMOVAL
        {}
        (self.merger.snapshot(usize::MAX).0, self.proof.source.bound)
    }

    /// Raises the bound until at most `count` triangles are left, or nothing more can go.
    pub fn reduced_to(&mut self, source: &Source, count: usize) -> (HalfEdgeMesh, f32) {
        let mut before = self.merger.triangle_count();
        while before > count && self.proof.source.bound < self.proof.model.diagonal {
            let removals = self.run_round(source, MAX_COST / 2.0, count);
            if self.merger.triangle_count() > count {
                self.proof.source.bound *= if TRIANGLES_PER_BUSY_REMOVAL * removals > before {
                    BUSY_STEP
                } else {
                    IDLE_STEP
                };
            }
            before = self.merger.triangle_count();
        }
        self.merger.snapshot(count)
    }

    fn run_round(&mut self, source: &Source, bounds: f32, floor: usize) -> usize {
        let cost = bounds * self.proof.source.bound;
        let mut orientation = OrientationCheck::new(source);
        self.merger.decimate(cost, floor, &mut |change| {
            self.proof.accept(&mut orientation, change)
        })
    }
}

/// The proof that the source is within the bound of the mesh, kept up to date change by change.
struct Proof<'a> {
    model: &'a Model<'a>,
    source: Envelope,
    /// For each triangle, pieces of the source within the bound of it. Together they are all of it.
    pieces: Vec<Pieces>,
}

impl Proof<'_> {
    /// Whether the bound still holds after a change. If so, the proof is updated for it.
    fn accept(&mut self, orientation: &mut OrientationCheck, change: &Change) -> bool {
        let (mesh, old) = (change.mesh, change.old);
        let edges = old
            .iter()
            .flat_map(|triangle| 3 * triangle..3 * triangle + 3);
        let beside = edges
            .filter_map(|edge| mesh.twin(edge))
            .map(|twin| twin / 3);
        let mut owners = old[..change.new.len()].to_vec();
        owners.extend(beside.filter(|triangle| !old.contains(triangle)));
        let unchanged = owners[change.new.len()..]
            .iter()
            .map(|&t| mesh.corners(self.model, t));
        let envelope = Envelope {
            soup: Soup::new(change.new.iter().copied().chain(unchanged)),
            ..self.source
        };

        let mut shares = vec![Pieces::default(); owners.len()];
        let pieces = || {
            old.iter()
                .flat_map(|&triangle| self.pieces[triangle as usize].iter())
        };
        let holds = envelope
            .soup
            .nearest(change.position, envelope.bound)
            .is_some()
            && change
                .new
                .iter()
                .all(|&triangle| orientation.agrees(triangle))
            && envelope
                .assign(pieces(), |owner, piece| shares[owner].push(piece))
                .is_ok()
            && self.source.contains(change.new).is_ok();
        if holds {
            old.iter()
                .for_each(|&triangle| self.pieces[triangle as usize] = Pieces::default());
            for (&owner, share) in owners.iter().zip(&shares) {
                share
                    .iter()
                    .for_each(|piece| self.pieces[owner as usize].push(piece));
            }
        }
        holds
    }
}
