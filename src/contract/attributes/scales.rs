//! Turning differences in attributes into lengths, so that they add to the error in shape.
//!
//! A texture coordinate counts for the distance by which the texture slides, and a deformation for
//! the distance by which it moves the surface. Normals and colours have no length of their own, so
//! they are given the size of the mesh's triangles at that stage.

use glam::Vec2;
use wide::f32x4;

use super::copies::numbered_triangles;
use crate::{
    contract::{options::AttributeWeights, record::Table},
    mesh::{Frame, Semantic, Sets, TriMesh},
};

// These three give the least image error in the `appearance` benchmark.
/// What a change of one in a normal counts for, in sizes of a triangle.
const NORMAL: f32 = 0.13;
/// The same for a colour.
const COLOR: f32 = 0.5;
/// What a slide of the texture counts for, beside a move of the surface by as much.
const UV: f32 = 0.3;
/// The share of that for the second set, which usually holds blurred light or occlusion.
const LATER_UV: f32 = 0.25;
/// The most that a texture is taken to span, so that a palette does not pin its vertices.
const LARGEST_TEXTURE: f32 = 3.0 * Frame::SIZE;
/// Stands for a factor of 0 on a UV set. It is too small to steer, and still gives the set the
/// gradients by which it is extrapolated.
const LEAST_UV_FACTOR: f32 = 1e-6;

/// Whether this is a colour or UV set that Bevy never draws, which counts as a custom attribute.
pub(super) fn is_undrawn(semantic: &Semantic) -> bool {
    matches!(semantic, Semantic::Color(1..) | Semantic::TexCoord(2..))
}

pub(super) struct Scales {
    /// How many blocks of a row steer the cost.
    pub steering: usize,
    /// Whether the first block is the deformation sketch.
    pub deforms: bool,
    /// Whether every attribute that has to be extrapolated steers, and so has its gradients fitted.
    pub all_steer: bool,
    /// For each chart and block.
    fixed: Vec<f32x4>,
    /// For each block, to be multiplied by `detail`.
    relative: Vec<f32x4>,
    /// The size of a triangle in the present pass.
    pub detail: f32,
}

impl Scales {
    /// The scales, and the chart of each wedge unless there is only one. `table` has a row for each
    /// source vertex, and `uv_weights` is empty or has the factors of each primitive.
    pub fn new(
        primitives: &[TriMesh],
        table: &Table,
        (wedge_of, wedges): (&[u32], usize),
        frame: &Frame,
        (weights, uv_weights): (&AttributeWeights, &[[f32; 2]]),
        (sketch, steering): (Option<usize>, usize),
    ) -> (Self, Vec<u32>) {
        let (mut fixed, mut relative) = (vec![f32x4::ZERO; steering], vec![f32x4::ZERO; steering]);
        let mut uv_lanes = Vec::new();
        for column in &table.columns {
            let scale = match column.semantic {
                Semantic::Normal => NORMAL * weights.normal,
                Semantic::Color(0) => COLOR * weights.color,
                Semantic::TexCoord(set @ (0 | 1)) => {
                    uv_lanes.push((column.lanes.start, set as usize));
                    continue;
                }
                Semantic::Custom(_) | Semantic::Color(_) | Semantic::TexCoord(_)
                    if weights.custom > 0.0 =>
                {
                    COLOR * weights.custom
                }
                _ => continue,
            };
            bytemuck::cast_slice_mut(&mut relative)[column.lanes.clone()].fill(scale);
        }
        if let Some(lane) = sketch {
            fixed[lane / 4] = f32x4::ONE;
        }
        let all_steer = table.columns.iter().all(|column| match column.semantic {
            Semantic::Normal => weights.normal > 0.0,
            Semantic::TexCoord(0 | 1) => weights.uv > 0.0,
            Semantic::Color(0) => weights.color > 0.0,
            Semantic::Custom(_) => weights.custom > 0.0,
            _ => true,
        });
        let mut charts = Vec::new();
        if !uv_lanes.is_empty() {
            let count;
            (charts, count) = find_charts(primitives, wedge_of, wedges);
            fixed = fixed.repeat(count);
            let chart_of = |vertex: u32| charts[wedge_of[vertex as usize] as usize] as usize;
            let factors = chart_factors(primitives, uv_weights, chart_of, count);
            for (lane, set) in uv_lanes {
                for (chart, size) in
                    texture_sizes(primitives, table, lane, frame, chart_of, count).enumerate()
                {
                    let lanes: &mut [f32] =
                        bytemuck::cast_slice_mut(&mut fixed[chart * steering..]);
                    let share = [1.0, LATER_UV][set] * factors[chart][set].max(LEAST_UV_FACTOR);
                    lanes[lane..lane + 2].fill(size * share * UV * weights.uv);
                }
            }
        }
        (
            Self {
                steering,
                deforms: sketch.is_some(),
                all_steer,
                fixed,
                relative,
                detail: 0.0,
            },
            charts,
        )
    }

    #[inline]
    pub fn of(&self, chart: u32, block: usize) -> f32x4 {
        self.fixed[chart as usize * self.steering + block] + self.relative[block] * self.detail
    }
}

/// The sets of wedges that triangles connect.
fn find_charts(primitives: &[TriMesh], wedge_of: &[u32], wedges: usize) -> (Vec<u32>, usize) {
    let mut sets = Sets::new(wedges);
    for (triangle, _) in numbered_triangles(primitives) {
        let [a, b, c] = triangle.map(|vertex| wedge_of[vertex as usize]);
        sets.join(a, b);
        sets.join(a, c);
    }
    sets.into_labels()
}

/// For each chart, the factors of the primitive that it lies in.
fn chart_factors(
    primitives: &[TriMesh],
    uv_weights: &[[f32; 2]],
    chart_of: impl Fn(u32) -> usize,
    charts: usize,
) -> Vec<[f32; 2]> {
    let (mut factors, mut first) = (vec![[1.0; 2]; charts], 0);
    for (mesh, &own) in primitives.iter().zip(uv_weights) {
        for triangle in &mesh.triangles {
            factors[chart_of(first + triangle[0])] = own;
        }
        first += mesh.positions.len() as u32;
    }
    factors
}

/// For each chart, the length in the frame that the whole texture would span. A palette, whose
/// coordinates hardly vary, counts as a texture a few times the size of the mesh.
fn texture_sizes(
    primitives: &[TriMesh],
    table: &Table,
    lane: usize,
    frame: &Frame,
    chart_of: impl Fn(u32) -> usize,
    charts: usize,
) -> impl Iterator<Item = f32> {
    let mut sums = vec![[0.0f64; 2]; charts];
    for (triangle, corners) in numbered_triangles(primitives) {
        let [a, b, c] = corners.map(|corner| frame.enter(corner));
        let [p, q, r] = triangle.map(|vertex| Vec2::from_slice(&table.numbers(vertex)[lane..]));
        let sum = &mut sums[chart_of(triangle[0])];
        sum[0] += f64::from(a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
        sum[1] += f64::from(p.distance_squared(q) + q.distance_squared(r) + r.distance_squared(p));
    }
    sums.into_iter()
        .map(|[world, texture]| ((world / texture).sqrt() as f32).min(LARGEST_TEXTURE))
}
