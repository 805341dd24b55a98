//! The wave front: a polygon that shrinks by ear clips and greedy bites.

use super::terrain::{Role, Terrain};

/// The heights at which a bite looks for its apex, in lengths of its edge.
const HEIGHTS: [f32; 6] = [3.0, 2.0, 1.4, 1.0, 0.75, 0.55];
/// An ear blunter than this cosine would leave a long edge that nothing fits.
const BLUNTEST: f32 = -0.85;

/// What is left of a polygon, and the feasible triangles that have been cut from it.
pub(super) struct Front {
    posts: Vec<Post>,
    pub triangles: Vec<[u32; 3]>,
}

/// A corner of the front, and the edge after it.
#[derive(Clone, Copy, Debug)]
struct Post {
    site: u32,
    /// Whether its ear has been tried since the front last changed here.
    tried_ear: bool,
    tried_bite: bool,
}

impl Post {
    fn new(site: u32) -> Self {
        Self {
            site,
            tried_ear: false,
            tried_bite: false,
        }
    }
}

impl Front {
    /// A front round these sites, counter-clockwise.
    pub fn new(sites: Vec<u32>) -> Self {
        Self {
            posts: sites.into_iter().map(Post::new).collect(),
            triangles: Vec::new(),
        }
    }

    /// The sites round what is left, which is nothing once the front has closed.
    pub fn remainder(&self) -> impl Iterator<Item = u32> {
        self.posts
            .iter()
            .map(|post| post.site)
            .filter(|_| self.posts.len() > 2)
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
        while self.posts.len() > 2 {
            let sharpness = |at: usize| {
                let [a, b, c] = terrain.positions(self.ear(at));
                (
                    (a - b).normalize_or_zero().dot((c - b).normalize_or_zero()),
                    at,
                )
            };
            let untried = (0..self.posts.len()).filter(|&at| !self.posts[at].tried_ear);
            let mut ears: Vec<_> = untried.map(sharpness).collect();
            ears.sort_by(|a, b| b.0.total_cmp(&a.0));
            let found = ears.into_iter().find(|&(cosine, at)| {
                self.posts[at].tried_ear = true;
                let ear = self.ear(at);
                (cosine >= bluntest || self.posts.len() == 3)
                    && self.is_clear(terrain, ear)
                    && terrain.is_feasible(ear)
            });
            let Some((_, at)) = found else { return };
            self.triangles.push(self.ear(at));
            self.posts.remove(at);
            let count = self.posts.len();
            self.posts[at % count].tried_ear = false;
            let before = &mut self.posts[(at + count - 1) % count];
            *before = Post::new(before.site);
        }
    }

    /// Takes a bite from every edge that has one, and returns whether any had.
    fn bite_edges(&mut self, terrain: &mut Terrain) -> bool {
        let (mut at, before) = (0, self.triangles.len());
        while at < self.posts.len() && self.posts.len() > 2 {
            let [_, from, to] = self.ear(at);
            if !std::mem::replace(&mut self.posts[at].tried_bite, true)
                && let Some(apex) = self.find_bite(terrain, from, to)
            {
                terrain.sites[apex as usize].role = Role::Placed;
                self.triangles.push([from, to, apex]);
                self.posts[at] = Post::new(from);
                self.posts.insert(at + 1, Post::new(apex));
                let count = self.posts.len();
                self.posts[(at + 2) % count].tried_ear = false;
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
        let (a, b) = (terrain.site(from).flat, terrain.site(to).flat);
        HEIGHTS.iter().find_map(|&height| {
            let ideal = a.midpoint(b) + (b - a).perp() * height;
            let radius = 0.3 * height * a.distance(b);
            let miss = |site: u32| terrain.site(site).flat.distance(ideal);
            let apex = terrain
                .free_near(ideal, radius)
                .min_by(|&p, &q| miss(p).total_cmp(&miss(q)))?;
            let room = |post: &Post| {
                terrain
                    .site(post.site)
                    .flat
                    .distance(terrain.site(apex).flat)
            };
            let bite = [from, to, apex];
            let is_good = miss(apex) <= radius
                && self.posts.iter().all(|post| room(post) > 2.0 * radius)
                && self.is_clear(terrain, bite)
                && terrain.is_feasible(bite);
            is_good.then_some(apex)
        })
    }

    fn ear(&self, at: usize) -> [u32; 3] {
        let count = self.posts.len();
        [at + count - 1, at, at + 1].map(|at| self.posts[at % count].site)
    }

    /// Whether a triangle on an edge of the front lies wholly inside it.
    fn is_clear(&self, terrain: &Terrain, triangle @ [a, b, c]: [u32; 3]) -> bool {
        let mut before = self.posts[self.posts.len() - 1].site;
        terrain.turn(a, b, c) > 0.0
            && self.posts.iter().all(|post| {
                let edge = [std::mem::replace(&mut before, post.site), post.site];
                (triangle.contains(&post.site) || !terrain.covers(triangle, post.site))
                    && [[b, c], [c, a]]
                        .iter()
                        .all(|&side| terrain.crossing(side, edge).is_none())
            })
    }
}
