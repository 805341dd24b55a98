//! Chains by pair contraction.

use super::{
    ChainSettings, Method,
    build::{Draft, Job},
    extract::{levels_at, mesh_at},
    measure::ReferenceSurface,
    targets::Targets,
    touch_up::TouchUp,
};
use crate::{
    contract::{self, Hints, MetricChoice, Options, Record, Stop, Until},
    mesh::{TriMesh, triangle_count},
};

/// The engine's share of the settings, or `None` if the method is not one of its own.
pub(super) fn engine_options(settings: &ChainSettings) -> Option<Options> {
    let metric = match settings.method {
        Method::Hybrid => MetricChoice::Hybrid,
        Method::Quadric => MetricChoice::Quadric(settings.quadric),
        Method::Memoryless => MetricChoice::Memoryless(settings.memoryless),
        Method::Features => MetricChoice::Features(settings.features),
        Method::Patches | Method::GreedyCuts => return None,
    };
    Some(Options {
        metric,
        pair_threshold: settings.pair_threshold,
        lock_border: settings.lock_border,
        preserve_topology: settings.preserve_topology || settings.method == Method::Features,
        keep_coverage: settings.keep_coverage,
        weights: settings.weights,
    })
}

/// Contracts the source as far as the job needs.
pub(super) fn record(job: &Job, options: &Options, hints: &Hints) -> Record {
    let total = triangle_count(job.source);
    let until = match &job.targets {
        Targets::Triangles(counts) => Until {
            triangles: counts.last().copied().unwrap_or(total),
            error: f32::INFINITY,
        },
        // The estimate can be too high where attributes or importance stiffen the surface.
        Targets::Errors(errors) => Until {
            triangles: 1,
            error: 16.0
                * errors
                    .last()
                    .unwrap_or(&0.0)
                    .max(1e-4 * job.bounds.diagonal()),
        },
    };
    let report =
        |left: usize| (job.progress)((total - left.max(until.triangles)) as f32 / total as f32);
    contract::run(job.source, options, hints, until, &report)
}

/// Reads the job's levels off its record.
pub(super) fn draft(job: &Job, record: &Record, touch_up: Option<&TouchUp>) -> Draft {
    let mut stop = record.stop;
    let mut times: Vec<usize> = match &job.targets {
        Targets::Triangles(counts) => counts.iter().map(|&count| record.time_of(count)).collect(),
        Targets::Errors(errors) => {
            let mut earliest = 0;
            let search = |&error: &f32| {
                earliest = last_within(job.source, record, job.reference(), earliest, error);
                earliest
            };
            let times = errors.iter().map(search).collect();
            stop = if earliest < record.steps() {
                Stop::ErrorLimit
            } else if stop == Stop::SmallestLevel {
                Stop::NoValidPair
            } else {
                stop
            };
            times
        }
    };
    let mut finer = triangle_count(job.source);
    times.retain(|&time| {
        let count = record.triangles_at(time);
        count > 0 && count < std::mem::replace(&mut finer, count)
    });
    let (ancestors, levels) = levels_at(job.source, record, &times, touch_up);
    Draft {
        ancestors,
        levels,
        stop,
        notes: Vec::new(),
    }
}

/// The latest time found, from `earliest` on, whose measured error is within `limit`.
fn last_within(
    source: &[TriMesh],
    record: &Record,
    reference: &ReferenceSurface,
    earliest: usize,
    limit: f32,
) -> usize {
    let holds = |time: usize| reference.distance(&mesh_at(source, record, time)) <= limit;
    let (mut good, mut bad) = (earliest, record.steps());
    if good == bad || holds(bad) {
        return bad;
    }
    // Halving the logarithm of the count tries small meshes first, which are quick to measure.
    loop {
        let (many, few) = (record.triangles_at(good), record.triangles_at(bad));
        let middle = record.time_of((many as f64 * few as f64).sqrt() as usize);
        let middle = if middle < bad {
            middle
        } else {
            record.time_of(few).saturating_sub(1)
        };
        if middle <= good || record.triangles_at(middle) >= many || many - few <= many / 100 {
            return record.time_of(many);
        }
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
}
