//! Tests of the hints, which the public API does not reach directly.

use glam::{Vec2, Vec3};

use super::{
    job::{Hints, MetricChoice, Options, Until},
    options::{AttributeWeights, PairThreshold, Stop},
    record::{Record, VertexFront},
    run::run,
};
use crate::mesh::{Attribute, Semantic, TriMesh};

const CELLS: u32 = 24;

/// A bumpy unit square whose UVs are its X and Y.
fn hills() -> TriMesh {
    let side = CELLS + 1;
    let at = |i: u32| Vec2::new((i % side) as f32, (i / side) as f32) / CELLS as f32;
    let positions = (0..side * side)
        .map(|i| at(i).extend(0.03 * (at(i).x * 13.0).sin() * (at(i).y * 11.0).sin()));
    let lows = (0..CELLS * side).filter(|low| low % side < CELLS);
    let triangles = lows.flat_map(|low| {
        [
            [low, low + 1, low + side + 1],
            [low, low + side + 1, low + side],
        ]
    });
    let uvs = (0..side * side).map(|i| at(i).to_array());
    TriMesh::new(positions.collect(), triangles.collect())
        .with_attribute(Attribute::from_rows(Semantic::TexCoord(0), uvs))
}

fn bare(mesh: TriMesh) -> TriMesh {
    TriMesh::new(mesh.positions, mesh.triangles)
}

fn record(mesh: &TriMesh, hints: &Hints) -> Record {
    let options = Options {
        metric: MetricChoice::Hybrid,
        pair_threshold: PairThreshold::Auto,
        lock_border: false,
        preserve_topology: false,
        keep_coverage: true,
        weights: AttributeWeights::default(),
    };
    let until = Until {
        triangles: 100,
        error: f32::INFINITY,
    };
    run(std::slice::from_ref(mesh), &options, hints, until, &|_| {})
}

/// The wedge, the vertex node and the position of each corner that is left at the end.
fn last_corners(mesh: &TriMesh, record: &Record) -> Vec<(u32, u32, Vec3)> {
    let front = VertexFront::new(record, record.steps());
    let shown = (0..)
        .zip(&mesh.triangles)
        .filter(|(number, _)| !record.omitted.contains(number));
    let triangles =
        shown.map(|(_, triangle)| triangle.map(|v| front.ancestors(record.starts[v as usize])));
    let proper = triangles.filter(|[a, b, c]| a[1] != b[1] && b[1] != c[1] && c[1] != a[1]);
    proper
        .flatten()
        .map(|[wedge, node]| (wedge, node, record.position(node)))
        .collect()
}

#[test]
fn hidden_triangles_are_gone_from_the_start_and_leave_a_border() {
    for mesh in [hills(), bare(hills())] {
        let half = CELLS * CELLS;
        let hints = Hints {
            hidden: (0..half).collect(),
            ..Hints::default()
        };
        let record = record(&mesh, &hints);
        assert_eq!(record.omitted, hints.hidden);
        assert_eq!(
            (record.triangles_at(0), record.stop),
            (half as usize, Stop::SmallestLevel)
        );
        let corners = last_corners(&mesh, &record);
        assert_eq!(corners.len(), 3 * record.triangles_at(record.steps()));
        let lowest = corners.iter().map(|corner| corner.2.y).fold(1.0, f32::min);
        assert!((lowest - 0.5).abs() < 0.01, "{lowest}");
    }
}

#[test]
fn important_vertices_keep_more_triangles() {
    for mesh in [hills(), bare(hills())] {
        let factor = |p: &Vec3| if p.x < 0.5 { 30.0 } else { 1.0 };
        let hints = Hints {
            importance: mesh.positions.iter().map(factor).collect(),
            ..Hints::default()
        };
        let corners = last_corners(&mesh, &record(&mesh, &hints));
        let left = corners.iter().filter(|corner| corner.2.x < 0.5).count();
        assert!(3 * left > 2 * corners.len(), "{left} of {}", corners.len());
    }
}

#[test]
fn an_unimportant_spike_goes_before_an_important_one() {
    let mut mesh = bare(hills());
    let tips = [6, 18].map(|column| (12 * (CELLS + 1) + column) as usize);
    tips.iter().for_each(|&tip| mesh.positions[tip].z += 0.15);
    let factor = |p: &Vec3| if p.x < 0.5 { 1.0 } else { 1e-4 };
    let hints = Hints {
        importance: mesh.positions.iter().map(factor).collect(),
        ..Hints::default()
    };
    let corners = last_corners(&mesh, &record(&mesh, &hints));
    let [kept, gone] = tips.map(|tip| {
        let distances = corners.iter().map(|c| c.2.distance(mesh.positions[tip]));
        distances.fold(1.0, f32::min)
    });
    assert!(kept < 0.03 && gone > 0.1, "{kept}, {gone}");
}

#[test]
fn uvs_of_no_weight_add_no_error_and_still_follow_the_surface() {
    let mesh = hills();
    let hints = Hints {
        uv_weights: vec![[0.0, 1.0]],
        ..Hints::default()
    };
    let (free, held) = (record(&mesh, &hints), record(&mesh, &Hints::default()));
    assert!(free.attribute_error_at(free.steps()) < 1e-3 * held.attribute_error_at(held.steps()));
    let wedges = free.wedges.as_ref().unwrap();
    for (wedge, node, position) in last_corners(&mesh, &free) {
        let uv = &wedges.attributes(&mesh.attributes, &[wedge], &[node])[0].values;
        assert!(Vec2::from_slice(uv).distance(position.truncate()) < 0.01);
    }
}
