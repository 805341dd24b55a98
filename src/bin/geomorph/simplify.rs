//! `geomorph simplify`.

use std::time::Instant;

use bevy_geomorph::{
    chain::{BuildError, ChainSettings, Levels},
    formats::{FileError, Model},
    mesh::triangle_count,
};

use crate::{
    args::Simplify,
    budget::{Claim, share_out},
    console::{Outcome, Progress, counted, grouped},
    output::save_keeping_input,
    report::Report,
    settings::Settings,
    world::World,
};

pub fn run(args: &Simplify) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let settings = Settings::read(&args.tuning)?;
    let mut model = Model::open(&args.input)?;
    let world = World::of(&model)?;
    let before = world.triangles_written(&model, &args.output);
    let by_ratio = |ratio: f64| ((before as f64 * ratio).round() as usize).max(1);
    let total = args.target.triangles.or(args.target.ratio.map(by_ratio));

    progress.stage("planning");
    let start = Instant::now();
    let mut each = settings.for_meshes(&model, &world);
    aim(args, total, &model, &world, &mut each)
        .map_err(|error| FileError::new(&args.input, error))?;
    let planning = start.elapsed();
    model.build_each(&each, &progress.bar("simplifying"))?;
    let building = start.elapsed() - planning;

    let mut report = Report::new(&model, &args.input, &world);
    report.split_time(&model, building);
    report.simplify_seconds += planning.as_secs_f64();
    report.warnings.extend(settings.warnings(&model));
    keep_last_levels(&mut model)?;
    let after = world.triangles_written(&model, &args.output);
    if let Some(total) = total.filter(|&total| after > total) {
        let (name, after, total) = (args.input.display(), grouped(after), grouped(total));
        let warning = format!("{name}: stopped at {after} triangles, above the {total} asked for");
        report.warnings.push(warning);
    }

    progress.stage("writing");
    let backup = save_keeping_input(model, &args.input, &args.output)?;
    let kept = match before {
        0 => "no triangles".to_owned(),
        _ => format!(
            "{} of {}",
            grouped(after),
            counted(before, "triangle", "triangles")
        ),
    };
    let summary = format!(
        "wrote {}: {kept}; {}",
        args.output.display(),
        report.times()
    );
    let mut outcome = report.into_outcome(summary);
    outcome.text.extend(backup);
    Ok(outcome)
}

/// Gives each mesh its one level: by error, or as its share of `total` triangles.
fn aim(
    args: &Simplify,
    total: Option<usize>,
    model: &Model,
    world: &World,
    each: &mut [Option<ChainSettings>],
) -> Result<(), BuildError> {
    let (mut claims, mut fixed) = (Vec::new(), 0);
    for (index, (mesh, settings)) in model.meshes().iter().zip(each).enumerate() {
        let copies = world.copies_written(index, &args.output);
        settings.take_if(|_| copies == 0);
        match (settings, args.target.error) {
            (None, _) => fixed += copies * triangle_count(mesh.primitives()),
            (Some(settings), Some(error)) => {
                settings.levels = Levels::Errors(vec![world.in_mesh(error, index)]);
            }
            (Some(settings), None) => claims.push(Claim {
                primitives: mesh.primitives(),
                settings,
                scale: world.scales[index],
                copies,
            }),
        }
    }
    if let Some(total) = total {
        let shares = share_out(&claims, total.saturating_sub(fixed))?;
        for (claim, share) in claims.into_iter().zip(shares) {
            claim.settings.levels = Levels::Triangles(vec![share.max(1)]);
        }
    }
    Ok(())
}

fn keep_last_levels(model: &mut Model) -> Result<(), FileError> {
    for index in 0..model.meshes().len() {
        let last = model.meshes()[index].chain().and_then(|c| c.levels.last());
        if let Some(level) = last {
            model.set_primitives(index, level.primitives.clone())?;
        }
    }
    Ok(())
}
