//! The candidates among proxies with baked textures: shells and cards, each at two resolutions.
//!
//! One texture cannot serve all sizes, since its smaller mipmaps mix its charts. So the smallest
//! sizes have a proxy of their own, with few charts and few texels.

use std::ops::Range;

use rayon::prelude::*;

use super::{
    Part, Proxy, ProxyKind, ProxySettings,
    atlas::Atlas,
    bake::bake,
    cards::cards,
    charts::Charts,
    fit::fit,
    judge::Judge,
    merge,
    part::Subject,
    shell::shell,
    texels::Cut,
    views::{self, View},
};
use crate::{
    appearance::{AlphaMode, Object},
    chain::{Ancestors, Chain, ChainSettings, Framings, Level},
    contract::PairThreshold,
    mesh::Bounds,
};

/// One of the two resolutions.
struct Tier {
    /// Its largest size, over the one in the settings.
    size: f32,
    /// Its texels for each pixel at that size.
    texels: f32,
    /// Its share of the bytes.
    bytes: f32,
    /// The share of the limit on FLIP that its shell gets. With few texels the error varies more with
    /// the light.
    flip: f32,
    /// Its levels of the shell.
    levels: Range<usize>,
}

const TIERS: [Tier; 2] = [
    Tier {
        size: 1.0,
        texels: 1.8,
        bytes: 0.84,
        flip: 1.0,
        levels: 0..6,
    },
    Tier {
        size: 1.0 / 3.0,
        texels: 2.2,
        bytes: 0.15,
        flip: 0.86,
        levels: 3..usize::MAX,
    },
];
/// The factor on a tier's share of FLIP where other parts are drawn beside the shell. It is judged
/// without them, though it may hide them or show through them.
const AMONG_OTHERS: f32 = 0.75;
/// The samples of the views for each pixel, at the largest size.
const SAMPLES: f32 = 1.6;
/// A cell of the shell's grid is one sample wide for a model of more than this many triangles. A
/// smaller model has less time, and gets cells of this many samples.
const COARSE_GRID: (usize, f32) = (40_000, 1.3);
/// About the bytes that a stored triangle takes, and the fewest that a texel should have.
const TRIANGLE_BYTES: usize = 15;
const TEXEL_BYTES: f32 = 1.0;
/// Each level of a shell has this share of the triangles of the one before.
const RATIO: f32 = 0.62;
/// The first level has one triangle for this many square samples of the shell's area.
const FIRST_LEVEL: f32 = 21.0;
const FEWEST_TRIANGLES: usize = 12;
/// A texel of a shell is cut away if less than this share of its rays meet the source. Rays that
/// graze an outline miss too, and a higher share would cut holes in walls.
const LEAST_COVER: f32 = 0.2;
/// Glass is left out of the bake if at least this share of the model's picture shows through it.
const SEE_THROUGH: f32 = 0.08;
/// Cards are tried on a model that is this [ragged](views::raggedness). No shell is tried if this
/// share of it is also cut by alpha.
const RAGGED: f32 = 0.25;
const FOLIAGE: f32 = 0.6;
/// The numbers of cards that are tried, until one is enough.
const CARDS: [usize; 3] = [8, 20, 48];
/// Cards seldom look right at a tier's largest size, so they are made for this share of it.
const CARDS_SIZE: f32 = 0.6;
/// The exponent on the coverage that cards lack. What they gain partly lies over what they had.
const REGROWTH: f32 = 1.6;

/// What is baked, and the glass that is kept beside it.
struct Baker<'a> {
    subject: &'a Subject<'a>,
    objects: Vec<Object<'a>>,
    views: Vec<View>,
    /// The width of a sample of those.
    sample: f32,
    glass: Vec<Vec<usize>>,
}

/// For each of the two resolutions, the judged candidates. A pair takes about `bytes` at most.
pub(super) fn candidates(
    subject: &Subject,
    framings: &Framings,
    settings: &ProxySettings,
    bytes: usize,
) -> Vec<Vec<Proxy>> {
    let Some(baker) = Baker::new(
        subject,
        subject.diameter / (SAMPLES * settings.baked_pixels),
    ) else {
        return Vec::new();
    };
    let tries_cards =
        settings.cards && (views::raggedness(&baker.views) > RAGGED || !settings.baked);
    let is_foliage = tries_cards && views::mean(&baker.views, |own| own.has_alpha.into()) > FOLIAGE;
    let levels = if settings.baked && !is_foliage {
        baker.shell_levels()
    } else {
        Vec::new()
    };
    let of_tier = |tier: &Tier| {
        let (size, bytes) = (
            tier.size * settings.baked_pixels,
            (tier.bytes * bytes as f32) as usize,
        );
        let last = tier.levels.end.min(levels.len());
        // The triangles leave about half of the bytes to the texels.
        let fits = |&first: &usize| {
            let triangles: usize = levels[first..last].iter().map(Level::triangle_count).sum();
            TRIANGLE_BYTES * triangles <= bytes / 5 * 3
        };
        let first = (tier.levels.start..last).find(fits);
        let levels = &levels[first.unwrap_or(last.saturating_sub(1))..last];
        let shell = (!levels.is_empty()).then(|| {
            let mut judge = Judge::new(subject, framings, size);
            judge.share = tier.flip * if subject.is_alone { 1.0 } else { AMONG_OTHERS };
            baker.shell(levels, (judge.least / tier.texels, bytes), &judge)
        });
        let mut all = Vec::from_iter(shell.flatten());
        let is_far_off = all
            .iter()
            .all(|own| own.visible_error() * size > 2.0 * subject.diameter);
        if tries_cards && is_far_off {
            let judge = Judge::new(subject, framings, size * CARDS_SIZE);
            all.extend(baker.cards((judge.least / tier.texels, bytes), &judge));
        }
        all
    };
    TIERS.par_iter().map(of_tier).collect()
}

impl<'a> Baker<'a> {
    /// `None` if there is nothing to bake, or a texture cannot be read.
    fn new(subject: &'a Subject<'a>, sample: f32) -> Option<Self> {
        let mut textures = subject
            .source
            .iter()
            .flat_map(|own| own.material.textures());
        if textures.any(|own| own.image.is_none()) {
            return None;
        }
        let (mut objects, mut glass) = (subject.source.clone(), Vec::new());
        let mut views = views::all_round(&objects, &subject.points, sample);
        if views::mean(&views, |own| 1.0 - own.sample.cover) > SEE_THROUGH {
            let is_glass = |part: &Part| {
                let material = part.material;
                material.alpha_mode == AlphaMode::Blend
                    && (material.base_color_texture.is_none() || material.base_color.w < 1.0)
            };
            glass = merge::batches(&subject.parts, is_glass);
            if !glass.is_empty() {
                let solid = subject.parts.iter().filter(|part| !is_glass(part));
                objects = solid
                    .filter_map(|part| part.object_at(subject.finest))
                    .collect();
                views = views::all_round(&objects, &subject.points, sample);
            }
        }
        let shows_any = views.iter().any(|view| !view.samples.hits.is_empty());
        shows_any.then_some(Self {
            subject,
            objects,
            views,
            sample,
            glass,
        })
    }

    /// The levels of the shell, not yet unwrapped.
    fn shell_levels(&self) -> Vec<Level> {
        let triangles: usize = self
            .objects
            .iter()
            .map(|own| own.mesh.triangles.len())
            .sum();
        let cell = if triangles > COARSE_GRID.0 {
            1.0
        } else {
            COARSE_GRID.1
        };
        let bounds = Bounds::of_points(self.subject.points.iter().map(|&at| at.into()));
        let whole = shell(&self.views, bounds, cell * self.sample);

        let first = (0.5 * whole.triangles.len() as f32 * cell * cell / FIRST_LEVEL) as usize;
        let next = |&count: &usize| Some((count as f32 * RATIO) as usize);
        let counts = std::iter::successors(Some(first.max(FEWEST_TRIANGLES)), next);
        let counts = counts.take_while(|&own| own >= FEWEST_TRIANGLES).collect();
        // The grid has joined all that lies close together.
        let settings = ChainSettings {
            pair_threshold: PairThreshold::EDGES_ONLY,
            ..ChainSettings::default()
        };
        let mut levels = Chain::unmeasured_levels(&[whole], None, &settings, counts);
        fit(&mut levels, &self.views);
        levels
    }

    /// A shell with texels of about this width, in about so many bytes.
    fn shell(
        &self,
        levels: &[Level],
        (mut texel, bytes): (f32, usize),
        judge: &Judge,
    ) -> Option<Proxy> {
        let triangles: usize = levels.iter().map(Level::triangle_count).sum();
        let for_texels = bytes
            .saturating_sub(TRIANGLE_BYTES * triangles)
            .max(bytes / 4);
        let charts = Charts::of(levels, texel);
        let mut atlas = Atlas::of(levels, &charts, texel);
        let excess = TEXEL_BYTES * atlas.size.element_product() as f32 / for_texels.max(1) as f32;
        if excess > 1.0 {
            texel *= excess.sqrt();
            atlas = Atlas::of(levels, &charts, texel);
        }
        let labelled = levels.iter().zip(&charts.labels);
        let labelled = labelled.map(|(level, labels)| (&level.primitives[0], &labels[..]));
        let stride = (0.7 * texel / self.sample).max(1.0) as usize;
        let texels = bake(
            &self.views,
            &Vec::from_iter(labelled),
            (&atlas, texel),
            stride,
        );
        let proxy = Proxy::new(
            ProxyKind::Baked,
            atlas.unwrap(levels, &charts),
            vec![None],
            None,
        )?;
        let mut proxy = self.with_glass(proxy, judge.least);
        proxy.chain.levels[0].visible_error = judge.least;
        let left = bytes.saturating_sub(proxy.to_bytes(None).len());
        proxy.textures = Some(texels.finish(&atlas, Cut::Below(LEAST_COVER), left)?);
        judge.judge(proxy)
    }

    /// Ever more cards, up to the first number that looks right at the judge's largest size.
    fn cards(&self, texture: (f32, usize), judge: &Judge) -> Vec<Proxy> {
        let mut all: Vec<Proxy> = Vec::new();
        for count in CARDS {
            all.extend(self.cards_of(count, texture, judge));
            if all
                .last()
                .is_some_and(|own| own.visible_error() <= judge.least)
            {
                break;
            }
        }
        all
    }

    fn cards_of(&self, count: usize, (texel, bytes): (f32, usize), judge: &Judge) -> Option<Proxy> {
        let sizes = (self.subject.diameter, texel);
        let cards = cards(&self.objects, &self.views, count, sizes)?;
        let keeping = |factor: f32| {
            let textures = cards
                .texels
                .finish(&cards.atlas, Cut::Keeping(factor), bytes)?;
            let levels = vec![Level::new(vec![cards.mesh.clone()])];
            let proxy = Proxy::new(ProxyKind::Cards, levels, vec![None], Some(textures))?;
            Some(self.with_glass(proxy, judge.least))
        };
        // Leaves that overlap on a card cover less from other sides than they did.
        let first = keeping(1.0)?;
        let material = first.textures.as_ref().map(|own| own.material());
        let grades = judge.grades(&first, &first.chain.levels[0], material.as_ref());
        judge.judge(keeping(grades[0].coverage.clamp(0.5, 2.0).powf(-REGROWTH))?)
    }

    /// Adds the glass to every level, as it is at this width of a pixel.
    fn with_glass(&self, mut proxy: Proxy, pixel: f32) -> Proxy {
        for batch in &self.glass {
            let mesh = merge::merge(&self.subject.parts, batch, pixel);
            for level in &mut proxy.chain.levels {
                if !level.ancestors.is_empty() {
                    level
                        .ancestors
                        .push(Ancestors::new(mesh.triangles.clone(), mesh.gather(&[])));
                }
                level.primitives.push(mesh.clone());
            }
            proxy.lenders.push(Some(batch[0]));
        }
        proxy
    }
}
