//! Finding by pictures how large a proxy may be shown.

use glam::Affine3A;

use super::{Proxy, ProxyKind, part::Subject};
use crate::{
    appearance::{Material, Object},
    chain::{Framings, Grade, Level, References, WITHOUT_NOISE, flip_limit},
};

/// Nothing is judged at fewer pixels than this. A proxy that looks wrong even there is of no use.
pub(super) const SMALLEST: f32 = 4.0;
/// Up to this size in pixels, each has four by four samples, and above it two by two.
const FINE_UP_TO: f32 = 100.0;
/// The factors on the limits for wrong pixels and lost coverage. Those are set for one mesh, and a
/// model has more edges. A baked proxy is right on average, and has no part that could go missing.
const MERGED_FAULTS: f32 = 2.0;
const BAKED_FAULTS: f32 = 3.0;
/// The share of the limit on FLIP that a level gets, since the error of few triangles varies with
/// sides that are not drawn here. One that is within this factor of the first level gets all of it.
const LATER_SHARE: f32 = 0.82;
const AS_THE_FIRST: f32 = 1.12;
/// The share for cards, which vary most.
const CARDS_SHARE: f32 = 0.8;
/// Sizes are tried in steps of this factor.
const STEP: f32 = 1.03;

/// The pictures of a source, up to some size.
pub(super) struct Judge<'a> {
    pub subject: &'a Subject<'a>,
    references: References,
    /// The width of a pixel at that size.
    pub least: f32,
    /// The share of the limit on FLIP that it allows.
    pub share: f32,
}

impl<'a> Judge<'a> {
    pub fn new(subject: &'a Subject<'a>, framings: &Framings, largest: f32) -> Self {
        let (least, halvings) = (
            subject.diameter / largest,
            1 + u32::from(largest <= FINE_UP_TO),
        );
        let sample = least / (1 << halvings) as f32;
        let sizes = (largest / SMALLEST).log2().ceil().max(1.0) as usize + 1;
        Self {
            subject,
            references: References::draw(&subject.source, framings, sample, halvings, sizes),
            least,
            share: 1.0,
        }
    }

    /// Sets the errors of a proxy's levels, and drops those that never look right. `None` if none
    /// is left.
    pub fn judge(&self, mut proxy: Proxy) -> Option<Proxy> {
        let baked = proxy.textures.as_ref().map(|own| own.material());
        let (mut so_far, mut kept) = (self.least, 0);
        let mut first = None;
        for number in 0..proxy.chain.levels.len() {
            let grades = self.grades(&proxy, &proxy.chain.levels[number], baked.as_ref());
            let first = &*first.get_or_insert_with(|| grades.clone());
            let Some(error) = self.visible_error([first, &grades], proxy.kind, so_far) else {
                break;
            };
            let level = &mut proxy.chain.levels[number];
            (level.error, level.visible_error, so_far, kept) = (error, error, error, number + 1);
        }
        proxy.chain.keep_levels(0..kept);
        (kept > 0).then_some(proxy)
    }

    /// `baked` is the proxy's own material, if it has one.
    pub fn grades(&self, proxy: &Proxy, level: &Level, baked: Option<&Material>) -> Vec<Grade> {
        let objects = (level.primitives.iter().zip(&proxy.lenders)).filter_map(|(mesh, lender)| {
            let material = lender
                .map(|part| self.subject.parts[part].material)
                .or(baked)?;
            Some(Object::new(mesh, material, Affine3A::IDENTITY))
        });
        let mut grades = self.references.grades(&Vec::from_iter(objects));
        if self.least < 3.0 * self.references.sample {
            grades[0].flip *= WITHOUT_NOISE;
        }
        grades
    }

    /// `grades` are those of a proxy's first level, and of the one that is asked about.
    fn visible_error(&self, grades: [&[Grade]; 2], kind: ProxyKind, least: f32) -> Option<f32> {
        let faults = if kind == ProxyKind::Merged {
            MERGED_FAULTS
        } else {
            BAKED_FAULTS
        };
        let looks_right = |pixel: f32| {
            let [first, grade] = grades.map(|own| Grade::at(pixel, own));
            let limit = self.share * flip_limit(self.subject.diameter / pixel);
            let limit = match kind {
                ProxyKind::Cards => CARDS_SHARE * limit,
                _ => (AS_THE_FIRST * first.flip).clamp(LATER_SHARE * limit, limit),
            };
            grade.flip <= limit && grade.faults.max(grade.gain) <= faults
        };
        let widest = (self.subject.diameter / SMALLEST).max(least);
        let narrower = |&pixel: &f32| (pixel > least).then(|| (pixel / STEP).max(least));
        let pixels = std::iter::successors(Some(widest), narrower);
        pixels.take_while(|&pixel| looks_right(pixel)).last()
    }
}
