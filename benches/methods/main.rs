//! All methods side by side: error, time and memory, and the pop that their morphs leave.
//!
//! `cargo bench --no-default-features --bench methods -- [PATH]... [--only TABLE] [--pictures DIR]`
//! measures the given models and those under the given folders, or else generated ones. `TABLE` is
//! `counts`, `patches`, `greedy-cuts` or `pop`. `--pictures` draws the models instead.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../tests/support/heap.rs"]
mod heap;
#[path = "../../tests/patch/parts.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod parts;
mod pictures;
mod pop;
#[path = "../appearance/render.rs"]
mod render;
#[path = "../appearance/scene.rs"]
mod scene;
mod subject;
#[path = "../../tests/support/mod.rs"]
mod support;
mod tables;
mod trial;

use common::{Arguments, Outcome, model_files};
use subject::Subject;

type Table = fn(&[Subject]) -> Outcome<()>;

const TABLES: [(&str, Table); 4] = [
    ("counts", tables::equal_counts),
    ("patches", tables::patches_beside_quadric),
    ("greedy-cuts", tables::greedy_cuts_beside_meshopt),
    ("pop", pop::table),
];

fn main() -> Outcome<()> {
    let arguments = Arguments::parse(&["--only", "--pictures"])?;
    let subjects = if arguments.paths.is_empty() {
        Subject::generated()?
    } else {
        let files = model_files(&arguments.paths, &["gltf", "glb", "obj", "ply", "stl"])?;
        let subjects = files.iter().map(|path| Subject::open(path));
        subjects.collect::<Outcome<_>>()?
    };
    if subjects.is_empty() {
        return Err("found no glTF, GLB, OBJ, PLY or STL file".into());
    }
    if let Some(folder) = arguments.option("--pictures") {
        return pictures::draw(&subjects, folder.as_ref());
    }
    let only = arguments.option("--only");
    let mut tables = TABLES.to_vec();
    tables.retain(|table| only.is_none_or(|name| name == table.0));
    if tables.is_empty() {
        let names = TABLES.map(|table| table.0).join(", ");
        return Err(format!("--only takes one of {names}").into());
    }
    tables.iter().try_for_each(|table| table.1(&subjects))
}
