//! Reading levels off a record.

use rayon::prelude::*;

use super::{
    Ancestors, Level,
    active::{ActiveMesh, active_meshes, origins},
    foliage::Foliage,
    shaped::{Shaped, Shaper},
    touch_up::TouchUp,
};
use crate::{
    contract::{Record, VertexFront},
    mesh::TriMesh,
};

/// The levels at the rising `times`, each with its ancestors in the next, and the source's
/// ancestors in the first. Their visible errors hold what is estimated of the attributes.
pub(super) fn levels_at(
    source: &[TriMesh],
    record: &Record,
    times: &[usize],
    touch_up: Option<&TouchUp>,
) -> (Vec<Ancestors>, Vec<Level>) {
    let actives = active_meshes(source, record, times);
    let foliage = Foliage::of(source, record, &actives[0]);
    let shapers = times
        .par_iter()
        .zip(&actives[1..])
        .map(|(&time, actives)| shaper(record, time, actives, foliage.as_ref()));
    let mut shapers: Vec<Shaper> = shapers.collect();
    if let Some(touch_up) = touch_up {
        let each = shapers.par_iter_mut().zip(&actives[1..]);
        each.zip(origins(&actives))
            .for_each(|((shaper, actives), origins)| {
                shaper.moves = Some(touch_up.moves(shaper, actives, &origins));
            });
    }
    let shaped = shapers
        .par_iter()
        .zip(&actives[1..])
        .with_max_len(1)
        .map(|(shaper, actives)| {
            actives
                .par_iter()
                .zip(source)
                .map(|(active, like)| shaper.shape(active, like))
                .collect()
        });
    let shaped: Vec<Vec<Shaped>> = shaped.collect();
    let ancestors = (0..times.len())
        .into_par_iter()
        .with_max_len(1)
        .map(|step| {
            let of_primitive = |p: usize| {
                let finer = step.checked_sub(1).map(|finer| &shaped[finer][p]);
                let fine = (
                    &actives[step][p],
                    finer.map_or(&source[p], |finer| &finer.mesh),
                    finer,
                );
                shapers[step].ancestors(fine, &actives[step + 1][p], &shaped[step][p])
            };
            (0..source.len()).map(of_primitive).collect()
        });
    let mut ancestors = ancestors.collect::<Vec<Vec<Ancestors>>>().into_iter();
    let of_source = ancestors.next().unwrap_or_default();
    let level = |(shaped, &time): (Vec<Shaped>, &usize)| Level {
        primitives: shaped.into_iter().map(|shaped| shaped.mesh).collect(),
        error: 0.0,
        visible_error: record.attribute_error_at(time),
        ancestors: ancestors.next().unwrap_or_default(),
    };
    (
        of_source,
        shaped.into_iter().zip(times).map(level).collect(),
    )
}

/// The primitives at one time.
pub(super) fn mesh_at(source: &[TriMesh], record: &Record, time: usize) -> Vec<TriMesh> {
    let actives = active_meshes(source, record, &[time]);
    let foliage = Foliage::of(source, record, &actives[0]);
    let shaper = shaper(record, time, &actives[1], foliage.as_ref());
    actives[1]
        .par_iter()
        .zip(source)
        .map(|(active, like)| shaper.shape(active, like).mesh)
        .collect()
}

fn shaper<'a>(
    record: &'a Record,
    time: usize,
    actives: &[ActiveMesh],
    foliage: Option<&'a Foliage>,
) -> Shaper<'a> {
    let front = VertexFront::new(record, time);
    let growth = foliage.and_then(|foliage| foliage.growth(front, actives));
    Shaper {
        front,
        growth,
        moves: None,
    }
}
