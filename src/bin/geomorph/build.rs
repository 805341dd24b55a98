//! `geomorph build`.

use std::time::Instant;

use bevy_geomorph::formats::{FileError, Model};

use crate::{
    args::Build,
    console::{Outcome, Progress},
    report::Report,
    settings::Settings,
    world::World,
};

pub fn run(args: &Build) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let settings = Settings::read(&args.tuning)?;
    let mut model = Model::open(&args.input)?;
    let world = World::of(&model)?;
    let each = settings.for_meshes(&model, &world);

    let start = Instant::now();
    model.build_each(&each, &progress.bar("building"))?;
    let elapsed = start.elapsed();
    progress.stage("building proxies");
    settings.build_proxies(&mut model)?;
    let proxy_seconds = (start.elapsed() - elapsed).as_secs_f64();
    let mut report = Report::new(&model, &args.input, &world);
    report.proxy_seconds = proxy_seconds;
    report.split_time(&model, elapsed);
    report.warnings.extend(settings.warnings(&model));

    progress.stage("writing");
    model.save(&args.output)?;
    let name = args.output.display();
    let summary = format!("wrote {name}: {}; {}", report.contents(), report.times());
    Ok(report.into_outcome(summary))
}
