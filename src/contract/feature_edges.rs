//! The edges that the feature-preserving method holds on to.

use glam::Vec3;

use super::{
    cost::{FeatureKind, Features, View, sum_vertex_quadrics},
    input::Input,
    job::{Hints, MetricChoice, Options},
    options::{AttributeWeights, FeatureOptions, PairThreshold},
    quadric::VertexQuadrics,
};
use crate::mesh::TriMesh;

/// An edge that [`Method::Features`](crate::chain::Method::Features) detects.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FeatureEdge {
    /// Where it starts and ends.
    pub ends: [Vec3; 2],
    /// Why it is a feature.
    pub kind: FeatureKind,
}

/// The feature edges of one mesh, each once. There are none if a primitive is not
/// [valid](TriMesh::validate).
pub fn feature_edges(primitives: &[TriMesh], options: &FeatureOptions) -> Vec<FeatureEdge> {
    if primitives.iter().any(|mesh| mesh.validate().is_err()) {
        return Vec::new();
    }
    let run = Options {
        metric: MetricChoice::Features(*options),
        pair_threshold: PairThreshold::EDGES_ONLY,
        lock_border: false,
        preserve_topology: true,
        keep_coverage: false,
        weights: AttributeWeights::default(),
    };
    let (input, metric) = (
        Input::new(primitives, &run, &Hints::default()),
        Features::new(*options),
    );
    let mut quadrics = VertexQuadrics::default();
    sum_vertex_quadrics(&mut quadrics, &input.mesh, None, &metric);
    let view = View::new(&input.mesh, &quadrics, input.attributes.as_ref());
    let (mut edges, mut sides) = (Vec::new(), Vec::new());
    for vertex in 0..view.vertices.len() as u32 {
        let own = view.rings.edges(vertex, &mut sides);
        edges.extend(
            own.filter(|edge| edge[0].neighbour() > vertex)
                .filter_map(|edge| {
                    let (kind, _) = metric.classify(view, vertex, edge)?;
                    let ends = [vertex, edge[0].neighbour()].map(|end| input.record.position(end));
                    Some(FeatureEdge { ends, kind })
                }),
        );
    }
    edges
}
