//! The `geomorph` command-line tool. `docs/cli.md` is its manual.

mod args;
mod budget;
mod build;
mod compare;
mod console;
mod extract;
mod info;
mod preview;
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
    let outcome = start_threads(cli.threads).and_then(|()| run(&cli.command));
    match outcome.and_then(|outcome| outcome.print(cli.json)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::complain("error", &error.to_string());
            ExitCode::FAILURE
        }
    }
}

fn run(command: &Command) -> Result<Outcome, FileError> {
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
