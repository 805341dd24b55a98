//! A quick search for the largest distance between two surfaces.
//!
//! Most samples need only be shown to lie closer than the farthest so far, which one leaf of the
//! tree usually does. The farthest few then climb to the peak nearby.

use glam::Vec3A;
use rayon::prelude::*;

use super::{Surface, coverage::area, surface::Probe};
use crate::mesh::Frame;

/// Distances below this are rounding error.
const NOISE: f32 = Frame::SIZE * 2e-7;
/// Samples at this share of the largest distance may lie on the slope of a higher peak.
const PROMISING: f32 = 0.6;
/// How many of them climb.
const CLIMBERS: usize = 24;
/// Even a surface of few triangles gets about this many samples.
const LEAST_SAMPLES: usize = 600;
/// Triangles a task.
const CHUNK: usize = 4096;
/// Leaves that a sample may visit on average. Where boxes overlap hopelessly, as in a fan of
/// slivers, samples are skipped to keep to it.
const VISITS: usize = 24;

/// The largest distance between two surfaces, in model units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Largest {
    /// Over all points of both.
    pub distance: f32,
    /// The largest pixel in which a difference shows: a thin part counts for its width at most.
    pub visible: f32,
}

/// The two-sided distance between a surface and a simpler one in the same frame.
pub(crate) fn largest_distance(source: &Surface, level: &Surface) -> Largest {
    if source.triangles.is_empty() || level.triangles.is_empty() {
        return Largest::default();
    }
    let sizes = level.sizes();
    let even = |count: usize| (sizes.area / count as f32).sqrt();
    let fine = (0.6 * sizes.mean_edge).min(even(LEAST_SAMPLES));
    let spacing = fine
        .max(even(2 * level.triangles.len().max(LEAST_SAMPLES)))
        .max(NOISE);
    // The distance to a level bends only at its edges, so the source is sampled at their scale.
    let searches = [
        Search {
            from: source,
            to: level,
            spacing: spacing.max(0.6 * source.sizes().mean_edge),
        },
        Search {
            from: level,
            to: source,
            spacing,
        },
    ];
    // A thin sample first raises the bar that lets most of the rest stop early.
    let mut peaks = Peaks::default();
    for search in &searches {
        peaks = search.glance(peaks);
    }
    let (there, back) = rayon::join(|| searches[0].run(peaks), || searches[1].run(peaks));
    let peaks = there.max(back);
    Largest {
        distance: source.frame.leave_length(peaks.distance),
        visible: source.frame.leave_length(peaks.visible),
    }
}

/// What sampling needs to know of a surface.
#[derive(Clone, Debug)]
pub(super) struct Sizes {
    area: f32,
    /// The mean of the triangles' longest edges.
    mean_edge: f32,
    /// The longest edge of each triangle.
    longest: Vec<f32>,
    /// For each triangle, a bit for each corner whose vertex no earlier triangle has.
    firsts: Vec<u8>,
}

impl Surface {
    fn sizes(&self) -> &Sizes {
        self.sizes.get_or_init(|| {
            let count = self.triangles.len();
            let mut seen = vec![false; self.positions.len()];
            let (mut total_area, mut total_edge) = (0.0, 0.0);
            let (mut longest, mut firsts) = (Vec::with_capacity(count), Vec::with_capacity(count));
            for (place, triangle) in self.triangles.iter().enumerate() {
                let [a, b, c] = self.corners(place);
                let edge = a.distance_squared(b).max(b.distance_squared(c));
                let edge = edge.max(c.distance_squared(a)).sqrt();
                total_area += f64::from(area([a, b, c]));
                total_edge += f64::from(edge);
                longest.push(edge);
                let mut first =
                    |i: usize| !std::mem::replace(&mut seen[triangle[i] as usize], true);
                firsts.push(u8::from(first(0)) | u8::from(first(1)) << 1 | u8::from(first(2)) << 2);
            }
            let mean_edge = (total_edge / count as f64) as f32;
            Sizes {
                area: total_area as f32,
                mean_edge,
                longest,
                firsts,
            }
        })
    }
}

/// As [`Largest`], in the frame.
#[derive(Clone, Copy, Default)]
struct Peaks {
    distance: f32,
    visible: f32,
}

impl Peaks {
    fn max(self, other: Self) -> Self {
        Self {
            distance: self.distance.max(other.distance),
            visible: self.visible.max(other.visible),
        }
    }
}

/// A sample worth a closer look.
#[derive(Clone, Copy)]
struct Lead {
    distance: f32,
    place: usize,
    point: Vec3A,
}

/// The search for the point of one surface that is farthest from another.
struct Search<'a> {
    from: &'a Surface,
    to: &'a Surface,
    spacing: f32,
}

impl Search<'_> {
    fn sampler(&self, peaks: Peaks) -> Option<Sampler<'_>> {
        let probe = Probe::new(self.to)?;
        Some(Sampler {
            from: self.from,
            probe,
            peaks,
            leads: Vec::new(),
            allowance: 4096,
        })
    }

    fn glance(&self, peaks: Peaks) -> Peaks {
        let Some(mut sampler) = self.sampler(peaks) else {
            return peaks;
        };
        let count = self.from.triangles.len();
        for place in (0..count).step_by(64.max(count / 512)) {
            sampler.sample(place, self.from.corners(place)[0]);
        }
        sampler.peaks
    }

    fn run(&self, peaks: Peaks) -> Peaks {
        let (sizes, count) = (self.from.sizes(), self.from.triangles.len());
        let chunks = (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .filter_map(|chunk| {
                let mut sampler = self.sampler(peaks)?;
                for place in chunk * CHUNK..count.min((chunk + 1) * CHUNK) {
                    let mut firsts = sizes.firsts[place];
                    while firsts != 0 {
                        let vertex = self.from.triangles[place][firsts.trailing_zeros() as usize];
                        sampler.sample(place, self.from.positions[vertex as usize]);
                        firsts &= firsts - 1;
                    }
                    if sizes.longest[place] > self.spacing {
                        sampler.sample_face(place, self.spacing);
                    }
                }
                sampler.keep_best_leads();
                Some((sampler.peaks, sampler.leads))
            });
        let Some(mut sampler) = self.sampler(peaks) else {
            return peaks;
        };
        for (peaks, leads) in chunks.collect::<Vec<_>>() {
            sampler.peaks = sampler.peaks.max(peaks);
            sampler.leads.extend(leads);
        }
        sampler.keep_best_leads();
        for lead in std::mem::take(&mut sampler.leads) {
            sampler.climb(lead, self.spacing.min(sizes.longest[lead.place]));
        }
        sampler.peaks
    }
}

struct Sampler<'a> {
    from: &'a Surface,
    probe: Probe<'a>,
    peaks: Peaks,
    leads: Vec<Lead>,
    /// How many leaves the probe may have visited by now.
    allowance: usize,
}

impl Sampler<'_> {
    #[inline]
    fn sample(&mut self, place: usize, point: Vec3A) {
        self.allowance += VISITS;
        if self.probe.visits > self.allowance {
            return;
        }
        let promising = PROMISING * self.peaks.distance;
        if let Some(distance) = self.measure(point, promising.min(self.peaks.visible))
            && distance > promising
        {
            self.leads.push(Lead {
                distance,
                place,
                point,
            });
        }
    }

    /// The distance from `point`, if it is above `bar`.
    #[inline]
    fn measure(&mut self, point: Vec3A, bar: f32) -> Option<f32> {
        let enough = bar.max(NOISE).powi(2);
        let squared = self.probe.squared_distance(point, enough);
        (squared > enough).then(|| {
            let distance = squared.sqrt();
            self.peaks.distance = self.peaks.distance.max(distance);
            if distance > self.peaks.visible {
                self.raise_visible(point, distance);
            }
            distance
        })
    }

    /// Finds the largest pixel, up to `distance`, in which the surface round `point` shows.
    fn raise_visible(&mut self, point: Vec3A, distance: f32) {
        let mut size = (self.peaks.visible * 1.1).max(NOISE).min(distance);
        if !self.from.shows(point, size) {
            return;
        }
        let mut too_large = distance;
        if size < distance && self.from.shows(point, distance) {
            size = distance;
        }
        while too_large > size * 1.1 {
            let middle = (size * too_large).sqrt();
            *(if self.from.shows(point, middle) {
                &mut size
            } else {
                &mut too_large
            }) = middle;
        }
        self.peaks.visible = size;
    }

    /// Samples a triangle in rows along its longest edge, but not at its corners.
    fn sample_face(&mut self, place: usize, spacing: f32) {
        let mut corners = self.from.corners(place);
        let length = |[a, b, _]: [Vec3A; 3]| a.distance_squared(b);
        let [p, q, r] = corners;
        for turned in [[q, r, p], [r, p, q]] {
            if length(turned) > length(corners) {
                corners = turned;
            }
        }
        let [a, b, apex] = corners;
        let steps = |length: f32| (length / spacing) as u32 + 1;
        let rows = steps(a.distance(apex).min(b.distance(apex))).max(2);
        let rows = rows.min(2 * steps(2.0 * area(corners) / a.distance(b)));
        for row in 0..rows {
            let up = row as f32 / rows as f32;
            let (left, right) = (a.lerp(apex, up), b.lerp(apex, up));
            let columns = steps(left.distance(right));
            let ends = u32::from(row == 0);
            for column in ends..=columns - ends {
                self.sample(place, left.lerp(right, column as f32 / columns as f32));
            }
        }
    }

    fn keep_best_leads(&mut self) {
        self.leads
            .retain(|lead| lead.distance > PROMISING * self.peaks.distance);
        self.leads.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        self.leads.truncate(CLIMBERS);
    }

    /// Walks uphill within a triangle, towards its corners in ever smaller steps.
    fn climb(&mut self, mut lead: Lead, reach: f32) {
        let corners = self.from.corners(lead.place);
        let mut step = 0.5 * reach;
        for _ in 0..12 {
            // The distance changes no faster than the point moves.
            if lead.distance + 2.0 * step < 1.02 * self.peaks.distance {
                return;
            }
            let start = lead.point;
            for corner in corners {
                let point = start.move_towards(corner, step);
                if let Some(distance) = self.measure(point, lead.distance * 1.002) {
                    (lead.distance, lead.point) = (distance, point);
                }
            }
            if lead.point == start {
                step *= 0.5;
            }
        }
    }
}
