//! Shares a total of triangles out among meshes.

use bevy_geomorph::{
    chain::ChainSettings,
    mesh::{TriMesh, triangle_count},
};

/// A mesh that competes for triangles.
pub struct Claim<'a> {
    pub primitives: &'a [TriMesh],
    pub settings: &'a mut ChainSettings,
    /// From the mesh's units to the scene's.
    pub scale: f32,
    /// How often each of its triangles counts.
    pub copies: usize,
}

/// The triangles of each claim.
pub fn share_out(claims: &[Claim<'_>], total: usize) -> Vec<usize> {
    let size = |claim: &Claim<'_>| triangle_count(claim.primitives);
    let all: usize = claims.iter().map(|claim| claim.copies * size(claim)).sum();
    let share = |claim| (size(claim) as u128 * total as u128 / all as u128) as usize;
    claims.iter().map(share).collect()
}
