//! Timing jobs against each other, and the table of their times.

use bevy_geomorph::chain::{ChainSettings, Levels};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::common::{Outcome, geometric_mean};

/// The jobs take turns, and the median of these rounds counts.
const ROUNDS: usize = 9;

/// The seconds that a halving chain takes.
#[derive(Clone, Copy)]
pub struct Timing {
    /// From meshes in memory to levels in memory.
    pub whole: f64,
    /// The part of that which is not measuring. The peer measures nothing.
    pub simplify: f64,
}

/// The counts of the levels that the default settings give a mesh.
pub fn halvings(triangles: usize) -> Outcome<impl Iterator<Item = usize>> {
    let Levels::Halving { down_to } = ChainSettings::default().levels else {
        return Err("the default levels no longer halve".into());
    };
    let halves = std::iter::successors(Some(triangles / 2), |count| Some(count / 2));
    Ok(halves.take_while(move |&count| 2 * count * count >= down_to * down_to))
}

/// Of two threads, and of one.
pub fn pools() -> Outcome<[ThreadPool; 2]> {
    let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
    Ok([pool(2)?, pool(1)?])
}

/// The median of each column.
pub fn medians<const N: usize>(mut rows: Vec<[f64; N]>) -> [f64; N] {
    std::array::from_fn(|column| {
        rows.sort_by(|a, b| a[column].total_cmp(&b[column]));
        rows[rows.len() / 2][column]
    })
}

/// Prints the times of named jobs on one model after another. The first job is the peer's.
pub struct Table {
    jobs: Vec<String>,
    /// For each model and job, the milliseconds of the columns.
    rows: Vec<Vec<[f64; 4]>>,
}

impl Table {
    pub fn start(jobs: impl IntoIterator<Item = impl ToString>) -> Self {
        println!("Time of the halving chain in ms. The whole job includes measuring.\n");
        println!(
            "| Model | Simplifier | Whole job, 2 threads | Whole job, 1 thread \
             | Simplifying, 2 threads | Simplifying, 1 thread |\n|---|---|--:|--:|--:|--:|"
        );
        Self {
            jobs: jobs.into_iter().map(|job| job.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    /// `run` does the job of a given number once.
    pub fn add(
        &mut self,
        model: &str,
        run: impl Fn(usize) -> Outcome<Timing> + Sync,
    ) -> Outcome<()> {
        let pools = pools()?;
        let mut samples = vec![Vec::new(); self.jobs.len()];
        for _ in 0..ROUNDS {
            for (job, samples) in samples.iter_mut().enumerate() {
                let [two, one] = pools.each_ref().map(|pool| pool.install(|| run(job)));
                let (two, one) = (two?, one?);
                samples.push([two.whole, one.whole, two.simplify, one.simplify]);
            }
        }
        let milliseconds = |own| medians(own).map(|seconds| 1e3 * seconds);
        let rows: Vec<_> = samples.into_iter().map(milliseconds).collect();
        for (job, row) in self.jobs.iter().zip(&rows) {
            print_row(model, job, *row);
        }
        self.rows.push(rows);
        Ok(())
    }

    pub fn finish(self) {
        for (place, job) in self.jobs.iter().enumerate().skip(1) {
            let mean = |column: usize| {
                let ratio = |rows: &Vec<[f64; 4]>| rows[place][column] / rows[0][column];
                geometric_mean(self.rows.iter().map(ratio))
            };
            print_row(
                "Geometric mean, over meshopt",
                job,
                std::array::from_fn(mean),
            );
        }
    }
}

fn print_row(model: &str, job: &str, figures: [f64; 4]) {
    let figures = figures.map(|figure| format!("{figure:.2}")).join(" | ");
    println!("| {model} | {job} | {figures} |");
}
