//! Sorting the source's vertices into wedges.

use glam::Vec3;
use wide::f32x4;

use super::{
    Wedge, WedgeRecord, deformation, flat::erase_flat_normals, layout::Table, scales::Scales,
};
use crate::{
    contract::{AttributeWeights, record::NONE},
    mesh::{Frame, Semantic, TriMesh, Weld},
};

/// The wedges of the source.
pub(in crate::contract) struct Sources {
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
        let (mut surface, sketch, steering, blended) =
            surface_table(primitives, weights, moving.lanes > 0);
        let copies = Copies::of(weld);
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
            weights,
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
            blended,
        };
        Self {
            wedge_of,
            wedges,
            record,
            scales,
        }
    }
}

/// The rows of the source vertices, the first lane of the deformation sketch, how many blocks hold
/// what steers the cost, and how many what can be blended.
fn surface_table(
    primitives: &[TriMesh],
    weights: &AttributeWeights,
    deforms: bool,
) -> (Table, Option<usize>, usize, usize) {
    use Semantic::{
        Color, Custom, Importance, Label, Lock, MorphNormal, MorphTangent, Normal, Tangent,
        TexCoord,
    };
    let mut table = Table::default();
    let sketch = deforms.then(|| table.add_lanes(4).start);
    table.add_columns(primitives, |s| matches!(s, Normal | TexCoord(_) | Color(_)));
    table.add_columns(primitives, |s| {
        matches!(s, Custom(_)) && weights.custom > 0.0
    });
    let steering = table.width();
    table.add_columns(primitives, |s| {
        matches!(
            s,
            Tangent | MorphNormal(_) | MorphTangent(_) | Custom(_) | Importance
        )
    });
    let blended = table.width();
    table.lanes = 4 * blended;
    table.add_columns(primitives, |s| matches!(s, Label(_) | Lock));
    table.fill(primitives);
    (table, sketch, steering, blended)
}

/// By how much each lane may differ within one wedge: what exporters lose to rounding.
fn tolerances(table: &Table) -> Vec<f32> {
    let mut tolerances = vec![0.0; 4 * table.width()];
    for column in &table.columns {
        tolerances[column.lanes.clone()].fill(match column.semantic {
            Semantic::Normal | Semantic::MorphNormal(_) => 2e-3,
            Semantic::Tangent | Semantic::MorphTangent(_) => 2e-2,
            Semantic::TexCoord(_) => 1e-6,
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

/// Every triangle, with its vertices numbered through all primitives, and its corners.
pub(super) fn numbered_triangles(
    primitives: &[TriMesh],
) -> impl Iterator<Item = ([u32; 3], [Vec3; 3])> {
    let firsts = primitives.iter().scan(0, |next, mesh| {
        Some((
            mesh,
            std::mem::replace(next, *next + mesh.positions.len() as u32),
        ))
    });
    firsts.flat_map(|(mesh, first)| {
        mesh.triangles
            .iter()
            .map(move |&t @ [a, b, c]| ([a + first, b + first, c + first], mesh.corners(t)))
    })
}

/// The source vertices that are used, grouped by their point.
pub(super) struct Copies<'a> {
    pub order: Vec<u32>,
    point_of: &'a [u32],
}

impl<'a> Copies<'a> {
    fn of(weld: &'a Weld) -> Self {
        let used = || {
            (0u32..)
                .zip(&weld.point_of)
                .filter(|(_, point)| **point != Weld::UNUSED)
        };
        let mut starts = vec![0u32; weld.points.len()];
        used().for_each(|(_, &point)| starts[point as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        let mut order = vec![0; total as usize];
        for (vertex, &point) in used() {
            order[starts[point as usize] as usize] = vertex;
            starts[point as usize] += 1;
        }
        Self {
            order,
            point_of: &weld.point_of,
        }
    }

    /// Groups the copies of each point that are the `same`. Returns the group of each vertex, and
    /// the first vertex of each group. Groups are numbered in the order of their points.
    pub fn cluster(&self, same: impl Fn(u32, u32) -> bool) -> (Vec<u32>, Vec<u32>) {
        let (mut group_of, mut firsts) = (vec![Weld::UNUSED; self.point_of.len()], Vec::new());
        for copies in self
            .order
            .chunk_by(|&a, &b| self.point_of[a as usize] == self.point_of[b as usize])
        {
            let start = firsts.len();
            for &vertex in copies {
                // A short search keeps the hub of a huge fan linear.
                let known = (start..firsts.len())
                    .rev()
                    .take(32)
                    .find(|&group| same(firsts[group], vertex));
                group_of[vertex as usize] = known.unwrap_or_else(|| {
                    firsts.push(vertex);
                    firsts.len() - 1
                }) as u32;
            }
        }
        (group_of, firsts)
    }
}
