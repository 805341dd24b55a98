//! Choosing, for each size on screen, the cheapest of the parts and the proxies that look right.

use super::{
    Part, Proxy, ProxyKind, ProxySettings, Textures, baked,
    judge::{Judge, SMALLEST},
    merge,
    part::{ENTITY_COST, Subject},
};
use crate::{
    chain::{Chain, Level, References},
    contract::Stop,
    mesh::Frame,
};

/// The largest size in pixels at which a merged proxy is shown.
const MERGED_PIXELS: f32 = 300.0;
/// A proxy takes over where it costs at most this share of what it replaces. A smaller gain is not
/// worth its memory and its switch.
const WORTHWHILE: f32 = 0.85;
/// One entity gets no proxy unless it has more triangles than this at a size of so many pixels. Its
/// own chain then does about as well.
const SINGLE: (usize, f32) = (600, 32.0);
/// Parts are merged only if that leaves at most this share of the entities.
pub(super) const FEWER_ENTITIES: f32 = 0.67;

/// The proxies of some parts, from the finest to the coarsest. Stored, they take at most `bytes`.
/// `is_alone` tells whether they are all of their model.
pub(crate) fn build(
    parts: &[Part],
    is_alone: bool,
    settings: &ProxySettings,
    bytes: usize,
) -> Vec<Proxy> {
    let Some(subject) = Subject::new(parts, is_alone) else {
        return Vec::new();
    };
    if parts.len() == 1 && subject.cost(subject.diameter / SINGLE.1) <= ENTITY_COST + SINGLE.0 {
        return Vec::new();
    }
    let framings = References::framings(&subject.points);
    let batches = merge::batches(&subject.parts, |_| true).len();
    let merges = settings.merged && batches as f32 <= FEWER_ENTITIES * parts.len() as f32;
    let merged = || {
        merges.then_some(())?;
        let judge = Judge::new(&subject, &framings, MERGED_PIXELS);
        judge.judge(merge::merged(&subject, judge.least)?)
    };
    let baked = || match settings.baked || settings.cards {
        true => baked::candidates(
            &subject,
            &framings,
            settings,
            if merges { bytes / 5 * 2 } else { bytes },
        ),
        false => Vec::new(),
    };
    let (merged, baked) = rayon::join(merged, baked);

    let mut ladder = Ladder {
        subject: &subject,
        proxies: Vec::new(),
    };
    for candidates in std::iter::once(Vec::from_iter(merged)).chain(baked) {
        let tried = candidates.into_iter().filter_map(|own| ladder.with(own));
        let best = tried.min_by(|a, b| a.score().total_cmp(&b.score()));
        ladder = best.unwrap_or(ladder);
    }
    let mut proxies = ladder.proxies;
    proxies.iter_mut().for_each(|own| own.leave(subject.frame));
    fit(&mut proxies, bytes);
    proxies
}

/// Drops the finest levels, which are shown least often, until the rest take at most `bytes`.
fn fit(proxies: &mut Vec<Proxy>, bytes: usize) {
    let mut sizes: Vec<usize> = proxies.iter().map(|own| own.to_bytes(None).len()).collect();
    while sizes.iter().sum::<usize>() > bytes {
        let count = proxies[0].chain.levels.len();
        if count > 1 && proxies[0].textures.is_none() {
            proxies[0].chain.keep_levels(1..count);
            sizes[0] = proxies[0].to_bytes(None).len();
        } else {
            proxies.remove(0);
            sizes.remove(0);
        }
    }
}

/// The proxies that have been chosen so far.
struct Ladder<'a> {
    subject: &'a Subject<'a>,
    proxies: Vec<Proxy>,
}

impl Ladder<'_> {
    /// What is drawn where a pixel is this wide, in triangles.
    fn cost(&self, pixel: f32) -> usize {
        let levels = self.proxies.iter().flat_map(|own| &own.chain.levels);
        let due = levels
            .take_while(|level| level.visible_error <= pixel)
            .last();
        due.map_or_else(|| self.subject.cost(pixel), cost)
    }

    /// The mean logarithm of the cost over all sizes.
    fn score(&self) -> f32 {
        let sizes = std::iter::successors(Some(SMALLEST), |size| Some(size * 1.1));
        let sizes = sizes.take_while(|&size| size < 512.0);
        sizes
            .map(|size| (self.cost(self.subject.diameter / size) as f32).ln_1p())
            .sum()
    }

    /// This ladder with one more proxy, from its first level on that is worth showing. `None` if it
    /// has no such level.
    fn with(&self, mut proxy: Proxy) -> Option<Self> {
        let levels = &proxy.chain.levels;
        let shown = |number: usize| {
            (levels.get(number + 1))
                .is_none_or(|next| next.visible_error > levels[number].visible_error)
        };
        // Where a smaller texture takes over from a larger one, it also spares the mipmaps.
        let is_baked = self
            .proxies
            .last()
            .is_some_and(|own| own.textures.is_some());
        let share = if is_baked { 1.0 } else { WORTHWHILE };
        let first = (0..levels.len())
            .filter(|&number| shown(number))
            .find(|&number| {
                cost(&levels[number]) as f32
                    <= share * self.cost(levels[number].visible_error) as f32
            })?;
        proxy.chain.keep_levels(first..levels.len());
        let mut proxies = self.proxies.clone();
        proxies.retain_mut(|earlier| {
            let levels = &earlier.chain.levels;
            let kept = levels.partition_point(|level| level.visible_error < proxy.visible_error());
            earlier.chain.keep_levels(0..kept);
            kept > 0
        });
        proxies.push(proxy);
        Some(Self { proxies, ..*self })
    }
}

fn cost(level: &Level) -> usize {
    level.triangle_count() + ENTITY_COST * level.primitives.len()
}

impl Proxy {
    /// `None` if there is no level.
    pub(super) fn new(
        kind: ProxyKind,
        levels: Vec<Level>,
        lenders: Vec<Option<usize>>,
        textures: Option<Textures>,
    ) -> Option<Self> {
        (!levels.is_empty()).then(|| Self {
            kind,
            chain: Chain::from_levels(levels, Stop::SmallestLevel),
            lenders,
            textures,
            stored: None,
        })
    }

    /// Moves it out of the frame that it was built in.
    fn leave(&mut self, frame: Frame) {
        for level in &mut self.chain.levels {
            level.error = frame.leave_length(level.error);
            level.visible_error = frame.leave_length(level.visible_error);
            let ghosts = level.ancestors.iter_mut().map(|own| &mut own.ghosts);
            let meshes = level.primitives.iter_mut().chain(ghosts);
            meshes
                .flat_map(|own| &mut own.positions)
                .for_each(|at| *at = frame.leave((*at).into()));
        }
    }
}
