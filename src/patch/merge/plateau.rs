//! Remembers the last good state for a target that is out of reach. Once handles and seams hold the
//! count up, removing the last few triangles would ruin the shape.

use std::collections::VecDeque;

/// The state that is returned may have this many times the fewest triangles that can be reached.
/// Nearer to 1 it is ruined too, and with more it misses the target by more than it has to.
const MAX_EXCESS: f32 = 1.15;

/// A state is stored only if the count has fallen by one part in this many, since each is a copy of
/// the mesh.
const MIN_STEP_DIVISOR: usize = 50;

/// The recent states with nearly as few triangles as the last: their vertices and tolerances.
#[derive(Default)]
pub(super) struct Plateau(VecDeque<(Vec<u32>, f32)>);

impl Plateau {
    pub fn note(&mut self, vertices: Vec<u32>, tolerance: f32) {
        let count = vertices.len();
        self.0
            .retain(|state| state.0.len() as f32 <= MAX_EXCESS * count as f32);
        if self
            .0
            .back()
            .is_none_or(|last| last.0.len() > count + count / MIN_STEP_DIVISOR)
        {
            self.0.push_back((vertices, tolerance));
        }
    }

    /// The earliest of the states.
    pub fn start(&self) -> Option<(Vec<u32>, f32)> {
        self.0.front().cloned()
    }
}
