//! Painting a shell through the views: the texel that a ray meets gets what that ray saw of the
//! source. So the shell shows, on average over the views, what it stands in for.

use glam::{Affine3A, UVec2, Vec3A};
use rayon::prelude::*;

use super::{atlas::Atlas, texels::Texels, views::View};
use crate::{
    appearance::{Material, Object, nearest_triangles},
    mesh::TriMesh,
};

/// A ray has passed through a hole if it goes on for this many texels beyond the shell's far side.
const BEYOND: f32 = 3.0;
/// The exponent on how squarely a ray meets. Slanted rays smear most where the shell is off.
const SQUARENESS: f32 = 1.5;

/// Bakes the levels of a shell, given with the chart of each triangle, into one set of texels.
/// Of the views' samples, one in `stride` is used each way.
pub(super) fn bake(
    views: &[View],
    levels: &[(&TriMesh, &[u32])],
    (atlas, texel): (&Atlas, f32),
    stride: usize,
) -> Texels {
    let inside_out = |&(mesh, _): &(&TriMesh, _)| {
        let triangles = mesh.triangles.iter().map(|&[a, b, c]| [a, c, b]);
        TriMesh::new(mesh.positions.clone(), triangles.collect())
    };
    let backs: Vec<TriMesh> = levels.iter().map(inside_out).collect();
    let of_views = |views: &[View]| {
        let mut texels = Texels::new(atlas.size);
        for (place, view) in views.iter().enumerate() {
            // The levels lie close together, so each needs only every other view.
            let shown = levels
                .iter()
                .zip(&backs)
                .skip(place % 2 % levels.len())
                .step_by(2);
            for (&level, back) in shown {
                paint(&mut texels, view, (level, back), (atlas, texel), stride);
            }
        }
        texels
    };
    // A fixed split keeps the sums the same for any number of threads.
    let shares: Vec<Texels> = views
        .par_chunks(views.len().div_ceil(4))
        .map(of_views)
        .collect();
    shares
        .into_iter()
        .reduce(Texels::merged)
        .expect("there are views")
}

fn paint(
    texels: &mut Texels,
    view: &View,
    ((mesh, labels), back): ((&TriMesh, &[u32]), &TriMesh),
    (atlas, texel): (&Atlas, f32),
    stride: usize,
) {
    let (camera, plain) = (view.samples.camera, Material::default());
    let [fronts, backs] = [mesh, back]
        .map(|mesh| nearest_triangles(Object::new(mesh, &plain, Affine3A::IDENTITY), &camera));
    let (to_world, size) = (camera.to_pixels().inverse(), camera.size());
    let per_texel = texel / to_world.matrix3.x_axis.length();
    let beyond = BEYOND * per_texel;
    let weight = |&triangle: &[u32; 3]| {
        let [a, b, c] = mesh.corners(triangle).map(Vec3A::from);
        let facing = (b - a).cross(c - a).normalize_or_zero().dot(view.toward);
        view.weight * facing.max(0.01).powf(SQUARENESS)
    };
    let weights: Vec<f32> = mesh.triangles.iter().map(weight).collect();
    for y in (0..size.y).step_by(stride) {
        for x in (0..size.x).step_by(stride) {
            let pixel = (y * size.x + x) as usize;
            let (triangle, depth) = fronts[pixel];
            let Some(&chart) = labels.get(triangle as usize) else {
                continue;
            };
            let point = to_world.transform_point3(UVec2::new(x, y).as_vec2().extend(depth));
            let at = atlas.charts[chart as usize].texel_of(point).as_uvec2();
            let is_near = view.samples.depths[pixel] >= backs[pixel].1.min(depth) - beyond;
            let hit = view.samples.hit(pixel).filter(|_| is_near);
            texels.add(at, hit.map(|hit| hit.sample), weights[triangle as usize]);
        }
    }
}
