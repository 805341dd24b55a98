//! Error against triangles, as an SVG with logarithmic axes.

use std::fmt::Write;

use crate::{
    Subject,
    common::Outcome,
    simplifier::{Errors, Simplifier},
};

/// The colour of each of [`Simplifier::ALL`].
const COLORS: [&str; 6] = ["#444", "#999", "#d55e00", "#0072b2", "#009e73", "#cc79a7"];
/// The size of a panel, and where the first starts.
const WIDTH: f64 = 370.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 60.0;
const TOP: f64 = 40.0;

pub fn svg(Subject { name, mesh }: &Subject) -> Outcome<String> {
    let counts = (1..)
        .map(|level| mesh.triangles.len() >> level)
        .take_while(|&count| count >= 100);
    let curve = |simplifier: &Simplifier| {
        counts
            .clone()
            .map(|count| simplifier.errors(mesh, count))
            .collect()
    };
    let curves: Vec<Vec<Errors>> = Simplifier::ALL.iter().map(curve).collect::<Outcome<_>>()?;
    let name = name.replace(['<', '>', '&'], "_");
    let mut out = String::new();
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="880" height="420" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(out, r#"<rect width="880" height="420" fill="white"/>"#)?;
    panel(
        &mut out,
        LEFT,
        &format!("{name}: mean error"),
        &curves,
        |own| own.mean,
    )?;
    panel(
        &mut out,
        2.0 * LEFT + WIDTH,
        &format!("{name}: largest error"),
        &curves,
        |own| own.largest,
    )?;
    let mut x = LEFT;
    for (simplifier, color) in Simplifier::ALL.iter().zip(COLORS) {
        writeln!(
            out,
            r#"<rect x="{x}" y="399" width="16" height="4" fill="{color}"/>"#
        )?;
        text(&mut out, [x + 22.0, 405.0], "start", simplifier)?;
        x += 50.0 + 6.5 * simplifier.to_string().len() as f64;
    }
    Ok(out + "</svg>\n")
}

fn panel(
    out: &mut String,
    left: f64,
    title: &str,
    curves: &[Vec<Errors>],
    error: fn(&Errors) -> f64,
) -> Outcome<()> {
    let point = |own: &Errors| [(own.triangles as f64).log10(), error(own).max(1e-2).log10()];
    let [(x0, x1), (y0, y1)] = [0, 1].map(|axis| {
        let values = curves.iter().flatten().map(|own| point(own)[axis]);
        values.fold((f64::MAX, f64::MIN), |(low, high), at| {
            (low.min(at - 0.1), high.max(at + 0.1))
        })
    });
    let x = |at: f64| (left + (at - x0) / (x1 - x0) * WIDTH).round();
    let y = |at: f64| (TOP + (y1 - at) / (y1 - y0) * HEIGHT).round();
    let decades = |low: f64, high: f64| {
        (low.ceil() as i32..=high.floor() as i32).map(|power| (f64::from(power), 10f64.powi(power)))
    };
    for (at, label) in decades(x0, x1) {
        writeln!(
            out,
            r##"<path d="M{} {TOP}v{HEIGHT}" stroke="#ddd"/>"##,
            x(at)
        )?;
        text(out, [x(at), TOP + HEIGHT + 16.0], "middle", label)?;
    }
    for (at, label) in decades(y0, y1) {
        writeln!(
            out,
            r##"<path d="M{left} {}h{WIDTH}" stroke="#ddd"/>"##,
            y(at)
        )?;
        text(out, [left - 6.0, y(at) + 4.0], "end", label)?;
    }
    writeln!(
        out,
        r##"<path d="M{left} {TOP}h{WIDTH}v{HEIGHT}h-{WIDTH}z" fill="none" stroke="#888"/>"##
    )?;
    for (curve, color) in curves.iter().zip(COLORS) {
        let points: Vec<_> = curve
            .iter()
            .map(point)
            .map(|[a, b]| format!("{} {}", x(a), y(b)))
            .collect();
        writeln!(
            out,
            r#"<path d="M{}" fill="none" stroke="{color}" stroke-width="2"/>"#,
            points.join("L")
        )?;
    }
    let middle = left + WIDTH / 2.0;
    text(
        out,
        [middle, TOP - 14.0],
        "middle",
        format!("{title}, in 1/10,000 of the diagonal"),
    )?;
    text(out, [middle, TOP + HEIGHT + 36.0], "middle", "triangles")
}

fn text(
    out: &mut String,
    [x, y]: [f64; 2],
    anchor: &str,
    words: impl std::fmt::Display,
) -> Outcome<()> {
    Ok(writeln!(
        out,
        r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>"#
    )?)
}
