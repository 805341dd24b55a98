//! Keeping track of the farthest samples of one surface from another.

use glam::Vec3A;

use super::{Surface, screen::Screen, surface::Probe};
use crate::mesh::{Frame, Vec3x4};

/// Distances below this are rounding error.
pub(super) const NOISE: f32 = Frame::SIZE * 2e-7;
/// Samples at this share of the largest distance may lie on the slope of a higher peak.
const PROMISING: f32 = 0.6;
/// Leaves that a sample may visit on average. Where boxes overlap hopelessly, as in a fan of
/// slivers, samples are skipped to keep to it.
const VISITS: usize = 24;
/// The steps through the tree that finding what shows may take at first, and for each sample more.
/// Real models stay well within them. In such a fan each sample would visit most of the tree.
const FIRST_STEPS: usize = 1 << 16;
const STEPS: usize = 64;

/// The largest distance so far, and the largest pixel in which a difference shows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Largest {
    /// Over all points of both surfaces.
    pub distance: f32,
    /// A thin part or a narrow gap counts for its width at most.
    pub visible: f32,
}

impl Largest {
    pub(super) fn max(self, other: Self) -> Self {
        Self {
            distance: self.distance.max(other.distance),
            visible: self.visible.max(other.visible),
        }
    }
}

/// A sample worth a closer look.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    distance: f32,
    pub place: usize,
    point: Vec3A,
}

pub(super) struct Sampler<'a> {
    from: &'a Surface,
    to: &'a Surface,
    screen: Screen<'a>,
    probe: Probe<'a>,
    /// In the frame.
    pub largest: Largest,
    /// The farthest samples, from the farthest down, and how many of them are kept.
    pub leads: Vec<Lead>,
    most_leads: usize,
    /// Samples within this distance are no leads.
    floor: f32,
    /// The last place that was too thin or too well hidden to show, and the square of its extent.
    unseen: (Vec3A, f32),
    /// How many leaves may have been visited by now.
    allowance: usize,
    /// How many steps are left for finding what shows.
    steps: usize,
}

impl<'a> Sampler<'a> {
    /// `None` if `to` has no triangle.
    pub fn new(
        from: &'a Surface,
        to: &'a Surface,
        largest: Largest,
        most_leads: usize,
    ) -> Option<Self> {
        Some(Self {
            from,
            to,
            probe: Probe::new(to)?,
            screen: Screen::new(to),
            largest,
            leads: Vec::new(),
            most_leads,
            floor: (PROMISING * largest.distance).max(NOISE),
            unseen: (Vec3A::ZERO, 0.0),
            allowance: 4096,
            steps: FIRST_STEPS,
        })
    }

    /// Takes in a point of the triangle at `place`.
    #[inline(always)]
    pub fn sample(&mut self, place: usize, point: Vec3A) {
        self.allowance += VISITS;
        self.steps += STEPS;
        if self.probe.visits + self.screen.visits > self.allowance {
            return;
        }
        let mut bar = self.floor;
        if self.largest.visible < bar && point.distance_squared(self.unseen.0) >= self.unseen.1 {
            bar = bar.min(self.largest.visible.max(NOISE) / self.from.showing_at(place));
        }
        if !self.screen.passes(Vec3x4::splat(point), (bar * bar).into())
            && let Some(distance) = self.measure(place, point, bar)
        {
            self.follow(Lead {
                distance,
                place,
                point,
            });
        }
    }

    /// Keeps a lead if it is among the best.
    pub fn follow(&mut self, lead: Lead) {
        if lead.distance <= self.floor {
            return;
        }
        let rank = self
            .leads
            .partition_point(|other| other.distance >= lead.distance);
        self.leads.insert(rank, lead);
        self.leads.truncate(self.most_leads);
        let last = self
            .leads
            .get(self.most_leads - 1)
            .map_or(0.0, |last| last.distance);
        self.floor = self.floor.max(last).max(PROMISING * self.largest.distance);
    }

    /// The distance from `point`, if it is above `bar`.
    fn measure(&mut self, place: usize, point: Vec3A, bar: f32) -> Option<f32> {
        let squared = self.probe.squared_distance(point, bar * bar);
        (squared > bar * bar).then(|| {
            let distance = squared.sqrt();
            self.largest.distance = self.largest.distance.max(distance);
            if distance > self.largest.visible {
                let nearest = self.probe.nearest_place(point);
                let shown = distance * self.from.showing_at(place) * self.to.showing_at(nearest);
                if shown > self.largest.visible {
                    self.raise_visible(place, point, shown);
                }
            }
            distance
        })
    }

    /// Finds the largest pixel, up to `distance`, in which the surface round `point` shows.
    fn raise_visible(&mut self, place: usize, point: Vec3A, distance: f32) {
        let (from, steps) = (self.from, &mut self.steps);
        let mut shows = |size: f32| {
            from.shows(point, size, steps) && !from.is_covered(place, point, size, steps)
        };
        let mut size = (self.largest.visible * 1.1).max(NOISE).min(distance);
        if !shows(size) {
            self.unseen = (point, size * size);
            return;
        }
        let mut too_large = distance;
        if size < distance && shows(distance) {
            size = distance;
        }
        while too_large > size * 1.1 {
            let middle = (size * too_large).sqrt();
            *(if shows(middle) {
                &mut size
            } else {
                &mut too_large
            }) = middle;
        }
        self.largest.visible = size;
    }

    /// Walks uphill within a triangle, towards its corners in ever smaller steps.
    pub fn climb(&mut self, mut lead: Lead, reach: f32) {
        let corners = self.from.corners(lead.place);
        let mut step = 0.5 * reach;
        for _ in 0..12 {
            // The distance changes no faster than the point moves.
            if lead.distance + 2.0 * step < 1.02 * self.largest.distance || step < 0.02 * reach {
                return;
            }
            let start = lead.point;
            for corner in corners {
                let point = start.move_towards(corner, step);
                if let Some(distance) = self.measure(lead.place, point, lead.distance * 1.002) {
                    (lead.distance, lead.point) = (distance, point);
                }
            }
            if lead.point == start {
                step *= 0.5;
            }
        }
    }
}
