//! Shares a total of triangles out among meshes, so that their errors in the scene are equal.

use bevy_geomorph::{
    chain::{BuildError, ChainSettings, Method, Progressive},
    mesh::TriMesh,
};
use rayon::prelude::*;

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
    let records = claims.par_iter().with_max_len(1).map(record);
    let records: Vec<_> = records.collect::<Result<_, _>>()?;
    let cost =
        |counts: &[usize]| -> usize { claims.iter().zip(counts).map(|(c, n)| c.copies * n).sum() };
    let counts_within = |error: f32| -> Vec<usize> {
        let each = claims.iter().zip(&records);
        each.map(|(claim, record)| fewest_within(record, error / claim.scale))
            .collect()
    };
    // Floats of one sign are ordered as their bits are.
    let affordable = |bits: usize| cost(&counts_within(f32::from_bits(bits as u32))) <= total;
    let least = first_that(0, f32::INFINITY.to_bits() as usize, affordable) as u32;
    let within = counts_within(f32::from_bits(least));
    let beyond = match least.checked_sub(1) {
        Some(bits) => counts_within(f32::from_bits(bits)),
        None => records.iter().map(|r| *r.triangle_range().end()).collect(),
    };
    // Many triangles may hang on one value of the error, so what is left goes towards them.
    let spare = total.saturating_sub(cost(&within)) as f64;
    let share = (spare / (cost(&beyond) - cost(&within)).max(1) as f64).min(1.0);
    let top_up = |(low, high): (&usize, usize)| low + ((high - low) as f64 * share) as usize;
    Ok(within.iter().zip(beyond).map(top_up).collect())
}

/// The default method stands in for one that records nothing.
fn record(claim: &Claim<'_>) -> Result<Progressive, BuildError> {
    match Progressive::record(claim.primitives, claim.settings) {
        Err(BuildError::NotProgressive(_)) => {
            let stand_in = claim.settings.clone().with_method(Method::default());
            Progressive::record(claim.primitives, &stand_in)
        }
        result => result,
    }
}

fn fewest_within(record: &Progressive, error: f32) -> usize {
    let (fewest, most) = record.triangle_range().into_inner();
    first_that(fewest, most, |count| record.error_at(count) <= error)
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
