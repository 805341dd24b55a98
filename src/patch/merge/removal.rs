//! Removing one point: from inside a patch, from a chain, or by collapsing a chain that ends there.
//!
//! All three are one change. The chains that end at the point go to a neighbour, its *target*,
//! instead, and each sector between two chains is triangulated again.

use glam::Vec3;

use super::{
    Change, FACING, Judge, Merger,
    cost::{cost, slacks},
    star::Star,
};
use crate::patch::{
    geometry::{Slab, area_normal, is_fold, on_triangle},
    structure::{BORDER, Clipper, NONE, next, previous},
};

/// The least cosine between a new triangle and its patch.
const PATCH_FACING: f32 = 0.35;
/// How many rounds a point is left alone after no triangles were found, unless its star changes.
const PATIENCE: u32 = 3;

/// Works out and makes one removal after another, reusing its memory.
#[derive(Default)]
pub(super) struct Removal<'a> {
    judge: Option<Judge<'a>>,
    star: Star,
    /// The cost and the spoke of each target within the tolerance.
    targets: Vec<(f32, usize)>,
    clipper: Clipper,
    /// The spoke and the vertex at each corner of a sector's polygon, and its position.
    polygon: Vec<(usize, u32)>,
    positions: Vec<Vec3>,
    faces: Vec<Face>,
    /// For each edge of `faces`, its twin in the sheet. A face takes the place of the star's
    /// triangle of the same rank.
    twins: Vec<u32>,
    /// Patches that lose their last triangle, with the patch that takes their points and its slab.
    bequests: Vec<(u32, u32, Slab)>,
    /// The parts of the [`Change`] that the judge is shown.
    old: Vec<u32>,
    new: Vec<[Vec3; 3]>,
}

/// A new triangle.
#[derive(Clone, Copy, Debug)]
struct Face {
    spokes: [usize; 3],
    vertices: [u32; 3],
    patch: u32,
    normal: Vec3,
    /// The vertex that the removed point has on this side of a seam, and which side that is.
    center: u32,
    is_past_seam: bool,
}

impl<'a> Removal<'a> {
    pub fn judged_by(judge: Judge<'a>) -> Self {
        Self {
            judge: Some(judge),
            ..Self::default()
        }
    }

    /// Removes the point by the cheapest change that is sound and within the tolerance, if any.
    pub fn remove(&mut self, merger: &mut Merger, point: u32) -> bool {
        if !self.star.gather(merger, point) {
            return false;
        }
        merger.nodes[point as usize].least_cost = self.find_targets(merger);
        for rank in 0..self.targets.len() {
            let target = self.targets[rank].1;
            if self.bequeath(merger, target)
                && self.triangulate(merger, target)
                && self.stitch(merger)
                && self.keeps_paint(merger)
                && self.is_allowed(merger)
            {
                self.apply(merger, target);
                return true;
            }
        }
        if !self.targets.is_empty() {
            merger.nodes[point as usize].wait = merger.round + PATIENCE;
        }
        false
    }

    /// A point on a seam or border may only slide along it, and stays where those end or meet.
    /// Returns the least that any target costs.
    fn find_targets(&mut self, merger: &Merger) -> f32 {
        let star = &self.star;
        self.targets.clear();
        let hard = star.spokes.iter().filter(|spoke| spoke.is_hard).count();
        let choices = match (star.chains().count(), hard) {
            (0, _) => {
                self.targets.push((0.0, 0));
                return 0.0;
            }
            // Either end gives the same chain.
            (2, 0 | 2) => 1,
            (_, 0 | 2) => usize::MAX,
            _ => 0,
        };
        let allowed = star.chains().filter(|chain| chain.1.is_hard || hard == 0);
        let mut least = f32::INFINITY;
        for (target, ..) in allowed.take(choices) {
            let cost = cost(merger, star, target);
            least = least.min(cost);
            if cost <= merger.tolerance {
                self.targets.push((cost, target));
            }
        }
        self.targets.sort_by(|a, b| a.0.total_cmp(&b.0));
        least
    }

    /// Finds a new home for the points of each patch that vanishes. No chart may vanish.
    fn bequeath(&mut self, merger: &mut Merger, target: usize) -> bool {
        let star = &self.star;
        self.bequests.clear();
        for (first, last) in star
            .sectors(target)
            .filter(|(first, last)| last - first == 1)
        {
            let other = match target {
                _ if star.wrap(first) == target => last,
                _ if star.wrap(last) == target => first,
                _ => continue,
            };
            let (edge, patch) = (star.spoke(first).edge, star.spoke(first).patch);
            if merger.sheet.is_hard(next(edge)) && star.spoke(other).is_hard {
                return false;
            }
            if *merger.patches.triangles(patch) > 1 {
                continue;
            }
            let beside = if other == last { previous(edge) } else { edge };
            let heirs = [beside, next(edge)].map(|edge| merger.sheet.twin(edge));
            let bequest = heirs.into_iter().flatten().find_map(|twin| {
                let heir = merger.patch_of[twin as usize / 3];
                // One slab cannot be worked out for two bequests apart.
                if self
                    .bequests
                    .iter()
                    .any(|earlier| earlier.0 == heir || earlier.1 == heir || earlier.1 == patch)
                {
                    return None;
                }
                let slab = merger.patches.slab(heir).with(star.spokes[target].position);
                let slab = merger
                    .patches
                    .holding(merger.model, slab, patch, merger.tolerance)?;
                Some((patch, heir, slab))
            });
            let Some(bequest) = bequest else { return false };
            self.bequests.push(bequest);
        }
        true
    }

    fn triangulate(&mut self, merger: &Merger, target: usize) -> bool {
        let (star, model, sheet) = (&self.star, merger.model, &merger.sheet);
        let leading = |place: usize| sheet.vertex(next(star.spoke(place).edge));
        let trailing = |place: usize| sheet.vertex(previous(star.spoke(place - 1).edge));
        // The target has one vertex up to the other end of the seam, and another from there on.
        let mut is_past_seam = star.is_open && target != 0;
        let far_side = if star.is_open {
            target
        } else {
            target + star.spokes.len()
        };
        self.faces.clear();
        for (first, last) in star.sectors(target) {
            is_past_seam |= star.wrap(first) != target && star.spoke(first).is_hard;
            self.polygon.clear();
            self.polygon
                .extend((first..last).map(|place| (star.wrap(place), leading(place))));
            if last - first < star.spokes.len() {
                self.polygon.push((star.wrap(last), trailing(last)));
            }
            if star.wrap(first) != target && star.wrap(last) != target {
                let vertex = if is_past_seam {
                    trailing(far_side)
                } else {
                    leading(target)
                };
                self.polygon.push((target, vertex));
            }
            if self.polygon.len() < 3 {
                continue;
            }
            self.positions.clear();
            self.positions.extend(
                self.polygon
                    .iter()
                    .map(|corner| star.spokes[corner.0].position),
            );
            let old = |at| {
                area_normal([
                    star.position,
                    star.spoke(at).position,
                    star.spoke(at + 1).position,
                ])
            };
            let patch = star.spoke(first).patch;
            let facing = merger.patches.slab(patch).normal;
            // The patch's normal decides where the old triangles are needles.
            let lean = facing * model.noise * self.positions[0].distance(star.position);
            let normal = ((first..last).map(old).sum::<Vec3>() + lean).normalize_or_zero();
            if normal == Vec3::ZERO
                || !self
                    .clipper
                    .clip(&self.positions, normal, FACING, model.noise)
            {
                return false;
            }
            for places in &self.clipper.triangles {
                let normal = area_normal(places.map(|place| self.positions[place as usize]));
                if normal.dot(facing) < PATCH_FACING * normal.length() {
                    return false;
                }
                let corners = places.map(|place| self.polygon[place as usize]);
                let (spokes, vertices) = (corners.map(|c| c.0), corners.map(|c| c.1));
                self.faces.push(Face {
                    spokes,
                    vertices,
                    patch,
                    normal,
                    center: sheet.vertex(star.spoke(first).edge),
                    is_past_seam,
                });
            }
        }
        true
    }

    /// Finds the twins of the new edges. Fails if one exists already, or makes a new fold.
    fn stitch(&mut self, merger: &Merger) -> bool {
        let (star, sheet) = (&self.star, &merger.sheet);
        let normal = |edge: u32| area_normal(sheet.corners(merger.model, edge / 3));
        self.twins.clear();
        for face in &self.faces {
            for side in 0..3 {
                let (from, to) = (face.spokes[side], face.spokes[(side + 1) % 3]);
                if from < star.triangle_count() && to == star.wrap(from + 1) {
                    let rim = next(star.spokes[from].edge);
                    if let Some(twin) = sheet.twin(rim) {
                        let apex = star.spokes[face.spokes[(side + 2) % 3]].point;
                        let folds = is_fold(face.normal, normal(twin))
                            && !is_fold(normal(rim), normal(twin));
                        if folds || sheet.point(previous(twin)) == apex {
                            return false;
                        }
                    }
                    self.twins.push(sheet.twins[rim as usize]);
                    continue;
                }
                let opposite = self.faces.iter().enumerate().find_map(|(rank, other)| {
                    let side = (0..3)
                        .find(|&i| other.spokes[i] == to && other.spokes[(i + 1) % 3] == from)?;
                    Some((star.spokes[rank].edge / 3 * 3 + side as u32, other.normal))
                });
                let is_first_visit = from < to || opposite.is_none();
                if is_first_visit
                    && (opposite.is_some_and(|other| is_fold(face.normal, other.1))
                        || are_joined(merger, star.spokes[from].point, star.spokes[to].point))
                {
                    return false;
                }
                self.twins.push(opposite.map_or(BORDER, |other| other.0));
            }
        }
        true
    }

    /// Whether each chart's new triangles give about the attributes that the point had.
    fn keeps_paint(&self, merger: &Merger) -> bool {
        let (star, model) = (&self.star, merger.model);
        let keeps = |is_past_seam: bool| {
            let faces = self
                .faces
                .iter()
                .filter(|face| face.is_past_seam == is_past_seam);
            let corners = |face: &Face| face.spokes.map(|s| star.spokes[s].position);
            let places = faces.map(|face| (face, on_triangle(star.position, corners(face))));
            let nearest = places.min_by(|a, b| a.1.1.total_cmp(&b.1.1));
            nearest.is_none_or(|(face, (weights, _))| {
                model.paint_error(face.center, face.vertices, weights) <= merger.tolerance
            })
        };
        model.paint.is_empty() || keeps(false) && keeps(true)
    }

    fn is_allowed(&mut self, merger: &Merger) -> bool {
        let Some(judge) = &mut self.judge else {
            return true;
        };
        let (spokes, position) = (&self.star.spokes, self.star.position);
        let (old, faces) = (&spokes[..self.star.triangle_count()], self.faces.iter());
        self.old.clear();
        self.old.extend(old.iter().map(|spoke| spoke.edge / 3));
        self.new.clear();
        self.new
            .extend(faces.map(|face| face.spokes.map(|s| spokes[s].position)));
        judge(&Change {
            sheet: &merger.sheet,
            position,
            old: &self.old,
            new: &self.new,
        })
    }

    fn apply(&self, merger: &mut Merger, target: usize) {
        let (star, model) = (&self.star, merger.model);
        let goal = star.spokes[target].point;
        for (point, slack) in slacks(merger, star, target).collect::<Vec<_>>() {
            for end in [point, goal] {
                let node = &mut merger.nodes[end as usize];
                node.slack = node.slack.max(slack);
            }
        }
        for &(patch, heir, slab) in &self.bequests {
            *merger.patches.triangles(patch) = 0;
            merger.patches.absorb(heir, patch, slab);
        }
        for (first, last) in star.sectors(target) {
            if star.wrap(first) != target && star.wrap(last) != target {
                merger.patches.extend(model, star.spoke(first).patch, goal);
            }
        }
        for spoke in &star.spokes[..star.triangle_count()] {
            let triangles = merger.patches.triangles(spoke.patch);
            *triangles = triangles.saturating_sub(1);
            merger.patch_of[spoke.edge as usize / 3] = NONE;
        }
        self.write_faces(merger);
        merger.triangle_count -= star.triangle_count() - self.faces.len();
        merger.nodes[star.point as usize].corner = NONE;
        for spoke in &star.spokes {
            let node = &mut merger.nodes[spoke.point as usize];
            (node.wait, node.least_cost) = (0, 0.0);
        }
        // A run of removals towards one point would leave a fan of slivers.
        merger.nodes[goal as usize].wait = merger.round + 1;
    }

    fn write_faces(&self, merger: &mut Merger) {
        let (star, model) = (&self.star, merger.model);
        if self.faces.is_empty() {
            // The tip of a border is cut off, and the edge behind it becomes the border.
            let behind = merger.sheet.twins[next(star.spokes[0].edge) as usize];
            merger.sheet.link(model, behind, BORDER);
            for corner in [behind, next(behind)] {
                merger.nodes[merger.sheet.point(corner) as usize].corner = corner;
            }
        }
        let corners = |rank: usize| (star.spokes[rank].edge / 3 * 3..).take(3);
        for (rank, face) in self.faces.iter().enumerate() {
            merger.patch_of[star.spokes[rank].edge as usize / 3] = face.patch;
            *merger.patches.triangles(face.patch) += 1;
            for (side, corner) in corners(rank).enumerate() {
                let point = star.spokes[face.spokes[side]].point;
                merger.sheet.vertices[corner as usize] = face.vertices[side];
                merger.sheet.points[corner as usize] = point;
                merger.nodes[point as usize].corner = corner;
            }
        }
        for (edge, &twin) in (0..self.faces.len()).flat_map(corners).zip(&self.twins) {
            merger.sheet.link(model, edge, twin);
        }
    }
}

/// Whether an edge joins two points, or might.
fn are_joined(merger: &Merger, a: u32, b: u32) -> bool {
    let sheet = &merger.sheet;
    let reaches = |from: u32, to: u32| {
        let touches = move |c| sheet.point(next(c)) == to || sheet.point(previous(c)) == to;
        sheet.fan(merger.nodes[from as usize].corner).map(touches)
    };
    // One fan shows all neighbours only on a manifold. Walking two together costs the smaller.
    match (merger.pins.is_tangled(a), merger.pins.is_tangled(b)) {
        (false, false) => reaches(a, b).zip(reaches(b, a)).any(|(x, y)| x || y),
        (false, true) => reaches(a, b).any(|found| found),
        (true, false) => reaches(b, a).any(|found| found),
        (true, true) => true,
    }
}
