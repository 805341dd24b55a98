//! How far from the source a pass may take the surface.
//!
//! A pass tries a few of its contractions first, and allows a small multiple of their median
//! deviation. One that would make a peak then waits until the rest of the mesh has caught up.

use crate::{contract::work_mesh::Step, mesh::Frame};

/// The multiples of the median deviation that are allowed, in the smallest meshes and in large ones,
/// where the worst of many contractions lies further out. Tuned on scans and CAD parts: with less,
/// so many pairs wait that the mean error rises, and with more, peaks get through.
const MARGINS: [f32; 2] = [1.65, 2.5];
/// From this many vertices on, the margin grows with their eighth root.
const FEW_VERTICES: f32 = 100.0;
/// The cheapest pairs of a pass get this share of the squared tolerance: half the distance.
const EARLIEST: f32 = 0.25;
/// A pass goes to at most this multiple of its expected cost: twice the distance.
const DEAREST: f32 = 4.0;
/// Probes hold until the mesh has shrunk to this share of its vertices.
const FRESH: f32 = 0.8;
/// The factor on the distance after a pass that could do nothing. It is small, as only small meshes
/// get stuck, and their passes are quick.
const WIDENING: f32 = 1.2;
/// The multiple of the rounding of positions that is always allowed.
const ROUNDINGS: f32 = 4.0;
/// The distance from which widening starts, and one that spans any mesh.
const SMALLEST: f32 = Frame::SIZE * 1e-6;
const LARGEST: f32 = Frame::SIZE * 4.0;

/// The squared deviation that is allowed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tolerance {
    /// At the start of the pass, and at its expected end.
    start: f32,
    end: f32,
    /// The cost at which the pass is expected to end.
    cost: f32,
    /// The size of the mesh down to which these hold.
    fewest_vertices: Option<usize>,
}

impl Tolerance {
    /// Allows at least what the `rounding` of positions does.
    pub fn new(rounding: f32) -> Self {
        Self {
            start: (ROUNDINGS * rounding).powi(2),
            ..Self::default()
        }
    }

    /// Whether a pass over so many vertices has to [`follow`](Self::follow) new probes.
    pub fn is_stale(&self, vertices: usize) -> bool {
        self.fewest_vertices.is_none_or(|fewest| vertices < fewest)
    }

    /// Starts a pass over so many `vertices` that is expected to end at `cost`, given the squared
    /// `deviations` of some of its contractions.
    pub fn follow(&mut self, mut deviations: Vec<f32>, cost: f32, vertices: usize) {
        deviations.sort_unstable_by(f32::total_cmp);
        let median = deviations.get(deviations.len() / 2).copied().unwrap_or(0.0);
        // Square roots round alike on every machine, which `powf` does not.
        let growth = (vertices as f32 / FEW_VERTICES)
            .max(1.0)
            .sqrt()
            .sqrt()
            .sqrt();
        let margin = (MARGINS[0] * growth).min(MARGINS[1]);
        (self.end, self.cost) = (self.start.max(median * margin * margin), cost);
        self.fewest_vertices = Some((vertices as f32 * FRESH) as usize);
    }

    /// The highest cost that the pass may go on to in place of the pairs that have to wait.
    pub fn dearest(&self) -> f32 {
        self.cost * DEAREST
    }

    /// For a pair of this cost. It grows through the pass, as a level may be taken anywhere in it.
    #[inline(always)]
    pub fn at(&self, cost: f32) -> f32 {
        let share = (cost / (self.cost + 1e-30)).sqrt();
        self.start.max(self.end * share.clamp(EARLIEST, 1.0))
    }

    /// Sees the steps of a pass that aimed at `goal` of them.
    pub fn note_pass(&mut self, steps: &[Step], goal: usize) {
        // The last steps of a pass are outliers.
        if let Some(step) = steps.get(steps.len() * 3 / 4) {
            self.start = self.at(step.cost);
        }
        if 4 * steps.len() < goal {
            self.fewest_vertices = None;
        }
    }

    /// Grows after a pass that could do nothing, and says whether that allows more.
    pub fn widen(&mut self) -> bool {
        self.start = WIDENING * WIDENING * self.start.max(self.end).max(SMALLEST * SMALLEST);
        self.start < LARGEST * LARGEST
    }
}
