//! The `geomorph` command-line tool. `docs/cli.md` is its manual.

mod args;
mod budget;
mod build;
mod compare;
mod console;
mod extract;
mod folder;
mod info;
mod output;
mod preview;
mod proxies;
mod report;
mod settings;
mod sheet;
mod simplify;
mod stream;
mod world;

use std::process::ExitCode;

use args::{Cli, Command};
use bevy_geomorph::formats::FileError;
use console::Outcome;

fn main() -> ExitCode {
    let cli = Cli::read();
    let errors = start_threads(cli.threads).and_then(|()| {
        let (outcome, failures) = match &cli.command {
            Command::Build(args) if args.writes_folder() => folder::build(args)?,
            command => (run(command)?, Vec::new()),
        };
        outcome.print(cli.json).map(|()| failures)
    });
    let errors = errors.unwrap_or_else(|error| vec![error]);
    for error in &errors {
        console::complain("error", &error.to_string());
    }
    ExitCode::from(u8::from(!errors.is_empty()))
}

fn run(command: &Command) -> Result<Outcome, FileError> {
    command.output().map(output::check_writable).transpose()?;
    match command {
        Command::Build(args) => build::run(args),
        Command::Simplify(args) => simplify::run(args),
        Command::Extract(args) => extract::run(args),
        Command::Stream(args) => stream::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Preview(args) => preview::run(args),
        Command::Info(args) => info::run(args),
    }
}

fn start_threads(threads: Option<u16>) -> Result<(), FileError> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    let failure = |error| FileError::new("--threads", error);
    pool.build_global().map_err(failure)
}
