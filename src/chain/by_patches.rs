//! Chains by the patch methods.

use rayon::prelude::*;

use super::{
    Ancestors, ChainSettings, Level, Method,
    build::{Draft, Job},
    targets::Targets,
};
use crate::{
    mesh::{Length, cache_order, number_by_first_use},
    patch::{self, PatchMethod, Request, Target},
};

pub(super) fn draft(job: &Job, settings: &ChainSettings) -> Draft {
    let targets: Vec<Target> = match &job.targets {
        Targets::Triangles(counts) => counts.iter().copied().map(Target::Triangles).collect(),
        Targets::Errors(errors) => errors.iter().copied().map(Target::Error).collect(),
    };
    let mut options = settings.patches;
    if settings.preserve_topology {
        options.remove_features = Length::Units(0.0);
    }
    let method = match settings.method {
        Method::GreedyCuts => PatchMethod::GreedyCuts,
        _ => PatchMethod::BoundaryMerging,
    };
    let request = Request {
        method,
        options: &options,
        lock_border: settings.lock_border,
        targets: &targets,
    };
    let outcome = patch::simplify(job.source, &request, job.progress);

    let (mut levels, mut links) = (Vec::new(), Vec::new());
    for level in outcome.levels {
        let link = level
            .from_finer
            .into_iter()
            .map(|(corners, ghosts)| Ancestors::new(corners, ghosts));
        links.push(link.collect::<Vec<_>>());
        levels.push(Level {
            visible_error: level.attribute_error,
            ..Level::new(level.primitives)
        });
    }
    let orders: Vec<Vec<Vec<u32>>> = levels
        .par_iter_mut()
        .zip(&mut links)
        .map(order_for_cache)
        .collect();
    let mut links = links.into_iter();
    let ancestors = links.next().unwrap_or_default();
    for ((level, mut link), orders) in levels.iter_mut().zip(links).zip(orders) {
        for (own, order) in link.iter_mut().zip(orders) {
            own.corners = order
                .iter()
                .map(|&triangle| own.corners[triangle as usize])
                .collect();
        }
        level.ancestors = link;
    }
    Draft {
        ancestors,
        levels,
        stop: outcome.stop,
        notes: outcome.notes,
    }
}

/// Reorders a level and mends the ancestors that lead to it. Returns each primitive's new order.
fn order_for_cache((level, incoming): (&mut Level, &mut Vec<Ancestors>)) -> Vec<Vec<u32>> {
    let reorder = |(mesh, incoming): (&mut crate::mesh::TriMesh, &mut Ancestors)| {
        let count = mesh.positions.len();
        let order = cache_order(&mesh.triangles, count);
        let mut triangles: Vec<_> = order.iter().map(|&t| mesh.triangles[t as usize]).collect();
        let (mut old, mut new) = number_by_first_use(&mut triangles, count);
        for (vertex, number) in (0..)
            .zip(&mut new)
            .filter(|(_, number)| **number == u32::MAX)
        {
            *number = old.len() as u32;
            old.push(vertex);
        }
        *mesh = mesh.gather(&old);
        mesh.triangles = triangles;
        for corner in incoming.corners.as_flattened_mut() {
            *corner = new.get(*corner as usize).copied().unwrap_or(*corner);
        }
        order
    };
    level
        .primitives
        .iter_mut()
        .zip(incoming)
        .map(reorder)
        .collect()
}
