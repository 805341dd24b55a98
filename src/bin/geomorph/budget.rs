//! Shares a total of triangles out among meshes, so that their errors in the scene are equal.

use bevy_geomorph::{
    chain::{BuildError, Chain, ChainSettings, Levels, Method},
    mesh::{TriMesh, triangle_count},
};
use rayon::prelude::*;

/// How much the loss of a part counts that is too thin to show in pixels of its length.
const THIN_PARTS: f32 = 0.1;

/// A mesh that competes for triangles.
pub struct Claim<'a> {
    pub primitives: &'a [TriMesh],
    pub settings: &'a mut ChainSettings,
    /// From the mesh's units to the scene's.
    pub scale: f32,
    /// How often each of its triangles counts.
    pub copies: usize,
}

/// The triangles of each claim. They exceed `total` only if the meshes cannot be made so small.
pub fn share_out(claims: &[Claim<'_>], total: usize) -> Result<Vec<usize>, BuildError> {
    if let [only] = claims {
        return Ok(vec![total / only.copies]);
    }
    let curves = claims.par_iter().with_max_len(1).map(Curve::of);
    let curves: Vec<_> = curves.collect::<Result<_, _>>()?;
    let cost =
        |counts: &[usize]| -> usize { claims.iter().zip(counts).map(|(c, n)| c.copies * n).sum() };
    let counts_within = |error: f32| -> Vec<usize> {
        let each = claims.iter().zip(&curves);
        each.map(|(claim, curve)| curve.fewest_within(error / claim.scale))
            .collect()
    };
    // Floats of one sign are ordered as their bits are.
    let affordable = |bits: usize| cost(&counts_within(f32::from_bits(bits as u32))) <= total;
    let least = first_that(0, f32::INFINITY.to_bits() as usize, affordable) as u32;
    let within = counts_within(f32::from_bits(least));
    let beyond = match least.checked_sub(1) {
        Some(bits) => counts_within(f32::from_bits(bits)),
        None => curves.iter().map(|curve| curve.0[0].0).collect(),
    };
    // Many triangles may hang on one value of the error, so what is left goes towards them.
    let spare = total.saturating_sub(cost(&within)) as f64;
    let share = (spare / (cost(&beyond) - cost(&within)).max(1) as f64).min(1.0);
    let top_up = |(low, high): (&usize, usize)| low + ((high - low) as f64 * share) as usize;
    Ok(within.iter().zip(beyond).map(top_up).collect())
}

/// Falling triangle counts from the source's on, each with an error that never falls.
struct Curve(Vec<(usize, f32)>);

impl Curve {
    /// Measures, since an estimate misses the loss of thin parts such as a tree's trunk.
    fn of(claim: &Claim<'_>) -> Result<Self, BuildError> {
        let next = |&count: &usize| {
            Some(count * if count > 1000 { 6 } else { 8 } / 10).filter(|&next| next > 0)
        };
        let counts = std::iter::successors(Some(triangle_count(claim.primitives)), next)
            .filter(|&count| count > 0);
        let mut settings = claim
            .settings
            .clone()
            .with_levels(Levels::Triangles(counts.collect()));
        // The patch methods would take long over so many levels.
        if matches!(settings.method, Method::Patches | Method::GreedyCuts) {
            settings.method = Method::default();
        }
        let chain = Chain::build(claim.primitives.to_vec(), &settings)?;
        let points = chain.levels.iter().scan(0.0f32, |so_far, level| {
            *so_far = so_far
                .max(level.visible_error)
                .max(THIN_PARTS * level.error);
            Some((level.triangle_count(), *so_far))
        });
        Ok(Self(points.collect()))
    }

    fn fewest_within(&self, error: f32) -> usize {
        self.0[self
            .0
            .partition_point(|point| point.1 <= error)
            .saturating_sub(1)]
        .0
    }
}

/// The first number from `low` on for which `holds` does, or else `high`. It holds for all above.
fn first_that(mut low: usize, mut high: usize, holds: impl Fn(usize) -> bool) -> usize {
    while low < high {
        let middle = low.midpoint(high);
        match holds(middle) {
            true => high = middle,
            false => low = middle + 1,
        }
    }
    high
}
