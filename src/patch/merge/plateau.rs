//! Where simplifying stops paying. Once handles and seams hold the count up, the last few
//! triangles would cost the whole shape.

use std::collections::VecDeque;

/// How many times the fewest triangles that can be reached a surface may have.
const SLACK: f32 = 1.15;

/// The recent states with nearly as few triangles as the last: their vertices and tolerances.
#[derive(Default)]
pub(super) struct Plateau(VecDeque<(Vec<u32>, f32)>);

impl Plateau {
    pub fn note(&mut self, vertices: Vec<u32>, tolerance: f32) {
        let count = vertices.len();
        self.0
            .retain(|state| state.0.len() as f32 <= SLACK * count as f32);
        // States that hardly differ are not worth their memory.
        if self
            .0
            .back()
            .is_none_or(|last| last.0.len() > count + count / 50)
        {
            self.0.push_back((vertices, tolerance));
        }
    }

    /// The earliest of the states.
    pub fn start(&self) -> Option<(Vec<u32>, f32)> {
        self.0.front().cloned()
    }
}
