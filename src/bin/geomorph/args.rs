//! The command line.

use std::path::{Path, PathBuf};

use bevy_geomorph::{
    chain::Method,
    contract::PairThreshold,
    formats::{Format, stream::is_stream},
    mesh::Length,
    metro::DEFAULT_SAMPLES,
};
use clap::{
    ArgGroup, Args, CommandFactory, Parser, Subcommand,
    builder::{PathBufValueParser, PossibleValuesParser, RangedU64ValueParser, TypedValueParser},
    error::ErrorKind,
};

/// Builds, simplifies, streams and measures levels of detail of glTF, GLB, OBJ, PLY and STL models.
///
/// Formats follow the file extension. Lengths are in the units of the model's scene, or with a %
/// suffix in percent of its bounding-box diagonal.
#[derive(Parser)]
#[command(name = "geomorph", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object on standard output, and nothing else there
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    /// How many threads to use; the result is the same [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl Cli {
    /// Ends the process with status 2 on wrong usage.
    pub fn read() -> Self {
        let mut cli = Self::parse();
        if let Err(message) = cli.command.settle() {
            Self::command()
                .error(ErrorKind::ArgumentConflict, message)
                .exit();
        }
        cli
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Add a chain of levels to every mesh and proxies to the model, in a GLB that a game loads with
    /// no asset processor; takes a model or a folder of them
    Build(Build),
    /// Reduce a model to one level of detail
    Simplify(Simplify),
    /// Write a level, an in-between or a proxy of a built GLB or a stream, or a stream at some
    /// triangle count
    Extract(Extract),
    /// Write a stream, which shows a model at once and sharpens it as it arrives
    Stream(Stream),
    /// Measure the distance between the surfaces of two models
    Compare(Compare),
    /// Draw each level and each proxy beside the source, at the size where a game switches to it
    Preview(Preview),
    /// List the meshes of a model, their levels and its proxies
    Info(Info),
}

impl Command {
    /// The file that it writes.
    pub fn output(&self) -> Option<&Path> {
        match self {
            Self::Build(Build { output, .. })
            | Self::Simplify(Simplify { output, .. })
            | Self::Extract(Extract { output, .. })
            | Self::Stream(Stream { output, .. })
            | Self::Preview(Preview { output, .. }) => Some(output),
            Self::Compare(_) | Self::Info(_) => None,
        }
    }

    /// Fills in what flags imply, or tells which do not go together.
    fn settle(&mut self) -> Result<(), &'static str> {
        match self {
            Self::Simplify(Simplify { tuning, .. }) | Self::Stream(Stream { tuning, .. })
                if tuning.no_proxies =>
            {
                Err("--no-proxies is for build and preview, as no other command makes proxies")
            }
            Self::Build(build) => build.check_output().and_then(|()| build.tuning.settle()),
            Self::Preview(Preview { tuning, .. }) => tuning.settle(),
            Self::Simplify(Simplify { target, tuning, .. }) => {
                // Removing features needs no target: all else then stays as it is.
                if target.triangles.is_none() && target.ratio.is_none() {
                    target.error.get_or_insert(Length::Units(0.0));
                }
                tuning.settle()
            }
            Self::Stream(Stream { tuning, .. }) => match tuning.settle().map(|()| tuning.method)? {
                Some(Method::Patches | Method::GreedyCuts) => Err(
                    "a stream needs vertex splits: choose hybrid, quadric, memoryless or features",
                ),
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }
}

#[derive(Args)]
pub struct Build {
    /// The model, or a folder of models
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write, or the folder; what is up to date there is not built again
    #[arg(short, long, value_name = "OUT.glb|FOLDER")]
    pub output: PathBuf,
    #[command(flatten)]
    pub tuning: Tuning,
}

impl Build {
    pub fn writes_folder(&self) -> bool {
        !matches!(
            Format::from_path(&self.output),
            Some(Format::Glb | Format::Gltf)
        )
    }

    fn check_output(&self) -> Result<(), &'static str> {
        // A folder that is missing is bad input, and is reported as such.
        let is_missing_folder = !self.input.exists() && Format::from_path(&self.input).is_none();
        match (self.input.is_dir(), self.writes_folder()) {
            (true, false) => Err("the input is a folder, so --output must be a folder too"),
            (false, true) if !is_missing_folder => {
                Err("the name after --output must end in .glb or .gltf")
            }
            _ => Ok(()),
        }
    }
}

#[derive(Args)]
#[command(group(
    ArgGroup::new("aim")
        .required(true)
        .multiple(true)
        .args(["triangles", "ratio", "error", "remove_features"])
))]
pub struct Simplify {
    /// The model
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write, in any of the formats
    #[arg(short, long, value_name = "OUT", value_parser = output(Format::ALL))]
    pub output: PathBuf,
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
#[group(multiple = false)]
pub struct Target {
    /// Keep at most this many triangles in all
    #[arg(long, value_name = "N", value_parser = count)]
    pub triangles: Option<usize>,
    /// Keep this share of the triangles, above 0 and at most 1
    #[arg(long, value_name = "R", value_parser = ratio, allow_negative_numbers = true)]
    pub ratio: Option<f64>,
    /// Stay within this distance of the source, such as 0.01 or 0.5%
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    pub error: Option<Length>,
}

/// How meshes are simplified.
#[derive(Args)]
pub struct Tuning {
    /// Settings in RON, as in an asset's .meta file; flags take precedence
    #[arg(long, value_name = "FILE.ron")]
    pub config: Option<PathBuf>,
    /// The algorithm [default: hybrid]
    #[arg(long, value_parser = method(), ignore_case = true)]
    pub method: Option<Method>,
    /// How close separate parts must be to merge; 0 contracts edges only [default: auto]
    #[arg(long, value_name = "auto|T", allow_negative_numbers = true)]
    pub pair_threshold: Option<PairThreshold>,
    /// Keep open borders exactly as they are
    #[arg(long)]
    pub lock_border: bool,
    /// Remove holes, bumps and cracks up to this size; implies --method patches
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    pub remove_features: Option<Length>,
    /// Build no proxies, the stand-ins for all parts of a distant model
    #[arg(long)]
    pub no_proxies: bool,
}

impl Tuning {
    /// Whether any of its flags is given.
    pub fn is_given(&self) -> bool {
        self.config.is_some()
            || self.method.is_some()
            || self.pair_threshold.is_some()
            || self.lock_border
            || self.no_proxies
    }

    fn settle(&mut self) -> Result<(), &'static str> {
        match self
            .remove_features
            .map(|_| *self.method.get_or_insert(Method::Patches))
        {
            None | Some(Method::Patches) => Ok(()),
            Some(_) => Err("--remove-features goes with --method patches"),
        }
    }
}

#[derive(Args)]
pub struct Stream {
    /// The model
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT.gpm", value_parser = stream_output())]
    pub output: PathBuf,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
#[command(group(ArgGroup::new("which").required(true).multiple(true).args(["level", "triangles", "proxy"])))]
pub struct Extract {
    /// A GLB from `geomorph build` or from the asset processor, or a stream
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write, in any of the formats
    #[arg(short, long, value_name = "OUT", value_parser = output(Format::ALL))]
    pub output: PathBuf,
    /// The level; 0 is the source, and a mesh with fewer levels gives its last
    #[arg(long, value_name = "K", conflicts_with = "triangles")]
    pub level: Option<usize>,
    /// How far towards the next level, from 0 (level K) to 1 (level K+1)
    #[arg(long, value_name = "T", value_parser = share, allow_negative_numbers = true)]
    #[arg(conflicts_with = "triangles")]
    pub morph: Option<f32>,
    /// Write a proxy in place of the static parts, by its number in `geomorph info`; --level and
    /// --morph then refer to its chain [default: the first baked one]
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "triangles",
        require_equals = true
    )]
    pub proxy: Option<Option<usize>>,
    /// Refine a stream up to this many triangles in all
    #[arg(long, value_name = "N", value_parser = count)]
    pub triangles: Option<usize>,
}

#[derive(Args)]
pub struct Compare {
    /// One model; percentages refer to its size
    pub a: PathBuf,
    /// The other model
    pub b: PathBuf,
    /// How many points of each surface to measure from
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SAMPLES)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=100_000_000))]
    pub samples: usize,
}

#[derive(Args)]
pub struct Preview {
    /// The model; one with no levels gets them as in `build`
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The sheet to write
    #[arg(short, long, value_name = "OUT.png", value_parser = png_output())]
    pub output: PathBuf,
    /// Show this mesh alone [default: the scene, at the levels of its largest mesh]
    #[arg(long, value_name = "NAME|N")]
    pub mesh: Option<String>,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub struct Info {
    /// The model
    #[arg(value_name = "IN")]
    pub input: PathBuf,
}

fn output(formats: &'static [Format]) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| match Format::from_path(&path) {
        Some(format) if formats.contains(&format) => Ok(path),
        _ => {
            let names: Vec<_> = formats.iter().map(|format| format.extension()).collect();
            Err(format!("the name must end in .{}", names.join(" or .")))
        }
    })
}

fn stream_output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match is_stream(&path) {
        true => Ok(path),
        false => Err("the name must end in .gpm"),
    })
}

fn png_output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("png") => Ok(path),
        _ => Err("the name must end in .png"),
    })
}

fn method() -> impl TypedValueParser<Value = Method> {
    let names = Method::ALL.iter().map(|method| method.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Method>())
}

fn count(text: &str) -> Result<usize, &'static str> {
    let count = text.parse().ok().filter(|&count| count > 0);
    count.ok_or("write a whole number of at least 1")
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    let ratio = text.parse().ok().filter(|&r| r > 0.0 && r <= 1.0);
    ratio.ok_or("write a number above 0 and at most 1")
}

fn share(text: &str) -> Result<f32, &'static str> {
    let share = text.parse().ok().filter(|t| (0.0..=1.0).contains(t));
    share.ok_or("write a number from 0 to 1")
}
