//! How much of a plain swap's change in the picture a morph leaves.

use bevy_geomorph::chain::{Chain, Levels, Method};
use image::RgbImage;
use rayon::prelude::*;

use crate::{
    common::Outcome,
    render::{SIDES, difference, render},
    scene::Meshes,
    subject::Subject,
    tables::head,
    trial::settings,
};

const STEPS: usize = 8;
/// A swap that changes the picture by less than this, of 255, has no pop to remove.
const UNSEEN: f64 = 0.5;

pub fn table(subjects: &[Subject]) -> Outcome<()> {
    head(
        "RMS change of the picture over a plain swap's: the median of a chain's morphs (the worst)",
        &["Model", "Method", "At the end", "Largest of 8 steps"],
    );
    for subject in subjects {
        for method in [Method::default(), Method::Patches, Method::GreedyCuts] {
            let settings = settings(method, Levels::default());
            let meshes = subject.scene.meshes.iter();
            let chains = meshes.map(|mesh| Chain::build(mesh.clone(), &settings));
            let chains: Vec<Chain> = chains.collect::<Result<_, _>>()?;
            let levels = chains.iter().map(|chain| chain.levels.len()).max();
            let mut pops: Vec<[f64; 2]> = (1..levels.unwrap_or(0))
                .filter_map(|coarser| pop(subject, &chains, coarser - 1))
                .collect();
            if pops.is_empty() {
                continue;
            }
            let [end, step] = [0, 1].map(|kind| {
                pops.sort_by(|a, b| a[kind].total_cmp(&b[kind]));
                let [median, worst] = [pops.len() / 2, pops.len() - 1].map(|at| pops[at][kind]);
                format!("{median:.2} ({worst:.2})")
            });
            println!("| {} | `{method}` | {end} | {step} |", subject.name);
        }
    }
    Ok(())
}

/// The change from the end of the morph to the coarser level, and the largest between two frames.
fn pop(subject: &Subject, chains: &[Chain], finer: usize) -> Option<[f64; 2]> {
    let level = |chain: &Chain, level: usize| {
        chain.levels[level.min(chain.levels.len() - 1)]
            .primitives
            .clone()
    };
    let pictures = |meshes: Meshes| -> Vec<RgbImage> {
        let sides = SIDES.par_iter().step_by(2);
        sides
            .map(|&side| render(&subject.scene, &meshes, side))
            .collect()
    };
    let at = |step: usize| {
        let blend = |chain: &Chain| {
            let between = chain.in_between(finer, step as f32 / STEPS as f32);
            between.unwrap_or_else(|| level(chain, finer))
        };
        pictures(chains.iter().map(blend).collect())
    };
    let coarser = pictures(chains.iter().map(|c| level(c, finer + 1)).collect());
    let swap = Some(difference(&at(0), &coarser)).filter(|&swap| swap >= UNSEEN)?;
    let end = difference(&at(STEPS), &coarser);
    // The last step of the runtime goes to the coarser level itself.
    let frames: Vec<_> = (0..STEPS).map(at).chain([coarser]).collect();
    let steps = frames.windows(2).map(|pair| difference(&pair[0], &pair[1]));
    Some([end / swap, steps.fold(0.0, f64::max) / swap])
}
