//! What the settings ask of a given mesh.

use super::Levels;

/// The levels to make, from fine to coarse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Targets {
    /// Falling, and all below the source's count.
    Triangles(Vec<usize>),
    /// Rising, in model units.
    Errors(Vec<f32>),
}

impl Targets {
    pub fn new(levels: &Levels, triangles: usize, diagonal: f32) -> Self {
        let mut counts: Vec<usize> = match levels {
            Levels::Errors(errors) => {
                let mut errors: Vec<f32> =
                    errors.iter().map(|error| error.resolve(diagonal)).collect();
                errors.sort_by(f32::total_cmp);
                return Self::Errors(errors);
            }
            // The last level is the one nearest to `down_to` in proportion.
            Levels::Halving { down_to } => {
                std::iter::successors(Some(triangles / 2), |count| Some(count / 2))
                    .take_while(|&count| count as f64 * std::f64::consts::SQRT_2 >= *down_to as f64)
                    .collect()
            }
            // The slack keeps 0.1 of 1,000 at 100, however the ratio was rounded.
            Levels::Ratios(ratios) => ratios
                .iter()
                .map(|&r| ((f64::from(r) * triangles as f64 * (1.0 + 1e-7)) as usize).max(1))
                .collect(),
            Levels::Triangles(counts) => counts.clone(),
        };
        counts.retain(|&count| count < triangles);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        counts.dedup();
        Self::Triangles(counts)
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Triangles(counts) => counts.is_empty(),
            Self::Errors(errors) => errors.is_empty(),
        }
    }
}
