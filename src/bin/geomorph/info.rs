//! `geomorph info`.

use bevy_geomorph::formats::{FileError, Model};

use crate::{
    args::Info,
    console::{Outcome, Progress, rounded},
    report::Report,
    world::World,
};

pub fn run(args: &Info) -> Result<Outcome, FileError> {
    let _progress = Progress::start("reading");
    let model = Model::open(&args.input)?;
    let world = World::of(&model)?;
    let report = Report::new(&model, &args.input, &world);
    let (name, size) = (args.input.display(), rounded(world.diagonal));
    let summary = format!("{name}: {}, diagonal {size}", report.contents());
    Ok(report.into_outcome(summary))
}
