//! Time and memory of the default chain on large meshes, and on meshes that invite quadratic time.

use bevy_geomorph::{chain::Method, glam::Vec3, mesh::TriMesh};

use crate::{
    Subject,
    common::Outcome,
    heap::with_peak,
    simplifier::Simplifier,
    support::shapes::{fan, rock, unindexed},
};

const THREADS: usize = 2;

pub fn print(base: Subject) -> Outcome<()> {
    let cells = (10.0 * base.mesh.triangles.len() as f64 / 12.0)
        .sqrt()
        .ceil() as u32;
    let pile = |count| unindexed(&TriMesh::new(Vec3::AXES.to_vec(), vec![[0, 1, 2]; count]));
    let subjects = [
        base,
        Subject::new("rock", rock(cells)),
        Subject::new("fan", fan(10_000)),
        Subject::new("fan", fan(100_000)),
        Subject::new("coincident", pile(10_000)),
        Subject::new("coincident", pile(100_000)),
    ];
    println!(
        "Two threads, for each input triangle. The peak includes the source and the levels.\n"
    );
    println!("| Mesh | Triangles | Simplifying, ns | Measuring, ns | Peak heap, bytes |");
    println!("|---|--:|--:|--:|--:|");
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(THREADS)
        .build()?;
    for Subject { name, mesh } in subjects {
        let run = || Simplifier::Ours(Method::Hybrid).time(&mesh);
        let (first, peak) = with_peak(THREADS, run);
        let mut timings = [first?, pool.install(run)?, pool.install(run)?];
        timings.sort_by(|a, b| a.simplify.total_cmp(&b.simplify));
        let count = mesh.triangles.len();
        let [simplify, measure] = [timings[1].simplify, timings[1].whole - timings[1].simplify]
            .map(|seconds| 1e9 * seconds / count as f64);
        println!(
            "| {name} | {count} | {simplify:.0} | {measure:.0} | {} |",
            peak / count
        );
    }
    Ok(())
}
