//! The tables of error, time and memory.

use bevy_geomorph::{
    chain::{Levels, Method},
    metro::DEFAULT_SAMPLES,
};

use crate::{
    common::{Outcome, geometric_mean},
    subject::Subject,
    trial::{Trial, meshopt_seconds, within},
};

/// The error settings, in percent of the diagonal.
const PERCENTS: [f32; 2] = [0.1, 1.0];
/// Samples a side in a check of the bound.
const DENSE: usize = 1_000_000;

/// Prints the head of a table whose first column is text and whose others are figures.
pub fn head(title: &str, columns: &[&str]) {
    let rule = "--:|".repeat(columns.len() - 1);
    println!("\n{title}\n\n| {} |\n|---|{rule}", columns.join(" | "));
}

pub fn equal_counts(subjects: &[Subject]) -> Outcome<()> {
    head(
        "At 1/20 of the triangles, with distances in 1/10,000 of the diagonal",
        &[
            "Model",
            "Method",
            "Triangles",
            "Mean",
            "Largest",
            "ms",
            "MB",
        ],
    );
    let mut comparable = Vec::new();
    for subject in subjects {
        let (mut figures, mut is_met) = (Vec::new(), true);
        for &method in Method::ALL {
            let trial = Trial::new(subject, method, Levels::Triangles(vec![subject.target()]))?;
            let distance = trial.distance(subject, DEFAULT_SAMPLES)?;
            let [mean, max] =
                [distance.mean, distance.max].map(|d| f64::from(1e4 * d / subject.diagonal()));
            let (ms, mb) = (1e3 * trial.seconds, trial.bytes as f64 / 1e6);
            let (name, count) = (&subject.name, trial.triangle_count());
            println!(
                "| {name} | `{method}` | {count} | {mean:.2} | {max:.1} | {ms:.1} | {mb:.1} |"
            );
            figures.push([mean, max, ms, mb]);
            is_met &= count <= subject.target();
        }
        comparable.extend(is_met.then_some(figures));
    }
    if comparable.is_empty() {
        return Ok(());
    }
    head(
        "Over the default's, as geometric means of the models that all methods reduce so far",
        &["Method", "Mean", "Largest", "Time", "Memory"],
    );
    for (row, method) in Method::ALL.iter().enumerate() {
        let [mean, max, time, memory] = [0, 1, 2, 3].map(|column| {
            let models = comparable.iter();
            geometric_mean(models.map(|rows| rows[row][column] / rows[0][column]))
        });
        println!("| `{method}` | {mean:.2} | {max:.2} | {time:.2} | {memory:.2} |");
    }
    Ok(())
}

pub fn patches_beside_quadric(subjects: &[Subject]) -> Outcome<()> {
    head(
        "`patches` / `quadric` at the same error setting",
        &["Model", "Error", "Triangles", "ms", "MB"],
    );
    let (mut speeds, mut sizes) = (Vec::new(), Vec::new());
    for (subject, percent) in cases(subjects) {
        let patches = Trial::new(subject, Method::Patches, within(percent))?;
        let quadric = Trial::new(subject, Method::Quadric, within(percent))?;
        let both = |of: fn(&Trial) -> String| format!("{} / {}", of(&patches), of(&quadric));
        println!(
            "| {} | {percent}% | {} | {} | {} |",
            subject.name,
            both(|trial| trial.triangle_count().to_string()),
            both(|trial| format!("{:.1}", 1e3 * trial.seconds)),
            both(|trial| format!("{:.1}", trial.bytes as f64 / 1e6)),
        );
        speeds.push(quadric.seconds / patches.seconds);
        sizes.push(patches.bytes as f64 / quadric.bytes as f64);
    }
    println!(
        "\nAs geometric means, `patches` is {:.2} times as fast, in {:.2} of the memory",
        geometric_mean(speeds),
        geometric_mean(sizes)
    );
    Ok(())
}

pub fn greedy_cuts_beside_meshopt(subjects: &[Subject]) -> Outcome<()> {
    head(
        "`greedy-cuts`, measured at a million points a side",
        &[
            "Model",
            "Bound",
            "Measured",
            "Kept",
            "ms",
            "Times `meshopt`'s",
        ],
    );
    for (subject, percent) in cases(subjects) {
        let trial = Trial::new(subject, Method::GreedyCuts, within(percent))?;
        println!(
            "| {} | {percent}% | {:.4}% | {:.1}% | {:.0} | {:.0} |",
            subject.name,
            100.0 * trial.distance(subject, DENSE)?.max / subject.diagonal(),
            100.0 * trial.triangle_count() as f64 / subject.triangle_count() as f64,
            1e3 * trial.seconds,
            trial.seconds / meshopt_seconds(subject, percent)?,
        );
    }
    Ok(())
}

fn cases(subjects: &[Subject]) -> impl Iterator<Item = (&Subject, f32)> {
    subjects
        .iter()
        .flat_map(|subject| PERCENTS.map(|percent| (subject, percent)))
}
