//! A quick search for the largest distance between two surfaces.
//!
//! Most samples need only be shown to lie closer than the farthest so far, which one leaf of the
//! tree usually does. The farthest few then climb to the peak nearby.

use rayon::prelude::*;

use super::{
    Surface,
    sampler::{Largest, NOISE, Sampler},
};

/// How many samples climb.
const CLIMBERS: usize = 16;
/// Even a surface of few triangles gets about this many samples.
const LEAST_SAMPLES: usize = 400;
/// Triangles a task.
const CHUNK: usize = 4096;

/// The two-sided distance between a surface and a simpler one in the same frame, in model units.
pub(crate) fn largest_distance(source: &Surface, level: &Surface) -> Largest {
    if source.triangles.is_empty() || level.triangles.is_empty() {
        return Largest::default();
    }
    let sizes = level.sizes();
    let even = |count: usize| (sizes.area / count as f32).sqrt();
    let fine = (0.7 * sizes.mean_edge).min(even(LEAST_SAMPLES));
    let spacing = fine
        .max(even(2 * level.triangles.len().max(LEAST_SAMPLES)))
        .max(NOISE);
    // The distance to a level bends only at its edges, so the source is sampled at their scale.
    let sparsest =
        (source.sizes().area / (4 * source.triangles.len().max(LEAST_SAMPLES)) as f32).sqrt();
    // Slivers have much length and little area, and would get far more than their share.
    let budget = (2 * source.triangles.len() + 10 * LEAST_SAMPLES) as f32;
    let least =
        |surface: &Surface| surface.sizes().mean_edge * surface.triangles.len() as f32 / budget;
    let mut searches = [
        Search {
            from: source,
            to: level,
            spacing: spacing.max(sparsest).max(least(source)),
            edges_from: 1.5 * spacing,
            centers_from: 0.7 * spacing,
        },
        Search {
            from: level,
            to: source,
            spacing: spacing.max(least(level)),
            edges_from: 0.0,
            centers_from: 1.5 * spacing,
        },
    ];
    // A thin sample first raises the bar that lets most of the rest stop early.
    let start = searches.iter().fold(Largest::default(), |so_far, search| {
        search.glance(so_far).unwrap_or(so_far)
    });
    // Over a gap in the level, a peak may lie between vertices that are both close to it.
    searches[0].edges_from = searches[0].edges_from.min(2.0 * start.distance);
    let run = |searches: &[Search; 2], so_far: Largest| {
        let (there, back) = rayon::join(|| searches[0].run(so_far), || searches[1].run(so_far));
        there.into_iter().chain(back).fold(so_far, Largest::max)
    };
    let mut largest = run(&searches, start);
    // An error nearly as large as the triangles comes from clutter, whose peaks are narrow.
    let affordable = (source.sizes().area.max(sizes.area)
        / (2 * source.triangles.len().max(LEAST_SAMPLES)) as f32)
        .sqrt();
    let close = (0.3 * largest.distance).max(affordable);
    if largest.distance > 0.3 * spacing && close < 0.7 * spacing {
        largest = run(
            &searches.map(|search| Search {
                spacing: close.max(least(search.from)),
                ..search
            }),
            largest,
        );
    }
    Largest {
        distance: source.frame.leave_length(largest.distance),
        visible: source.frame.leave_length(largest.visible),
    }
}

/// The search for the point of one surface that is farthest from another.
struct Search<'a> {
    from: &'a Surface,
    to: &'a Surface,
    /// Triangles more than twice as long as this are sampled all over, this far apart.
    spacing: f32,
    /// Others are sampled at their vertices, and from these lengths on at the middles of their
    /// edges and at their centres.
    edges_from: f32,
    centers_from: f32,
}

impl Search<'_> {
    fn glance(&self, so_far: Largest) -> Option<Largest> {
        let mut sampler = Sampler::new(self.from, self.to, so_far, 1)?;
        let vertices = &self.from.sizes().vertices;
        for &(point, place) in vertices.iter().step_by(32.max(vertices.len() / 512)) {
            sampler.sample(place as usize, point.into());
        }
        Some(sampler.largest)
    }

    fn run(&self, so_far: Largest) -> Option<Largest> {
        let chunks = self.from.triangles.len().div_ceil(CHUNK);
        let samplers = (0..chunks).into_par_iter().filter_map(|chunk| {
            let mut sampler = Sampler::new(self.from, self.to, so_far, (CLIMBERS / chunks).max(4))?;
            self.sample_chunk(chunk, &mut sampler);
            Some((sampler.largest, sampler.leads))
        });
        let (found, leads): (Vec<_>, Vec<_>) = samplers.unzip();
        let so_far = found.into_iter().fold(so_far, Largest::max);
        let mut sampler = Sampler::new(self.from, self.to, so_far, CLIMBERS)?;
        leads
            .into_iter()
            .flatten()
            .for_each(|lead| sampler.follow(lead));
        for lead in std::mem::take(&mut sampler.leads) {
            sampler.climb(
                lead,
                self.spacing.min(self.from.sizes().longest[lead.place]),
            );
        }
        Some(sampler.largest)
    }

    fn sample_chunk(&self, chunk: usize, sampler: &mut Sampler) {
        let sizes = self.from.sizes();
        let places = chunk * CHUNK..sizes.longest.len().min((chunk + 1) * CHUNK);
        let [first, end] = [places.start, places.end].map(|place| {
            sizes
                .vertices
                .partition_point(|own| (own.1 as usize) < place)
        });
        let mut vertices = sizes.vertices[first..end].iter().peekable();
        let mut vertices_up_to = |last: usize, sampler: &mut Sampler| {
            while let Some(&(point, place)) = vertices.next_if(|own| own.1 as usize <= last) {
                sampler.sample(place as usize, point.into());
            }
        };
        for (place, &longest) in places.clone().zip(&sizes.longest[places.clone()]) {
            if longest > 2.0 * self.spacing {
                vertices_up_to(place, sampler);
                self.from
                    .face_samples(place, self.spacing, |point| sampler.sample(place, point));
                continue;
            }
            if longest > self.edges_from {
                vertices_up_to(place, sampler);
                self.from
                    .edge_samples(sizes, place, |point| sampler.sample(place, point));
            }
            if longest > self.centers_from {
                vertices_up_to(place, sampler);
                let [a, b, c] = self.from.corners(place);
                sampler.sample(place, (a + b + c) / 3.0);
            }
        }
        vertices_up_to(places.end, sampler);
    }
}
