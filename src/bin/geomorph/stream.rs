//! `geomorph stream`.

use bevy_geomorph::formats::{FileError, Model, stream::Stream};

use crate::{
    args,
    console::{Outcome, Progress},
    report::Report,
    settings::Settings,
    world::World,
};

pub fn run(args: &args::Stream) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let settings = Settings::read(&args.tuning)?;
    let model = Model::open(&args.input)?;
    let world = World::of(&model)?;
    let each = settings.for_meshes(&model, &world);
    let stream = Stream::encode_each(&model, &each, &progress.bar("encoding"))?;

    let mut report = Report::of_stream(&model, &stream.contents, &args.input, &world);
    report.simplify_seconds = stream.simplify_seconds;
    report.measure_seconds = stream.measure_seconds;
    report.warnings.extend(settings.warnings(&model));
    progress.stage("writing");
    stream.save(&args.output)?;
    let name = args.output.display();
    let summary = format!("wrote {name}: {}; {}", report.contents(), report.times());
    Ok(report.into_outcome(summary))
}
