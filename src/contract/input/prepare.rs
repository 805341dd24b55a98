//! Welding the primitives, and starting the record.

use glam::Vec3A;

use super::{
    cards::mark_cards,
    height_field::height_direction,
    marks::{lock_borders, read_marks, scale_importance},
    triangles::{Triangles, connected_parts, non_manifold_vertices, repeated},
};
use crate::{
    contract::{
        attributes::{Attributes, Sources},
        job::{Hints, MetricChoice, Options},
        record::{NONE, Record},
        work_mesh::{Compaction, Landmarks, Rings, Vertex, WorkMesh},
    },
    mesh::{Bounds, Frame, TriMesh, weld_positions},
};

pub(crate) struct Input {
    pub mesh: WorkMesh,
    pub attributes: Option<Attributes>,
    pub record: Record,
    pub frame: Frame,
    /// In model units.
    pub diagonal: f32,
    /// How many connected parts there are.
    pub parts: usize,
    /// The direction from which the mesh is a height field, if it is one.
    pub up: Option<Vec3A>,
}

impl Input {
    pub fn new(primitives: &[TriMesh], options: &Options, hints: &Hints) -> Self {
        let mut weld = weld_positions(primitives);
        let bounds = Bounds::of_points(weld.points.iter().copied());
        let frame = Frame::of(bounds);
        let plain = matches!(primitives, [only] if only.attributes.is_empty());
        let sources =
            (!plain).then(|| Sources::new(primitives, &mut weld, &frame, &options.weights, hints));
        let starts = sources
            .as_ref()
            .map_or(&weld.point_of, |sources| &sources.wedge_of);
        let count = weld.points.len();

        let shown = Triangles {
            primitives,
            points: &weld.point_of,
            omitted: &hints.hidden,
        };
        let rings_of =
            |triangles: Triangles| Rings::new(count, || triangles.iter().map(|t| t.points));
        let (mut rings, (part_of, mut parts)) =
            rayon::join(|| rings_of(shown), || connected_parts(shown, count));
        let non_manifold = non_manifold_vertices(&rings);
        let mut omitted = repeated(shown, starts, &non_manifold);
        omitted.extend(&hints.hidden);
        omitted.sort_unstable();
        let triangles = Triangles {
            omitted: &omitted,
            ..shown
        };
        if omitted.len() > hints.hidden.len() {
            rings = rings_of(triangles);
        }
        let vertex = |(node, part)| Vertex {
            node,
            part,
            importance: 1.0,
            error: 0.0,
            landmarks: Landmarks::default(),
            locked: false,
            card: false,
            non_manifold: non_manifold[node as usize],
            lost_interior: false,
            just_lost_interior: false,
        };
        let farthest = bounds.min.abs().max(bounds.max.abs()).max_element();
        let mut mesh = WorkMesh {
            positions: weld
                .points
                .iter()
                .map(|&point| frame.enter(point))
                .collect(),
            vertices: (0..).zip(part_of).map(vertex).collect(),
            rings,
            rounding: frame.enter_length(f32::EPSILON * farthest),
        };
        read_marks(primitives, &weld, &mut mesh.vertices);
        scale_importance(&hints.importance, &weld, &mut mesh.vertices);
        if options.lock_border {
            lock_borders(&mut mesh);
        }
        let (starts, mut attributes) = match sources {
            Some(sources) => {
                let wedges = triangles
                    .iter()
                    .map(|t| (t.points, t.vertices.map(|v| sources.wedge_of[v as usize])));
                let corners = mesh.rings.arrange(wedges, |wedges| wedges);
                let (starts, attributes) = Attributes::new(sources, corners, &mesh);
                (starts, Some(attributes))
            }
            None => (weld.point_of, None),
        };
        if !hints.hidden.is_empty() {
            drop_bare_vertices(&mut mesh, attributes.as_mut());
            parts = number_parts(&mut mesh.vertices, parts);
        }
        if options.keep_coverage {
            mark_cards(&mut mesh, parts, frame.enter_length(bounds.diagonal()));
        }
        let mut record = Record::new(weld.points, starts, omitted, mesh.triangle_count());
        let half_edge = matches!(options.metric, MetricChoice::Features(_));
        if !half_edge && parts > 1 && mesh.vertices.iter().any(|vertex| vertex.card) {
            record.cards = vec![NONE; count];
            for vertex in mesh.vertices.iter().filter(|vertex| vertex.card) {
                record.cards[vertex.node as usize] = vertex.part;
            }
        }
        let up = height_direction(&mesh);
        Self {
            mesh,
            attributes,
            record,
            frame,
            diagonal: bounds.diagonal(),
            parts,
            up,
        }
    }
}

/// Takes the vertices that have no triangle out of the mesh, where each would count as a part and
/// towards the size of a pass. They stay leaves of the record.
fn drop_bare_vertices(mesh: &mut WorkMesh, attributes: Option<&mut Attributes>) {
    let mut compaction = Compaction::without_bare_vertices(&mesh.rings);
    if let Some(attributes) = attributes {
        attributes.compact(mesh, &compaction);
    }
    compaction.finish(mesh, |_| {});
}

/// Closes the gaps in the numbers of the parts, which are below `bound`, and counts them.
fn number_parts(vertices: &mut [Vertex], bound: usize) -> usize {
    let (mut numbers, mut count) = (vec![None; bound], 0);
    for vertex in vertices {
        vertex.part = *numbers[vertex.part as usize].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    count as usize
}
