//! Sorting the source's vertices into wedges.

use std::ops::Range;

use glam::Vec3;
use wide::f32x4;

use super::{
    copies::Copies,
    deformation,
    flat::{SAME_NORMAL, erase_flat_normals},
    scales::{Scales, is_undrawn},
};
use crate::{
    contract::{
        job::Hints,
        options::AttributeWeights,
        record::{NONE, Table, WedgeRecord},
    },
    mesh::{Frame, Semantic, TriMesh, Weld},
};

/// Exporters work out tangents for each face, so those of one vertex differ by about a degree.
const SAME_TANGENT: f32 = 2e-2;
/// The last digit of a texture coordinate written with six decimals.
const SAME_UV: f32 = 1e-6;

/// The corners at one vertex that share their attributes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wedge {
    /// Its node in the record.
    pub node: u32,
    pub chart: u32,
    /// Wedges of different kinds look different whatever their rows say.
    pub kind: u32,
}

/// The wedges of the source.
pub(crate) struct Sources {
    /// For each source vertex that is used, through all primitives.
    pub wedge_of: Vec<u32>,
    pub(super) wedges: Vec<Wedge>,
    pub(super) record: WedgeRecord,
    pub(super) scales: Scales,
}

impl Sources {
    /// Also splits the points of `weld` whose copies deform differently, such as closed lips.
    pub fn new(
        primitives: &[TriMesh],
        weld: &mut Weld,
        frame: &Frame,
        weights: &AttributeWeights,
        hints: &Hints,
    ) -> Self {
        let mut moving = deformation::table(primitives);
        let mut sketches = Vec::new();
        if moving.lanes > 0 {
            let place = |&point: &u32| {
                weld.points
                    .get(point as usize)
                    .map_or(Vec3::ZERO, |&at| frame.enter(at).into())
            };
            let points: Vec<Vec3> = weld.point_of.iter().map(place).collect();
            sketches = deformation::sketches(&moving, &points, frame);
            let together = |a: u32, b: u32| {
                deformation::move_together(&sketches[a as usize], &sketches[b as usize])
            };
            let (point_of, firsts) = Copies::of(weld).cluster(together);
            let points = firsts
                .iter()
                .map(|&v| weld.points[weld.point_of[v as usize] as usize])
                .collect();
            *weld = Weld { point_of, points };
            moving.select(&firsts);
            sketches = firsts
                .iter()
                .map(|&vertex| sketches[vertex as usize])
                .collect();
        }
        let SurfaceTable {
            table: mut surface,
            sketch,
            steering,
            undrawn,
        } = surface_table(primitives, weights, moving.lanes > 0);
        let (copies, blended) = (Copies::of(weld), undrawn.end);
        if let Some(lane) = sketch {
            for &vertex in &copies.order {
                let own = deformation::weighted(
                    sketches[weld.point_of[vertex as usize] as usize],
                    weights,
                );
                own.write_to_slice(&mut surface.numbers_mut(vertex)[lane..]);
            }
        }
        erase_flat_normals(primitives, &copies, &mut surface);

        let owners = (0..)
            .zip(primitives)
            .flat_map(|(number, mesh)| std::iter::repeat_n(number, mesh.positions.len()));
        let owners: Vec<u32> = owners.collect();
        let tolerances = tolerances(&surface);
        let (wedge_of, firsts) = copies.cluster(|a, b| {
            let lanes = surface
                .numbers(a)
                .iter()
                .zip(surface.numbers(b))
                .zip(&tolerances);
            let mut close = lanes.map(|((p, q), tolerance)| {
                p.to_bits() == q.to_bits() || (p - q).abs() <= *tolerance
            });
            owners[a as usize] == owners[b as usize] && close.all(|close| close)
        });
        let (scales, charts) = Scales::new(
            primitives,
            &surface,
            (&wedge_of, firsts.len()),
            frame,
            (weights, &hints.uv_weights),
            (sketch, steering),
        );
        surface.select(&firsts);
        let wedge = |(node, &first): (u32, &u32)| Wedge {
            node,
            chart: charts.get(node as usize).copied().unwrap_or(0),
            kind: kind(&surface, node, owners[first as usize], blended),
        };
        let wedges = (0..).zip(&firsts).map(wedge).collect();
        let vertices = firsts
            .iter()
            .map(|&first| weld.point_of[first as usize])
            .collect();
        let record = WedgeRecord {
            parents: vec![NONE; firsts.len()],
            vertices,
            surface,
            moving,
            undrawn,
        };
        Self {
            wedge_of,
            wedges,
            record,
            scales,
        }
    }
}

/// The rows of the source vertices, and what lies where in them.
struct SurfaceTable {
    table: Table,
    /// The first lane of the deformation sketch.
    sketch: Option<usize>,
    /// How many blocks hold what steers the cost.
    steering: usize,
    /// See [`WedgeRecord::undrawn`].
    undrawn: Range<usize>,
}

fn surface_table(
    primitives: &[TriMesh],
    weights: &AttributeWeights,
    deforms: bool,
) -> SurfaceTable {
    use Semantic::{
        Color, Custom, Importance, Label, Lock, MorphNormal, MorphTangent, Normal, Tangent,
        TexCoord,
    };
    let mut table = Table::default();
    let sketch = deforms.then(|| table.add_lanes(4).start);
    table.add_columns(primitives, |s| {
        matches!(s, Normal | TexCoord(_) | Color(_)) && !is_undrawn(s)
    });
    table.add_columns(primitives, |s| {
        (matches!(s, Custom(_)) || is_undrawn(s)) && weights.custom > 0.0
    });
    let steering = table.width();
    table.add_columns(primitives, |s| {
        matches!(
            s,
            Tangent | MorphNormal(_) | MorphTangent(_) | Custom(_) | Importance
        )
    });
    let first_undrawn = table.end_block();
    table.add_columns(primitives, is_undrawn);
    let undrawn = first_undrawn..table.end_block();
    table.add_columns(primitives, |s| matches!(s, Label(_) | Lock));
    table.fill(primitives);
    SurfaceTable {
        table,
        sketch,
        steering,
        undrawn,
    }
}

/// By how much each lane may differ within one wedge: what exporters lose to rounding.
fn tolerances(table: &Table) -> Vec<f32> {
    let mut tolerances = vec![0.0; 4 * table.width()];
    for column in &table.columns {
        tolerances[column.lanes.clone()].fill(match column.semantic {
            Semantic::Normal | Semantic::MorphNormal(_) => SAME_NORMAL,
            Semantic::Tangent | Semantic::MorphTangent(_) => SAME_TANGENT,
            Semantic::TexCoord(_) => SAME_UV,
            Semantic::Label(_) => -1.0,
            _ => 0.0,
        });
    }
    tolerances
}

/// A digest of what cannot be blended: the primitive, the tangent's sign and the labels.
fn kind(table: &Table, row: u32, primitive: u32, blended: usize) -> u32 {
    let mirrored = table
        .start_of(&Semantic::Tangent)
        .is_some_and(|lane| table.numbers(row)[lane + 3] < 0.0);
    let labels = bytemuck::cast_slice::<f32x4, u32>(&table.row(row)[blended..]);
    let mix = |digest: u32, label: &u32| (digest.rotate_left(7) ^ label).wrapping_mul(0x9E37_79B1);
    labels.iter().fold(2 * primitive + u32::from(mirrored), mix)
}
