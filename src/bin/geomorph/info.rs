//! `geomorph info`.

use std::time::Instant;

use bevy_geomorph::{
    formats::{
        FileError, Model,
        stream::{Decoder, is_stream},
    },
    mesh::triangle_count,
};

use crate::{
    args::Info,
    console::{Outcome, Progress, counted, rounded},
    report::Report,
    world::World,
};

pub fn run(args: &Info) -> Result<Outcome, FileError> {
    let _progress = Progress::start("reading");
    let start = Instant::now();
    let stream = is_stream(&args.input).then(|| Decoder::new(&args.input).read_file());
    let stream = stream.transpose()?;
    let model = (stream.as_ref()).map_or_else(|| Model::open(&args.input), Decoder::model)?;
    let elapsed = start.elapsed();
    let world = World::of(&model)?;
    let report = match stream.as_ref().and_then(Decoder::contents) {
        Some(contents) => Report::of_stream(&model, contents, &args.input, &world),
        None => Report::new(&model, &args.input, &world),
    };
    let (name, size) = (args.input.display(), rounded(world.diagonal));
    let summary = format!("{name}: {}, diagonal {size}", report.contents());
    let mut outcome = report.into_outcome(summary);
    if let Some(stream) = stream {
        let meshes = model.meshes().iter();
        let decoded: usize = meshes.map(|mesh| triangle_count(mesh.primitives())).sum();
        if stream.check_complete().is_err() {
            let count = counted(decoded, "triangle", "triangles");
            outcome.text.push(format!("{count} before it is cut off"));
        }
        outcome.json["decoded_triangles"] = decoded.into();
        outcome.json["decode_seconds"] = elapsed.as_secs_f64().into();
    }
    Ok(outcome)
}
