//! The tables of errors.

use crate::{
    Subject,
    common::{Outcome, geometric_mean},
    simplifier::Simplifier,
};

/// The shares of the source at which errors are compared.
const DIVISORS: [usize; 2] = [4, 40];
const COLUMNS: &str = "Mean at 1/4 | Largest at 1/4 | Mean at 1/40 | Largest at 1/40";
/// A millionth of the diagonal is added to both sides of a ratio, so that two errors that are only
/// rounding make a tie.
const ROUNDING: f64 = 0.01;

/// The mean and the largest error at each count.
type Row = [f64; 4];

pub fn print(subjects: &[Subject]) -> Outcome<()> {
    println!("Errors in 1/10,000 of the diagonal.\n");
    println!("| Model | Simplifier | {COLUMNS} |\n|---|---|--:|--:|--:|--:|");
    let mut all = Vec::new();
    for subject in subjects {
        let rows = rows(subject)?;
        for (simplifier, row) in Simplifier::ALL.iter().zip(&rows) {
            println!("| {subject} | {simplifier} | {} |", cells(row));
        }
        all.push(rows);
    }
    println!("\nRatios to `meshopt::simplify`: geometric means, and the worst case.\n");
    println!("| Simplifier | {COLUMNS} | Mean | Largest | Worst largest |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (place, simplifier) in Simplifier::ALL.iter().enumerate().skip(1) {
        let ratios = |column: usize| {
            let ratio = move |rows: &Vec<Row>| {
                (rows[place][column] + ROUNDING) / (rows[0][column] + ROUNDING)
            };
            all.iter().map(ratio)
        };
        let means = [0, 1, 2, 3].map(|column| geometric_mean(ratios(column)));
        let overall = [
            (means[0] * means[2]).sqrt(),
            (means[1] * means[3]).sqrt(),
            ratios(1).chain(ratios(3)).fold(0.0, f64::max),
        ];
        println!("| {simplifier} | {} | {} |", cells(&means), cells(&overall));
    }
    println!();
    Ok(())
}

fn cells(figures: &[f64]) -> String {
    let cells: Vec<_> = figures.iter().map(|x| format!("{x:.2}")).collect();
    cells.join(" | ")
}

/// One for each of [`Simplifier::ALL`].
fn rows(Subject { mesh, .. }: &Subject) -> Outcome<Vec<Row>> {
    // Where the peer stops short of a count, the others stop there too.
    let [fine, coarse] =
        DIVISORS.map(|divisor| Simplifier::Meshopt.errors(mesh, mesh.triangles.len() / divisor));
    let counts = [fine?.triangles, coarse?.triangles];
    let row = |simplifier: Simplifier| {
        let [fine, coarse] = counts.map(|count| simplifier.errors(mesh, count));
        let (fine, coarse) = (fine?, coarse?);
        Ok([fine.mean, fine.largest, coarse.mean, coarse.largest])
    };
    Simplifier::ALL.into_iter().map(row).collect()
}
