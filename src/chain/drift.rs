//! Errors that neither the distance nor a picture at rest shows: a texture that has slid over the
//! surface, and a level that bends otherwise than its source.
//!
//! Points of the source are paired with the closest points of the level, and their texture
//! coordinates and poses are compared.

use glam::{Mat2, Vec2, Vec3, Vec3A, Vec4, Vec4Swizzles};

use super::{Ancestors, Level, looks::Looks};
use crate::{
    appearance::{Material, Vertices},
    mesh::{Deformer, Frame, Numbering, Poses, Semantic, Sets, TriMesh},
    metro::{Surface, Tracker},
};

/// A level is checked at this many points for each of its triangles, and at least and at most so
/// many.
const POINTS: [usize; 3] = [2, 256, 2048];
/// A point whose closest point is on some other surface gives nonsense, so this share of the
/// largest figures is left out.
const OUTLIERS: f32 = 0.002;
/// A slide counts in full where the area that it covers is this many times as wide as the slide is
/// long: about eight pixels at the switch. A smaller patch is a flaw for the pictures to judge.
const PATCH: f32 = 4.0;
/// A texture is blurred along the way that it is stretched, so a slide along there counts as at most
/// this many times the same slide across it. Without that, a gradient strip would give any length.
const MOST_STRETCH: f32 = 2.0;
/// Texels that differ by less than this look the same.
const PLAIN: f32 = 0.03;

/// Where a texture is read, in lengths of a slide. Only some points are checked, so one in a plain
/// patch also stands for those at the patch's edge.
const PROBES: [f32; 4] = [1.0, -3.0, 7.0, -15.0];

/// The chart of each vertex of each primitive: the piece of surface that shares its coordinates.
pub(super) type Charts = Vec<Vec<u32>>;

/// How far a level is off, in the frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Drift {
    pub slide: f32,
    /// What a pose or a blend shape adds to the distance at rest.
    pub bend: f32,
}

/// A source whose levels may drift.
pub(super) struct DriftReference<'a> {
    source: &'a [TriMesh],
    looks: Option<&'a Looks>,
    frame: Frame,
    poses: Poses,
    charts: Charts,
}

/// A primitive, ready to be read at any point.
struct Reader<'a> {
    mesh: &'a TriMesh,
    vertices: Vertices<'a>,
    deformer: Deformer<'a>,
}

/// A point on a triangle.
struct Point<'a> {
    reader: &'a Reader<'a>,
    triangle: [u32; 3],
    /// In the frame.
    corners: [Vec3A; 3],
    weights: Vec3,
}

impl<'a> Reader<'a> {
    fn new(mesh: &'a TriMesh) -> Self {
        let (vertices, deformer) = (Vertices::of(mesh), Deformer::of(mesh));
        Self {
            mesh,
            vertices,
            deformer,
        }
    }

    fn point(&'a self, frame: &Frame, place: usize, weights: Vec3) -> Point<'a> {
        let triangle = self.mesh.triangles[place];
        Point {
            reader: self,
            triangle,
            corners: self.mesh.corners(triangle).map(|at| frame.enter(at)),
            weights,
        }
    }
}

impl Point<'_> {
    fn mix<T: std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>>(
        &self,
        [a, b, c]: [T; 3],
    ) -> T {
        a * self.weights.x + b * self.weights.y + c * self.weights.z
    }

    fn normal(&self) -> Vec3A {
        (self.corners[1] - self.corners[0]).cross(self.corners[2] - self.corners[0])
    }

    fn uvs(&self) -> [Vec4; 3] {
        self.triangle.map(|vertex| self.reader.vertices.uvs(vertex))
    }

    fn posed(&self, poses: &Poses) -> [Vec3A; 3] {
        let corners = [0, 1, 2]
            .map(|i| poses.apply(&self.reader.deformer, self.triangle[i], self.corners[i]));
        [0, 1, 2].map(|pose| self.mix(corners.map(|posed| posed[pose])))
    }

    fn deltas(&self) -> impl Iterator<Item = Vec3> {
        let shapes = self.reader.deformer.shapes.iter();
        shapes.map(|deltas| self.mix(self.triangle.map(|vertex| deltas[vertex as usize])))
    }
}

impl<'a> DriftReference<'a> {
    /// `None` if nothing can drift.
    pub fn new(source: &'a [TriMesh], looks: Option<&'a Looks>, frame: Frame) -> Option<Self> {
        let can_drift = |(primitive, mesh): (usize, &TriMesh)| {
            let has = |set| mesh.attribute(&Semantic::TexCoord(set)).is_some();
            (has(0) && looks.is_none_or(|own| own.may_be_textured(primitive)))
                || has(1)
                || !Deformer::of(mesh).is_rigid()
        };
        source.iter().enumerate().any(can_drift).then(|| Self {
            source,
            looks,
            frame,
            poses: Poses::of(source, &frame),
            charts: source.iter().map(charts).collect(),
        })
    }

    /// The charts of each level. `ancestors` are those of the source.
    pub fn charts_of(&self, ancestors: &[Ancestors], levels: &[Level]) -> Vec<Charts> {
        let (mut all, mut fine) = (Vec::<Charts>::new(), (self.source, ancestors));
        for level in levels {
            let known = all.last().unwrap_or(&self.charts);
            let inherit = |(primitive, coarse): (usize, &TriMesh)| {
                let mut charts = vec![u32::MAX; coarse.positions.len()];
                let corners = fine.0[primitive].triangles.as_flattened().iter();
                for (&vertex, &ancestor) in corners.zip(fine.1[primitive].corners.as_flattened()) {
                    if let Some(chart) = charts.get_mut(ancestor as usize) {
                        *chart = known[primitive][vertex as usize];
                    }
                }
                charts
            };
            all.push(level.primitives.iter().enumerate().map(inherit).collect());
            fine = (&level.primitives, &level.ancestors);
        }
        all
    }

    /// `surface` holds the level's triangles, and `showing` weighs those of the source.
    pub fn measure(
        &self,
        (level, charts): (&[TriMesh], &Charts),
        surface: &Surface,
        showing: &[f32],
    ) -> Drift {
        let Some(mut tracker) = Tracker::new(surface) else {
            return Drift::default();
        };
        let [from, to] = [self.source, level].map(Numbering::new);
        let [fine, coarse] =
            [self.source, level].map(|own| own.iter().map(Reader::new).collect::<Vec<_>>());
        let wanted = (POINTS[0] * to.total() as usize).clamp(POINTS[1], POINTS[2]);
        let (mut slides, mut bends) = (Vec::new(), Vec::new());
        for (number, weights) in rim_points(from.total(), wanted) {
            let shows = showing.get(number as usize).copied().unwrap_or(1.0);
            if shows == 0.0 {
                continue;
            }
            let (primitive, place) = from.locate(number);
            let own = fine[primitive].point(&self.frame, place, weights);
            let (closest, weights) = tracker.closest(self.frame.leave(own.mix(own.corners)));
            let (other_primitive, place) = to.locate(closest);
            let other = coarse[other_primitive].point(&self.frame, place, weights);
            let chart =
                |charts: &Charts, point: &Point| charts[primitive][point.triangle[0] as usize];
            if other_primitive == primitive
                && chart(&self.charts, &own) == chart(charts, &other)
                && own.normal().dot(other.normal()) > 0.0
            {
                let area = own.normal().length() / 2.0 * from.total() as f32 / wanted as f32;
                slides.push((shows * self.slide(primitive, &own, &other), shows * area));
                bends.push(self.bend(&own, &other));
            }
        }
        Drift {
            slide: widespread(slides),
            bend: largest(bends),
        }
    }

    /// How far along the source the texture at `other` comes from, if that shows.
    fn slide(&self, primitive: usize, own: &Point, other: &Point) -> f32 {
        let (uvs, [a, b, c]) = (own.uvs(), own.corners);
        let (here, there) = (own.mix(uvs), other.mix(other.uvs()));
        let apart = other.mix(other.corners) - own.mix(own.corners);
        let length = |pick: fn(Vec4) -> Vec2| {
            let sides = Mat2::from_cols(pick(uvs[1] - uvs[0]), pick(uvs[2] - uvs[0]));
            let on_surface = |step: Vec2| {
                let shares = sides.inverse() * step;
                (b - a) * shares.x + (c - a) * shares.y
            };
            let along = (on_surface(pick(there - here)) - apart).reject_from(own.normal());
            let length = unstretched(along, Vec2::AXES.map(on_surface));
            // Coordinates that hardly vary, as those of a palette, would give any length.
            let [p, q, r] = other.corners;
            let longest = p.distance(q).max(q.distance(r)).max(r.distance(p));
            Some(length)
                .filter(|&length| length <= longest)
                .unwrap_or(0.0)
        };
        let shows = self.looks.is_none_or(|looks| {
            let material = &looks.materials[primitive];
            looks.is_guess || material.is_blank() || differs(material, here.xy(), there.xy())
        });
        // A lightmap may be added on the second set at any time.
        length(Vec4::zw).max(if shows { length(Vec4::xy) } else { 0.0 })
    }

    fn bend(&self, own: &Point, other: &Point) -> f32 {
        if own.reader.deformer.is_rigid() {
            return 0.0;
        }
        let at_rest = own.mix(own.corners).distance(other.mix(other.corners));
        let poses = own
            .posed(&self.poses)
            .into_iter()
            .zip(other.posed(&self.poses));
        let shapes = own.deltas().zip(other.deltas());
        let shapes = shapes.map(|(p, q)| self.frame.enter_length(p.distance(q)));
        poses
            .map(|(p, q)| p.distance(q) - at_rest)
            .chain(shapes)
            .fold(0.0, f32::max)
    }
}

/// Triangles out of `total`, each with the weights of a point near a corner or the middle of an
/// edge. A level is furthest off at the vertices and the edges that it has lost.
fn rim_points(total: u32, count: usize) -> impl Iterator<Item = (u32, Vec3)> {
    (0..count as u64).map(move |point| {
        // One from each run of triangles, scattered so as not to fall in step with a grid.
        let within = u64::from((point as u32).wrapping_mul(0x9E37_79B9) >> 16);
        let number = ((point << 16 | within) * u64::from(total) / count as u64) >> 16;
        let corner = Vec3::AXES[point as usize % 3];
        let rim = if point.is_multiple_of(2) {
            corner
        } else {
            (1.0 - corner) / 2.0
        };
        (number as u32, rim * 0.91 + 0.03)
    })
}

/// Whether any texture on the first set of coordinates differs along the line of a slide.
fn differs(material: &Material, here: Vec2, there: Vec2) -> bool {
    // At the size where a slide begins to matter, it is two pixels long.
    let area = here.distance_squared(there) / 4.0;
    material
        .textures()
        .filter(|texture| texture.tex_coord == 0)
        .any(|texture| {
            let at = |slides: f32| texture.sample(here.lerp(there, slides), area).sqrt();
            texture.image.is_none()
                || PROBES
                    .into_iter()
                    .any(|own| at(own).distance(at(0.0)) > PLAIN)
        })
}

/// The length that a slide counts for, where a step of each coordinate moves by one of the `axes`.
fn unstretched(slide: Vec3A, [u, v]: [Vec3A; 2]) -> f32 {
    let gram = Mat2::from_cols_array(&[u.dot(u), u.dot(v), u.dot(v), v.dot(v)]);
    let step = gram.inverse() * Vec2::new(u.dot(slide), v.dot(slide));
    // The smaller eigenvalue is the square of the shortest way that a unit step can move.
    let (mean, half_gap) = ((u.dot(u) + v.dot(v)) / 2.0, (u.dot(u) - v.dot(v)) / 2.0);
    let shortest = (mean - half_gap.hypot(u.dot(v))).max(0.0).sqrt();
    slide.length().min(MOST_STRETCH * shortest * step.length())
}

/// The longest of the slides that covers a [patch](PATCH). Each comes with its area.
fn widespread(mut slides: Vec<(f32, f32)>) -> f32 {
    slides.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut covered = 0.0;
    let counted = slides.iter().map(|&(slide, area)| {
        covered += area;
        slide.min(covered.sqrt() / PATCH)
    });
    let longest = counted.fold(0.0, f32::max);
    longest.min(largest(slides.iter().map(|own| own.0).collect()))
}

fn largest(mut figures: Vec<f32>) -> f32 {
    figures.retain(|figure| figure.is_finite());
    figures.sort_unstable_by(|a, b| b.total_cmp(a));
    let rank = (OUTLIERS * figures.len() as f32) as usize;
    figures.get(rank).copied().unwrap_or(0.0)
}

/// Vertices are in one chart if triangles connect them, or if they differ in their normals alone.
fn charts(mesh: &TriMesh) -> Vec<u32> {
    let (mut sets, vertices) = (Sets::new(mesh.positions.len()), Vertices::of(mesh));
    for &[a, b, c] in &mesh.triangles {
        sets.join(a, b);
        sets.join(a, c);
    }
    let digest = |(vertex, position): (u32, &Vec3)| {
        let numbers = vertices
            .uvs(vertex)
            .to_array()
            .into_iter()
            .chain(position.to_array());
        let mix = |digest: u64, number: f32| {
            (digest.rotate_left(23) ^ u64::from((number + 0.0).to_bits()))
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        (numbers.fold(0, mix), vertex)
    };
    let mut digests: Vec<_> = (0..).zip(&mesh.positions).map(digest).collect();
    digests.sort_unstable();
    for [p, q] in digests.array_windows().filter(|[p, q]| p.0 == q.0) {
        sets.join(p.1, q.1);
    }
    sets.into_labels().0
}
