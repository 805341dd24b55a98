//! Reading levels off a record.

use rayon::prelude::*;

use super::{
    Ancestors, Level,
    cut::{Cut, cuts},
    foliage::Foliage,
    shaped::{Shaped, Shaper},
};
use crate::{
    contract::{Moment, Record},
    mesh::TriMesh,
};

/// The levels at the rising `times`, each with its ancestors in the next, and the source's
/// ancestors in the first. Their visible errors hold what is estimated of the attributes.
pub(super) fn levels_at(
    source: &[TriMesh],
    record: &Record,
    times: &[usize],
) -> (Vec<Ancestors>, Vec<Level>) {
    let cuts = cuts(source, record, times);
    let foliage = Foliage::of(source, record, &cuts[0]);
    let shapers = times
        .par_iter()
        .zip(&cuts[1..])
        .map(|(&time, cuts)| shaper(record, time, cuts, foliage.as_ref()));
    let shapers: Vec<Shaper> = shapers.collect();
    let shaped = shapers
        .par_iter()
        .zip(&cuts[1..])
        .with_max_len(1)
        .map(|(shaper, cuts)| {
            cuts.par_iter()
                .zip(source)
                .map(|(cut, like)| shaper.shape(cut, like))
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
                    &cuts[step][p],
                    finer.map_or(&source[p], |finer| &finer.mesh),
                    finer,
                );
                shapers[step].ancestors(fine, &cuts[step + 1][p], &shaped[step][p])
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
    let cuts = cuts(source, record, &[time]);
    let foliage = Foliage::of(source, record, &cuts[0]);
    let shaper = shaper(record, time, &cuts[1], foliage.as_ref());
    cuts[1]
        .par_iter()
        .zip(source)
        .map(|(cut, like)| shaper.shape(cut, like).mesh)
        .collect()
}

fn shaper<'a>(
    record: &'a Record,
    time: usize,
    cuts: &[Cut],
    foliage: Option<&'a Foliage>,
) -> Shaper<'a> {
    let moment = Moment::new(record, time);
    let growth = foliage.and_then(|foliage| foliage.growth(moment, cuts));
    Shaper { moment, growth }
}
