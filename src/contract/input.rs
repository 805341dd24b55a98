//! From primitives to the mesh that the engine works on.

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    attributes::{Attributes, Sources},
    cards::mark_cards,
    record::{NONE, Record},
    run::{MetricChoice, Options},
    work_mesh::{Rings, Vertex, WorkMesh, is_border},
};
use crate::mesh::{Bounds, Frame, Semantic, Sets, TriMesh, Weld, weld_positions};

pub(super) struct Input {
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
            repeats: &[],
        };
        let rings_of =
            |triangles: Triangles| Rings::new(count, || triangles.iter().map(|t| t.points));
        let (mut rings, (part_of, parts)) =
            rayon::join(|| rings_of(all), || connected_parts(all, count));
        let tangled = tangled_vertices(&rings);
        let repeats = repeated(all, starts, &tangled);
        let triangles = Triangles {
            repeats: &repeats,
            ..all
        };
        if !repeats.is_empty() {
            rings = rings_of(triangles);
        }
        let vertex = |(node, part)| Vertex {
            node,
            part,
            importance: 1.0,
            error: 0.0,
            locked: false,
            card: false,
            tangled: tangled[node as usize],
            sealed: false,
            just_sealed: false,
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
        let mut record = Record::new(weld.points, starts, repeats, mesh.triangle_count());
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

/// The source triangles that have three different points and are not listed as repeats.
#[derive(Clone, Copy)]
struct Triangles<'a> {
    primitives: &'a [TriMesh],
    points: &'a [u32],
    repeats: &'a [u32],
}

/// Numbers run through all primitives.
struct Triangle {
    number: u32,
    vertices: [u32; 3],
    points: [u32; 3],
}

impl Triangles<'_> {
    fn iter(&self) -> impl Iterator<Item = Triangle> {
        let firsts = self.primitives.iter().scan((0, 0), |next, mesh| {
            let first = *next;
            *next = (
                first.0 + mesh.triangles.len() as u32,
                first.1 + mesh.positions.len() as u32,
            );
            Some((mesh, first))
        });
        let all = firsts.flat_map(|(mesh, (first, offset))| {
            (first..)
                .zip(&mesh.triangles)
                .map(move |(number, &[a, b, c])| (number, [a + offset, b + offset, c + offset]))
        });
        all.filter_map(|(number, vertices @ [a, b, c])| {
            let points @ [a, b, c] = [
                self.points[a as usize],
                self.points[b as usize],
                self.points[c as usize],
            ];
            let proper = a != b
                && b != c
                && c != a
                && (self.repeats.is_empty() || self.repeats.binary_search(&number).is_err());
            proper.then_some(Triangle {
                number,
                vertices,
                points,
            })
        })
    }
}

fn connected_parts(triangles: Triangles, count: usize) -> (Vec<u32>, usize) {
    let mut sets = Sets::new(count);
    triangles.iter().for_each(
        |Triangle {
             points: [a, b, c], ..
         }| {
            sets.join(a, b);
            sets.join(a, c);
        },
    );
    sets.into_labels()
}

/// Whether each vertex has two triangles that run along one edge the same way.
fn tangled_vertices(rings: &Rings) -> Vec<bool> {
    let vertices = (0..rings.starts.len() as u32 - 1)
        .into_par_iter()
        .with_min_len(4096);
    let tangled = vertices.map(|vertex| {
        let ring = rings.of(vertex);
        let mut seen = 0u64;
        let clash = ring.iter().fold(false, |clash, corner| {
            let bit = 1 << (corner.next.wrapping_mul(0x9E37_79B1) >> 26);
            let again = seen & bit != 0;
            seen |= bit;
            clash | again
        });
        let repeats = |i: usize| ring[..i].iter().any(|earlier| earlier.next == ring[i].next);
        clash && (ring.len() > 256 || (1..ring.len()).any(repeats))
    });
    tangled.collect()
}

/// The triangles that repeat an earlier one, attributes and all.
fn repeated(triangles: Triangles, identities: &[u32], tangled: &[bool]) -> Vec<u32> {
    if !tangled.contains(&true) {
        return Vec::new();
    }
    let suspect =
        |triangle: &Triangle| triangle.points.iter().all(|&point| tangled[point as usize]);
    let keyed = triangles.iter().filter(suspect).map(|triangle| {
        let [a, b, c] = triangle.vertices.map(|vertex| identities[vertex as usize]);
        ([a, b, c].min([b, c, a]).min([c, a, b]), triangle.number)
    });
    let mut keyed: Vec<_> = keyed.collect();
    keyed.par_sort_unstable();
    let later = keyed
        .windows(2)
        .filter(|two| two[0].0 == two[1].0)
        .map(|two| two[1].1);
    let mut repeats: Vec<u32> = later.collect();
    repeats.sort_unstable();
    repeats
}

/// Takes locks and importance from the attributes. Of several copies of a point, the highest counts.
fn read_marks(primitives: &[TriMesh], weld: &Weld, vertices: &mut [Vertex]) {
    let weighted = primitives
        .iter()
        .any(|mesh| mesh.attribute(&Semantic::Importance).is_some());
    if !weighted
        && primitives
            .iter()
            .all(|mesh| mesh.attribute(&Semantic::Lock).is_none())
    {
        return;
    }
    vertices
        .iter_mut()
        .for_each(|vertex| vertex.importance = 0.0);
    let mut points = weld.point_of.iter();
    for mesh in primitives {
        let [importance, lock] = [Semantic::Importance, Semantic::Lock].map(|s| mesh.attribute(&s));
        for (source, &point) in (0..mesh.positions.len()).zip(&mut points) {
            if let Some(vertex) = vertices.get_mut(point as usize) {
                let own = importance.map_or(1.0, |a| a.values[source].clamp(0.01, 100.0));
                vertex.importance = vertex.importance.max(own * own);
                vertex.locked |= lock.is_some_and(|a| a.values[source] > 0.5);
            }
        }
    }
}

fn lock_borders(mesh: &mut WorkMesh) {
    let mut sides = Vec::new();
    for (number, vertex) in (0..).zip(&mut mesh.vertices) {
        vertex.locked |= mesh.rings.edges(number, &mut sides).any(is_border);
    }
}

/// A direction that no triangle faces away from: the axis nearest to the mean normal, or that
/// normal itself.
fn height_direction(mesh: &WorkMesh) -> Option<Vec3A> {
    let count = mesh.vertices.len();
    let normals = |stride: usize| {
        (0..count as u32).step_by(stride).flat_map(move |vertex| {
            let from =
                move |other: u32| mesh.positions[other as usize] - mesh.positions[vertex as usize];
            mesh.rings
                .of(vertex)
                .iter()
                .map(move |c| from(c.next).cross(from(c.prev)))
        })
    };
    let glance = count / 256 + 1;
    let mean = normals(glance).sum::<Vec3A>().try_normalize()?;
    let axis = mean.abs().max_position();
    let sees =
        |up: Vec3A, stride| normals(stride).all(|normal| normal.dot(up) >= -1e-4 * normal.length());
    let choices = [Vec3A::AXES[axis] * mean[axis].signum(), mean];
    choices
        .into_iter()
        .find(|&up| sees(up, glance) && sees(up, 1))
}
