//! The table of times and errors.

use rayon::ThreadPoolBuilder;

use crate::{
    Subject,
    common::{Outcome, geometric_mean},
    simplifier::Simplifier,
};

/// The shares of the source at which errors are compared.
const DIVISORS: [usize; 2] = [4, 40];
/// The simplifiers take turns, and the median of these rounds counts.
const ROUNDS: usize = 9;

/// Milliseconds with two threads and one, and the mean and largest error at each count.
struct Row {
    figures: [f64; 6],
    /// The time of measuring over that of simplifying.
    measuring: f64,
}

pub fn print(subjects: &[Subject]) -> Outcome<()> {
    println!("Time of the whole halving chain in ms. Errors in 1/10,000 of the diagonal.\n");
    println!(
        "| Model | Simplifier | 2 threads | 1 thread | Mean at 1/4 | Largest at 1/4 | Mean at 1/40 \
         | Largest at 1/40 | Measuring / simplifying |\n|---|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    let mut all = Vec::new();
    for subject in subjects {
        let rows = rows(subject)?;
        for (simplifier, row) in Simplifier::ALL.iter().zip(&rows) {
            print_row(
                &format!("{} ({})", subject.name, subject.mesh.triangles.len()),
                *simplifier,
                row,
            );
        }
        all.push(rows);
    }
    for (place, &simplifier) in Simplifier::ALL.iter().enumerate() {
        // An error of nothing on both sides is a tie.
        let ratio = |rows: &Vec<Row>, i: usize| {
            (rows[place].figures[i] + 1e-3) / (rows[0].figures[i] + 1e-3)
        };
        let means = Row {
            figures: std::array::from_fn(|i| geometric_mean(all.iter().map(|rows| ratio(rows, i)))),
            measuring: geometric_mean(all.iter().map(|rows| rows[place].measuring)),
        };
        print_row("Geometric mean, over meshopt", simplifier, &means);
    }
    Ok(())
}

fn print_row(model: &str, simplifier: Simplifier, row: &Row) {
    let figures = row
        .figures
        .map(|figure| format!("{figure:7.2}"))
        .join(" | ");
    let measuring = match simplifier {
        Simplifier::Ours(_) => format!("{:.2}", row.measuring),
        _ => String::new(),
    };
    println!("| {model:28} | {simplifier:19} | {figures} | {measuring:4} |");
}

fn rows(Subject { mesh, .. }: &Subject) -> Outcome<Vec<Row>> {
    let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [pool(2)?, pool(1)?];
    let mut samples = Simplifier::ALL.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (simplifier, samples) in Simplifier::ALL.iter().zip(&mut samples) {
            let [two, one] = pools
                .each_ref()
                .map(|pool| pool.install(|| simplifier.time(mesh)));
            let (two, one) = (two?, one?);
            samples.push([
                1e3 * two.simplify,
                1e3 * one.simplify,
                two.measure / two.simplify,
            ]);
        }
    }
    // Where the peer stops short of a count, the others stop there too.
    let count = |divisor: usize| {
        Simplifier::Meshopt
            .errors(mesh, mesh.triangles.len() / divisor)
            .map(|own| own.triangles)
    };
    let counts = [count(DIVISORS[0])?, count(DIVISORS[1])?];
    let row = |(simplifier, mut samples): (Simplifier, Vec<[f64; 3]>)| {
        let [two, one, measuring] = std::array::from_fn(|i| {
            samples.sort_by(|a, b| a[i].total_cmp(&b[i]));
            samples[ROUNDS / 2][i]
        });
        let (fine, coarse) = (
            simplifier.errors(mesh, counts[0])?,
            simplifier.errors(mesh, counts[1])?,
        );
        Ok(Row {
            figures: [
                two,
                one,
                fine.mean,
                fine.largest,
                coarse.mean,
                coarse.largest,
            ],
            measuring,
        })
    };
    Simplifier::ALL.into_iter().zip(samples).map(row).collect()
}
