//! Simplifying one model once, timed.

use std::time::{Duration, Instant};

use bevy_geomorph::{
    chain::{Chain, ChainSettings, Levels, Method},
    mesh::{Length, TriMesh, triangle_count},
    metro::{self, Distance},
};
use meshopt::{SimplifyOptions, VertexDataAdapter};

use crate::{
    common::Outcome,
    heap::with_peak,
    subject::Subject,
    support::shapes::{joined, welded},
};

/// The last level of a chain, and what it took on one thread.
pub struct Trial {
    pub level: Vec<TriMesh>,
    /// The chain's `simplify_seconds`.
    pub seconds: f64,
    /// The peak of the heap, without the source.
    pub bytes: usize,
}

impl Trial {
    pub fn new(subject: &Subject, method: Method, levels: Levels) -> Outcome<Self> {
        let settings = settings(method, levels);
        let once = || {
            let source = subject.surface.clone();
            let (chain, bytes) = with_peak(1, || Chain::build(source, &settings));
            let chain = chain?;
            let seconds = chain.simplify_seconds;
            let level = last_level(chain);
            Ok(Self {
                level,
                seconds,
                bytes,
            })
        };
        let trials: Vec<Self> = repeats().map(|()| once()).collect::<Outcome<_>>()?;
        let fastest = trials
            .into_iter()
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(fastest.ok_or("nothing was run")?)
    }

    pub fn triangle_count(&self) -> usize {
        triangle_count(&self.level)
    }

    /// To the source, from so many samples a side.
    pub fn distance(&self, subject: &Subject, samples: usize) -> Outcome<Distance> {
        let distance = metro::compare(&subject.surface, &self.level, samples);
        Ok(distance.ok_or("a level has no triangle")?)
    }
}

pub fn settings(method: Method, levels: Levels) -> ChainSettings {
    ChainSettings::default()
        .with_method(method)
        .with_levels(levels)
}

/// One level, within a percentage of the diagonal.
pub fn within(percent: f32) -> Levels {
    Levels::Errors(vec![Length::Percent(percent)])
}

pub fn last_level(mut chain: Chain) -> Vec<TriMesh> {
    chain.levels.pop().unwrap_or_default().primitives
}

/// The seconds that `meshopt::simplify` takes to the same error, on a mesh that is welded already.
pub fn meshopt_seconds(subject: &Subject, percent: f32) -> Outcome<f64> {
    let mesh = welded(&joined(subject.surface.iter().cloned()));
    let positions = VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0)?;
    let (indices, options) = (
        mesh.triangles.as_flattened(),
        SimplifyOptions::ErrorAbsolute,
    );
    let error = percent / 100.0 * subject.diagonal();
    let once = |()| {
        let start = Instant::now();
        std::hint::black_box(meshopt::simplify(
            indices, &positions, 0, error, options, None,
        ));
        start.elapsed().as_secs_f64()
    };
    Ok(repeats().map(once).fold(f64::INFINITY, f64::min))
}

/// Two to seven turns, as many as fit in a quarter of a second.
fn repeats() -> impl Iterator<Item = ()> {
    let start = Instant::now();
    let goes_on = move |&turn: &u32| turn < 2 || start.elapsed() < Duration::from_millis(250);
    (0..7).take_while(goes_on).map(drop)
}
