//! The wave front: a polygon that shrinks by ear clips and greedy bites.

use super::terrain::{Role, Terrain};

/// The heights at which a bite looks for its apex, in lengths of its edge. The tallest comes first,
/// since it covers most. Taller bites are slivers, and lower ones hardly advance the front.
const HEIGHTS: [f32; 6] = [3.0, 2.0, 1.4, 1.0, 0.75, 0.55];
/// The least cosine of an ear's angle. A blunter ear leaves a long edge on which no triangle is
/// feasible.
const BLUNTEST: f32 = -0.85;

/// How far an apex may be from its ideal position, as a share of the height. A smaller radius often
/// holds no sample, and a larger one gives skewed triangles.
const APEX_RADIUS: f32 = 0.3;

/// How many such radii an apex keeps from the front. A narrower gap could only be filled with
/// slivers.
const APEX_CLEARANCE: f32 = 2.0;

/// What is left of a polygon, and the feasible triangles that have been cut from it.
pub(super) struct Front {
    vertices: Vec<FrontVertex>,
    pub triangles: Vec<[u32; 3]>,
}

/// A corner of the front, and the edge after it.
#[derive(Clone, Copy, Debug)]
struct FrontVertex {
    sample: u32,
    /// Whether its ear has been tried since the front last changed here.
    tried_ear: bool,
    tried_bite: bool,
}

impl FrontVertex {
    fn new(sample: u32) -> Self {
        Self {
            sample,
            tried_ear: false,
            tried_bite: false,
        }
    }
}

impl Front {
    /// A front round these samples, counter-clockwise.
    pub fn new(samples: Vec<u32>) -> Self {
        Self {
            vertices: samples.into_iter().map(FrontVertex::new).collect(),
            triangles: Vec::new(),
        }
    }

    /// The samples round what is left, which is nothing once the front has closed.
    pub fn remainder(&self) -> impl Iterator<Item = u32> {
        self.vertices
            .iter()
            .map(|vertex| vertex.sample)
            .filter(|_| self.vertices.len() > 2)
    }

    /// Moves in waves until the front closes or sticks.
    pub fn advance(&mut self, terrain: &mut Terrain) {
        self.clip_ears(terrain, BLUNTEST);
        while self.bite_edges(terrain) {
            self.clip_ears(terrain, BLUNTEST);
        }
    }

    /// Clips feasible ears whose angles have at least this cosine, the sharpest first.
    pub fn clip_ears(&mut self, terrain: &Terrain, bluntest: f32) {
        while self.vertices.len() > 2 {
            let sharpness = |at: usize| {
                let [a, b, c] = terrain.positions(self.ear(at));
                (
                    (a - b).normalize_or_zero().dot((c - b).normalize_or_zero()),
                    at,
                )
            };
            let untried = (0..self.vertices.len()).filter(|&at| !self.vertices[at].tried_ear);
            let mut ears: Vec<_> = untried.map(sharpness).collect();
            ears.sort_by(|a, b| b.0.total_cmp(&a.0));
            let found = ears.into_iter().find(|&(cosine, at)| {
                self.vertices[at].tried_ear = true;
                let ear = self.ear(at);
                (cosine >= bluntest || self.vertices.len() == 3)
                    && self.is_clear(terrain, ear)
                    && terrain.is_feasible(ear)
            });
            let Some((_, at)) = found else { return };
            self.triangles.push(self.ear(at));
            self.vertices.remove(at);
            let count = self.vertices.len();
            self.vertices[at % count].tried_ear = false;
            let before = &mut self.vertices[(at + count - 1) % count];
            *before = FrontVertex::new(before.sample);
        }
    }

    /// Takes a bite from every edge that has one, and returns whether any had.
    fn bite_edges(&mut self, terrain: &mut Terrain) -> bool {
        let (mut at, before) = (0, self.triangles.len());
        while at < self.vertices.len() && self.vertices.len() > 2 {
            let [_, from, to] = self.ear(at);
            if !std::mem::replace(&mut self.vertices[at].tried_bite, true)
                && let Some(apex) = self.find_bite(terrain, from, to)
            {
                terrain.samples[apex as usize].role = Role::Placed;
                self.triangles.push([from, to, apex]);
                self.vertices[at] = FrontVertex::new(from);
                self.vertices.insert(at + 1, FrontVertex::new(apex));
                let count = self.vertices.len();
                self.vertices[(at + 2) % count].tried_ear = false;
                // The next edge waits, as it may now be the side of an ear.
                at += 2;
            }
            at += 1;
        }
        self.triangles.len() > before
    }

    /// The farthest apex, straight out from the middle of an edge, that makes a feasible triangle
    /// and leaves room to the rest of the front.
    fn find_bite(&self, terrain: &Terrain, from: u32, to: u32) -> Option<u32> {
        let (a, b) = (terrain.sample(from).flat, terrain.sample(to).flat);
        HEIGHTS.iter().find_map(|&height| {
            let ideal = a.midpoint(b) + (b - a).perp() * height;
            let radius = APEX_RADIUS * height * a.distance(b);
            let miss = |sample: u32| terrain.sample(sample).flat.distance(ideal);
            let apex = terrain
                .free_near(ideal, radius)
                .min_by(|&p, &q| miss(p).total_cmp(&miss(q)))?;
            let room = |vertex: &FrontVertex| {
                terrain
                    .sample(vertex.sample)
                    .flat
                    .distance(terrain.sample(apex).flat)
            };
            let bite = [from, to, apex];
            let is_good = miss(apex) <= radius
                && self
                    .vertices
                    .iter()
                    .all(|vertex| room(vertex) > APEX_CLEARANCE * radius)
                && self.is_clear(terrain, bite)
                && terrain.is_feasible(bite);
            is_good.then_some(apex)
        })
    }

    fn ear(&self, at: usize) -> [u32; 3] {
        let count = self.vertices.len();
        [at + count - 1, at, at + 1].map(|at| self.vertices[at % count].sample)
    }

    /// Whether a triangle on an edge of the front lies wholly inside it.
    fn is_clear(&self, terrain: &Terrain, triangle @ [a, b, c]: [u32; 3]) -> bool {
        let mut before = self.vertices[self.vertices.len() - 1].sample;
        terrain.turn(a, b, c) > 0.0
            && self.vertices.iter().all(|vertex| {
                let edge = [std::mem::replace(&mut before, vertex.sample), vertex.sample];
                (triangle.contains(&vertex.sample) || !terrain.covers(triangle, vertex.sample))
                    && [[b, c], [c, a]]
                        .iter()
                        .all(|&side| terrain.crossing(side, edge).is_none())
            })
    }
}
