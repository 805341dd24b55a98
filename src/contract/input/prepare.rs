//! Welding the primitives, and starting the record.

use glam::Vec3A;

use super::{
    cards::mark_cards,
    height_field::height_direction,
    marks::{lock_borders, read_marks},
    triangles::{Triangles, connected_parts, non_manifold_vertices, repeated},
};
use crate::{
    contract::{
        attributes::{Attributes, Sources},
        job::{MetricChoice, Options},
        record::{NONE, Record},
        work_mesh::{Rings, Vertex, WorkMesh},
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
    pub fn new(primitives: &[TriMesh], options: &Options) -> Self {
        let mut weld = weld_positions(primitives);
        let bounds = Bounds::of_points(weld.points.iter().copied());
        let frame = Frame::of(bounds);
        let plain = matches!(primitives, [only] if only.attributes.is_empty());
        let sources =
            (!plain).then(|| Sources::new(primitives, &mut weld, &frame, &options.weights));
        let starts = sources
            .as_ref()
            .map_or(&weld.point_of, |sources| &sources.wedge_of);
        let count = weld.points.len();

        let all = Triangles {
            primitives,
            points: &weld.point_of,
            omitted: &[],
        };
        let rings_of =
            |triangles: Triangles| Rings::new(count, || triangles.iter().map(|t| t.points));
        let (mut rings, (part_of, parts)) =
            rayon::join(|| rings_of(all), || connected_parts(all, count));
        let non_manifold = non_manifold_vertices(&rings);
        let omitted = repeated(all, starts, &non_manifold);
        let triangles = Triangles {
            omitted: &omitted,
            ..all
        };
        if !omitted.is_empty() {
            rings = rings_of(triangles);
        }
        let vertex = |(node, part)| Vertex {
            node,
            part,
            importance: 1.0,
            error: 0.0,
            locked: false,
            card: false,
            non_manifold: non_manifold[node as usize],
            lost_interior: false,
            just_lost_interior: false,
        };
        let mut mesh = WorkMesh {
            positions: weld
                .points
                .iter()
                .map(|&point| frame.enter(point))
                .collect(),
            vertices: (0..).zip(part_of).map(vertex).collect(),
            rings,
        };
        read_marks(primitives, &weld, &mut mesh.vertices);
        if options.lock_border {
            lock_borders(&mut mesh);
        }
        if options.keep_coverage {
            mark_cards(&mut mesh, parts, frame.enter_length(bounds.diagonal()));
        }
        let (starts, attributes) = match sources {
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
        let mut record = Record::new(weld.points, starts, omitted, mesh.triangle_count());
        let half_edge = matches!(options.metric, MetricChoice::Features(_));
        if !half_edge && parts > 1 && mesh.vertices.iter().any(|vertex| vertex.card) {
            let card = |vertex: &Vertex| if vertex.card { vertex.part } else { NONE };
            record.cards = mesh.vertices.iter().map(card).collect();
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
