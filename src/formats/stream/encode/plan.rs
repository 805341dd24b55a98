//! The levels of one streamed mesh.

use crate::{
    chain::{BuildError, Chain, ChainSettings, Progressive, Targets},
    contract::Stop,
    formats::stream::{LevelEntry, MeshEntry},
    mesh::{Bounds, TriMesh, triangle_count},
    stopwatch::Stopwatch,
};

pub struct Plan {
    /// Its levels do not know their ends yet.
    pub entry: MeshEntry,
    /// The contractions, and the rising time of each level after the source. `None` if the mesh is
    /// sent as it is.
    pub history: Option<(Progressive, Vec<usize>)>,
    pub measure_seconds: f64,
}

impl Plan {
    /// The source as its own base mesh.
    fn whole(triangles: usize, stop: Stop) -> Self {
        let source = (triangles > 0).then(|| LevelEntry {
            triangles,
            ..LevelEntry::default()
        });
        let levels = source.into_iter().collect();
        Self {
            entry: MeshEntry { levels, stop },
            history: None,
            measure_seconds: 0.0,
        }
    }

    pub fn new(source: &[TriMesh], settings: Option<&ChainSettings>) -> Result<Self, BuildError> {
        let total = triangle_count(source);
        let Some(settings) = settings.filter(|_| total > 0) else {
            return Ok(Self::whole(total, Stop::AlreadySmall));
        };
        let progressive = Progressive::record(source, settings)?;
        let (counts, stop) = counts(&progressive, settings)?;
        let (record, mut plan) = (progressive.forest(), Self::whole(total, stop));
        let mut times: Vec<_> = counts.iter().map(|&count| record.time_of(count)).collect();
        let mut finer = total;
        times.retain(|&time| {
            let count = record.triangles_at(time);
            (1..std::mem::replace(&mut finer, count)).contains(&count)
        });
        if times.is_empty() {
            return Ok(plan);
        }
        let start = Stopwatch::start();
        let errors = progressive.errors_at(&times);
        plan.measure_seconds = start.elapsed().as_secs_f64();
        let level = |(&time, [error, visible_error]): (&usize, [f32; 2])| LevelEntry {
            triangles: record.triangles_at(time),
            error: error.min(f32::MAX),
            visible_error: visible_error.min(f32::MAX),
            end: 0,
        };
        plan.entry
            .levels
            .extend(times.iter().zip(errors).map(level));
        plan.history = Some((progressive, times));
        Ok(plan)
    }
}

/// The falling triangle counts that the settings ask for, and why the base mesh is no smaller.
fn counts(
    progressive: &Progressive,
    settings: &ChainSettings,
) -> Result<(Vec<usize>, Stop), BuildError> {
    let (source, (fewest, total)) = (
        progressive.source(),
        progressive.triangle_range().into_inner(),
    );
    match Targets::new(&settings.levels, total, Bounds::of(source).diagonal()) {
        Targets::Triangles(counts) => {
            let stop = match counts.last() {
                None => Stop::AlreadySmall,
                Some(&smallest) if smallest < fewest => Stop::NoValidPair,
                Some(_) => Stop::SmallestLevel,
            };
            Ok((counts, stop))
        }
        // Building a chain searches for the count at which each error is reached.
        Targets::Errors(_) => {
            let chain = Chain::build(source.to_vec(), settings)?;
            let counts = chain.levels[1..].iter().map(|level| level.triangle_count());
            Ok((counts.collect(), chain.stop))
        }
    }
}
