//! The vertex splits of all meshes, as one sequence from the smallest model to the source.

use std::sync::Arc;

use bevy::prelude::*;
use bevy_geomorph::{
    chain::{Progressive, VertexSplit},
    prelude::*,
};

use super::{
    job::{Job, Progress},
    model::{Source, Subject},
    pose::{Mode, Timeline},
    settings::Settings,
};

#[derive(Resource, Default)]
pub struct Recorder {
    pub job: Job<LodSettings, Splits>,
    /// An error if a method makes no splits.
    pub recorded: Option<Result<Arc<Splits>, String>>,
    /// Tells the recordings of one model apart.
    pub number: usize,
}

pub struct Splits {
    /// For each mesh that is not skipped.
    pub meshes: Vec<Option<Progressive>>,
    /// Each with its mesh. The split that mends the largest error comes first.
    pub order: Vec<(usize, VertexSplit)>,
}

impl Splits {
    fn record(source: &Source, layers: &LodSettings, progress: &Progress) -> Result<Self, String> {
        let (mut meshes, mut ranked) = (Vec::new(), Vec::new());
        for (index, mesh) in source.model.meshes().iter().enumerate() {
            progress.report(index as f32 / source.copies.len() as f32);
            let is_shown = source.copies[index] > 0 && !mesh.primitives().is_empty();
            let settings = layers.for_mesh(mesh.name()).filter(|_| is_shown);
            let recorded = settings.map(|own| Progressive::record(mesh.primitives(), &own));
            let recorded = recorded.transpose().map_err(|error| error.to_string())?;
            if let Some(recorded) = &recorded {
                let (mut triangles, mut error) = (*recorded.triangle_range().start(), f32::MAX);
                for split in recorded.splits() {
                    error = error.min(recorded.error_at(triangles) * source.percent[index]);
                    ranked.push((error, index, split));
                    triangles = split.triangles;
                }
            }
            meshes.push(recorded);
        }
        // The sort is stable, so each mesh keeps its own order.
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let order = ranked.into_iter().map(|(_, mesh, split)| (mesh, split));
        let order = order.collect();
        Ok(Self { meshes, order })
    }

    /// The triangles of each mesh once the first `count` splits are made. 0 asks for the fewest.
    pub fn triangles_after(&self, count: usize) -> Vec<usize> {
        let mut triangles = vec![0; self.meshes.len()];
        for (mesh, split) in self.order.iter().take(count) {
            triangles[*mesh] = split.triangles;
        }
        if count >= self.order.len() {
            triangles.fill(usize::MAX);
        }
        triangles
    }
}

/// Records only while the splits are on show, as it takes as long as a build.
pub fn advance(
    mut recorder: ResMut<Recorder>,
    subject: Res<Subject>,
    settings: Res<Settings>,
    timeline: Res<Timeline>,
) {
    if timeline.mode != Mode::Splits {
        return;
    }
    let outcome = recorder.job.poll(settings.layers.clone(), || {
        let (source, layers) = (subject.source.clone(), settings.layers.clone());
        move |progress: &_| Splits::record(&source, &layers, progress)
    });
    if let Some(outcome) = outcome {
        recorder.recorded = Some(outcome.map(Arc::new));
        recorder.number += 1;
    }
}
