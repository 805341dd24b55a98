//! How the cameras see a surface that is in chunks: from how far, and how steeply.

use super::groups::{Group, Groups, Role};
use crate::runtime::{steepness::Steepness, view::Views};

/// A mesh is drawn in chunks while it is more pixels across than this. Below that its two sides
/// need about the same level, and its own chain has no borders to keep.
const CHUNKED_PIXELS: f32 = 1024.0;
/// The sines of the angles of view up to which ground counts as edge-on, and from which on it
/// counts as seen from above. What is flatter than the first takes an eighth of a picture's height.
const SINES: [f32; 2] = [0.1, 0.25];
/// Steepness follows the cameras in steps of this size.
const STEP: f32 = 1.0 / 64.0;

/// Notes whether a mesh is too small for its chunks, and how steeply ground is seen. `band` is that
/// of the hysteresis.
pub(super) fn observe(groups: &mut Groups, id: u32, views: &Views, tolerance: f32, band: f32) {
    let group = &groups[id];
    let parent = group.parent.map(|own| &groups[own]);
    let parent = parent.filter(|own| matches!(own.role, Role::Surface | Role::Chunk));
    // Tiles are always drawn in chunks, or they would part.
    let is_whole_mesh = group.has_chunks && parent.is_none();
    let diameter = 2.0 * group.placement.radius / group.placement.scale;
    let smallness = f32::from(is_whole_mesh) * tolerance * CHUNKED_PIXELS / diameter;
    let is_distant = smallness >= if group.is_distant { 1.0 } else { band };
    // A chunk has ended its levels when the one above takes over, or the mesh's own chain, which
    // has only one limit.
    let most = parent.map_or((2.0 - 2.0 * smallness).clamp(0.0, 1.0), |own| {
        own.steepness.0
    });
    let steepness = steepness(group, views).min(most);
    let group = &mut groups[id];
    group.is_distant = is_distant;
    group.steepness = Steepness((steepness / STEP).round() * STEP);
}

/// By the steepest angle at which any camera may see any of a group. 0 unless it is ground.
fn steepness(group: &Group, views: &Views) -> f32 {
    let ground = group.stand_ins.first().and_then(|own| own.ground);
    let (Some(bounds), Some(traits)) = (ground, &group.traits) else {
        return 0.0;
    };
    let to_ground = group.transform.inverse();
    let sines = views.seeing(&traits.layers).map(|view| {
        let eye = to_ground.transform_point3(view.position);
        let rise = (eye.y - bounds.min.y).max(bounds.max.y - eye.y);
        match view.is_orthographic() {
            true => to_ground.transform_vector3(view.back).normalize().y.abs(),
            false => rise / eye.distance(eye.max(bounds.min).min(bounds.max)),
        }
    });
    ((sines.fold(0.0, f32::max) - SINES[0]) / (SINES[1] - SINES[0])).clamp(0.0, 1.0)
}
