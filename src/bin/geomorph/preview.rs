//! `geomorph preview`.

use std::io::Cursor;

use bevy_geomorph::{
    appearance::{Camera, Material, Object, Picture},
    formats::{FileError, Model, ModelMesh, write_file},
    glam::{Affine3A, UVec2, Vec3},
    mesh::{Bounds, TriMesh, triangle_count},
};
use image::{ImageFormat, RgbImage, imageops};
use serde_json::{Value, json};

use crate::{
    args::Preview,
    console::{Outcome, Progress, counted, grouped, json_number, warnings_of},
    settings::Settings,
    sheet::{CELL, Panel, lay_out},
    world::World,
};

/// The direction to the camera.
const SIDE: Vec3 = Vec3::new(0.55, 0.4, 1.0);
/// A level with no visible error at all is drawn as if the model were this many pixels across.
const LARGEST: f32 = 16_384.0;
/// The most primitives and triangles that are drawn, with every instance counted.
const MOST_OBJECTS: usize = 2_000_000;
const MOST_TRIANGLES: usize = 250_000_000;

/// The instances that the sheet shows.
struct Subject<'a> {
    meshes: &'a [ModelMesh],
    materials: &'a [Vec<Material>],
    /// The mesh of each, its transform, and how much that scales it.
    instances: Vec<(usize, Affine3A, f32)>,
    bounds: Bounds,
}

pub fn run(args: &Preview) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let settings = Settings::read(&args.tuning)?;
    let mut model = Model::open(&args.input)?;
    let world = World::of(&model)?;
    if args.mesh.is_none() {
        check_size(&model).map_err(|cause| FileError::new(&args.input, cause))?;
    }
    let chosen = args.mesh.as_deref().map(|name| find_mesh(&model, name));
    let chosen = chosen
        .transpose()
        .map_err(|cause| FileError::new(&args.input, cause))?;
    if args.tuning.is_given() || model.meshes().iter().all(|mesh| mesh.chain().is_none()) {
        model.build_each(
            &settings.for_meshes(&model, &world),
            &progress.bar("building"),
        )?;
        if chosen.is_none() {
            settings.build_proxies(&mut model)?;
        }
    }

    progress.stage("drawing");
    let materials = model.materials();
    let subject = Subject::new(&model, &materials, chosen)?;
    let pixels = subject.switches();
    if pixels.is_empty() {
        return Err(FileError::new(
            &args.input,
            "its scene has no triangles to draw, or they all lie on one point",
        ));
    }
    let (mut pairs, levels): (Vec<_>, Vec<_>) =
        pixels.into_iter().map(|own| subject.pair(own)).unzip();
    let mut proxies = Vec::new();
    for (index, proxy) in model
        .proxies()
        .iter()
        .enumerate()
        .filter(|_| chosen.is_none())
    {
        for number in 0..proxy.chain.levels.len() {
            let (pair, json) = subject.proxy_pair(&model, index, number)?;
            pairs.push(pair);
            proxies.push(json);
        }
    }
    let mut png = Cursor::new(Vec::new());
    let encoded = lay_out(&pairs).write_to(&mut png, ImageFormat::Png);
    encoded.map_err(|cause| FileError::new(&args.output, cause))?;
    write_file(&args.output, png.get_ref())?;

    let mut count = counted(levels.len(), "level", "levels");
    if !proxies.is_empty() {
        count += &format!(" and {} of proxies", proxies.len());
    }
    Ok(Outcome {
        text: vec![format!(
            "wrote {}: {count} beside the source",
            args.output.display()
        )],
        json: json!({"levels": levels, "proxies": proxies}),
        warnings: [warnings_of(&model, &args.input), settings.warnings(&model)].concat(),
    })
}

fn check_size(model: &Model) -> Result<(), String> {
    let meshes = model.meshes().iter().map(ModelMesh::primitives);
    let sizes: Vec<_> = meshes.map(|own| (own.len(), triangle_count(own))).collect();
    let (mut objects, mut triangles) = (0_usize, 0_usize);
    for instance in model.instances() {
        objects = objects.saturating_add(sizes[instance.mesh].0);
        triangles = triangles.saturating_add(sizes[instance.mesh].1);
    }
    if objects <= MOST_OBJECTS && triangles <= MOST_TRIANGLES {
        return Ok(());
    }
    let [objects, triangles] = [objects, triangles].map(grouped);
    Err(format!(
        "its scene is too large to draw, at {triangles} triangles in {objects} primitives: \
         choose one mesh with --mesh"
    ))
}

fn find_mesh(model: &Model, name: &str) -> Result<usize, String> {
    let meshes = model.meshes();
    let numbered = || name.parse().ok().filter(|&index| index < meshes.len());
    let found = meshes
        .iter()
        .position(|mesh| mesh.name() == name)
        .or_else(numbered);
    found.ok_or_else(|| {
        format!("no mesh has the name or the number \"{name}\": `geomorph info` lists them")
    })
}

/// The level that a game shows of a mesh at some scale, in pixels of some width.
fn due_level(mesh: &ModelMesh, scale: f32, pixel: f32) -> &[TriMesh] {
    let mut levels = mesh.chain().into_iter().flat_map(|own| &own.levels);
    let due = levels.rfind(|own| own.visible_error * scale <= pixel);
    due.map_or(mesh.primitives(), |own| &own.primitives)
}

impl<'a> Subject<'a> {
    /// The default scene, or one mesh as its first instance has it.
    fn new(
        model: &'a Model,
        materials: &'a [Vec<Material>],
        chosen: Option<usize>,
    ) -> Result<Self, FileError> {
        let all = model
            .instances()
            .iter()
            .map(|own| (own.mesh, own.transform, own.scale()));
        let (instances, bounds) = match chosen {
            None => (all.collect(), model.scene_bounds()?),
            Some(mesh) => {
                let own =
                    { all }
                        .find(|own| own.0 == mesh)
                        .unwrap_or((mesh, Affine3A::IDENTITY, 1.0));
                let points = model.meshes()[mesh]
                    .primitives()
                    .iter()
                    .flat_map(|own| &own.positions);
                (
                    vec![own],
                    Bounds::of_points(points.map(|&at| own.1.transform_point3(at))),
                )
            }
        };
        Ok(Self {
            meshes: model.meshes(),
            materials,
            instances,
            bounds,
        })
    }

    /// Each level of the mesh with the most triangles, with the width of a pixel in the scene at
    /// which it takes over. A mesh with no levels gives its source.
    fn switches(&self) -> Vec<(usize, f32)> {
        let size = |own: &&(usize, _, _)| triangle_count(self.meshes[own.0].primitives());
        let diagonal = self.bounds.diagonal();
        let main = self
            .instances
            .iter()
            .filter(|own| size(own) > 0)
            .max_by_key(size);
        let Some(&(mesh, _, scale)) = main.filter(|_| diagonal.is_normal()) else {
            return Vec::new();
        };
        match self.meshes[mesh]
            .chain()
            .filter(|chain| chain.levels.len() > 1)
        {
            None => vec![(0, diagonal / CELL as f32)],
            Some(chain) => {
                let pixels = chain.levels.iter().map(|level| level.visible_error * scale);
                let pixels = pixels.map(|pixel| pixel.clamp(diagonal / LARGEST, f32::MAX));
                pixels.enumerate().skip(1).collect()
            }
        }
    }

    /// The source and the levels in pixels of some width, and what the JSON says of them.
    fn pair(&self, (level, pixel): (usize, f32)) -> ([Panel; 2], Value) {
        let main = self
            .instances
            .iter()
            .max_by_key(|own| triangle_count(self.meshes[own.0].primitives()));
        let levels = self.objects(|mesh, scale| {
            let is_main = main.is_some_and(|main| (main.0, main.2) == (mesh, scale));
            match self.meshes[mesh].chain().filter(|_| is_main) {
                Some(chain) => &chain.levels[level].primitives,
                None => due_level(&self.meshes[mesh], scale, pixel),
            }
        });
        self.beside_source(&levels, pixel, format!("Level {level}"), level)
    }

    /// The source and a level of a proxy, at the size where that takes over.
    fn proxy_pair(
        &self,
        model: &Model,
        index: usize,
        number: usize,
    ) -> Result<([Panel; 2], Value), FileError> {
        let proxy = &model.proxies()[index];
        let level = &proxy.chain.levels[number];
        let mut shown = model.with_proxy(index, &level.primitives)?;
        let materials = shown.materials();
        let subject = Subject::new(&shown, &materials, None)?;
        // The parts that move are drawn beside the proxy, by the chains that they have in the model.
        let built = Vec::from_iter(subject.meshes.iter().map(|shown| {
            let is_same = |own: &&ModelMesh| {
                own.name() == shown.name() && own.primitives() == shown.primitives()
            };
            self.meshes.iter().find(is_same).unwrap_or(shown)
        }));
        let objects =
            subject.objects(|mesh, scale| due_level(built[mesh], scale, level.visible_error));
        let title = format!("Proxy {index} ({}), level {number}", proxy.kind);
        let (pair, mut json) = self.beside_source(&objects, level.visible_error, title, number);
        json["proxy"] = index.into();
        Ok((pair, json))
    }

    fn beside_source(
        &self,
        levels: &[Object],
        pixel: f32,
        name: String,
        level: usize,
    ) -> ([Panel; 2], Value) {
        let source = self.objects(|mesh, _| self.meshes[mesh].primitives());
        let size = self.bounds.diagonal() / pixel;
        let zoom = ((CELL as f32 / size) as u32).clamp(1, CELL / 4);
        let shown = match (zoom, size > CELL as f32) {
            (_, true) => ", its middle".to_owned(),
            (1, _) => String::new(),
            _ => format!(", enlarged {zoom}x"),
        };
        let count = |objects: &[Object]| {
            objects
                .iter()
                .map(|o| o.mesh.triangles.len())
                .sum::<usize>()
        };
        let panel = |objects: &[Object], title: String| Panel {
            picture: self.picture(objects, pixel, zoom),
            caption: [title, counted(count(objects), "triangle", "triangles")],
        };
        let title = format!("Source at {} px{shown}", grouped(size.ceil() as usize));
        (
            [panel(&source, title), panel(levels, name)],
            json!({"level": level, "triangles": count(levels), "pixels": json_number(size)}),
        )
    }

    /// `primitives` is given the mesh and the scale of each instance.
    fn objects(&self, primitives: impl Fn(usize, f32) -> &'a [TriMesh]) -> Vec<Object<'a>> {
        let of_instance = |&(mesh, transform, scale): &(usize, Affine3A, f32)| {
            let each = primitives(mesh, scale).iter().zip(&self.materials[mesh]);
            each.map(move |(mesh, material)| Object::new(mesh, material, transform))
        };
        self.instances.iter().flat_map(of_instance).collect()
    }

    /// Drawn with sixteen samples a pixel, and each pixel then enlarged `zoom` times.
    fn picture(&self, objects: &[Object], pixel: f32, zoom: u32) -> RgbImage {
        let size = CELL.div_ceil(zoom);
        let camera = Camera::new(
            SIDE,
            self.bounds.center(),
            pixel / 4.0,
            UVec2::splat(4 * size),
        );
        let bytes = Picture::draw(objects, &camera)
            .halved()
            .halved()
            .to_srgb(Picture::SKY);
        let small = RgbImage::from_raw(size, size, bytes).expect("three bytes a pixel");
        let large = imageops::resize(&small, size * zoom, size * zoom, imageops::Nearest);
        let margin = (size * zoom - CELL) / 2;
        imageops::crop_imm(&large, margin, margin, CELL, CELL).to_image()
    }
}
