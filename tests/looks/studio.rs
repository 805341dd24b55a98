//! Building with materials, and comparing pictures.

use bevy_geomorph::{
    appearance::{Camera, Material, Object, Picture},
    formats::Model,
    glam::{Affine3A, IVec2, UVec2, Vec3},
    mesh::{Attribute, Bounds, Semantic},
    prelude::*,
};
use serde_json::{Value, json};

use crate::fixtures::{join_glb, read, split_glb};

pub const PALE: Vec3 = Vec3::new(0.9, 0.8, 0.65);
pub const NAVY: Vec3 = Vec3::new(0.04, 0.08, 0.4);
pub const RED: Vec3 = Vec3::new(0.8, 0.04, 0.04);

/// Directions to the camera. None is among those from which levels are judged.
pub const SIDES: [Vec3; 3] = [
    Vec3::Z,
    Vec3::new(0.6, 0.3, 1.0),
    Vec3::new(-1.0, 0.5, -0.4),
];

pub fn paint(color: Vec3) -> Material {
    let mut material = Material::from_color(color.extend(1.0));
    material.roughness = 1.0;
    material
}

pub fn two_sided(mut material: Material) -> Material {
    material.double_sided = true;
    material
}

/// The mesh with the mean normal of its triangles at each vertex.
pub fn smooth(mesh: TriMesh) -> TriMesh {
    let mut normals = vec![Vec3::ZERO; mesh.positions.len()];
    for &triangle in &mesh.triangles {
        let [a, b, c] = mesh.corners(triangle);
        triangle
            .iter()
            .for_each(|&v| normals[v as usize] += (b - a).cross(c - a));
    }
    let normals = normals.iter().map(|n| n.normalize_or(Vec3::Y).to_array());
    mesh.with_attribute(Attribute::from_rows(Semantic::Normal, normals))
}

/// Meshes that stand together, each with its chain and materials.
pub struct Subject(pub Vec<(Chain, Vec<Material>)>);

impl Subject {
    /// One mesh of these primitives.
    pub fn new(primitives: impl IntoIterator<Item = (TriMesh, Material)>) -> Self {
        let (meshes, materials): (Vec<_>, Vec<_>) = primitives.into_iter().unzip();
        let chain =
            Chain::build_with_materials(meshes, materials.clone(), &ChainSettings::default());
        Self(vec![(chain.unwrap(), materials)])
    }

    /// A model in which each primitive is a mesh of its own.
    pub fn apart(primitives: impl IntoIterator<Item = (TriMesh, Vec3)>) -> Self {
        let (meshes, colors): (Vec<_>, Vec<_>) = primitives.into_iter().unzip();
        let mut model = edited(meshes, |gltf| {
            let factors = |color: &Vec3| json!({"baseColorFactor": color.extend(1.0).to_array(), "metallicFactor": 0});
            let materials = colors
                .iter()
                .map(|color| json!({"pbrMetallicRoughness": factors(color)}));
            let (mut meshes, numbers) = (Vec::new(), 0..colors.len());
            for number in numbers.clone() {
                let mut primitive = gltf["meshes"][0]["primitives"][number].clone();
                primitive["material"] = number.into();
                meshes.push(json!({"primitives": [primitive]}));
            }
            (gltf["meshes"], gltf["materials"]) = (meshes.into(), materials.collect());
            gltf["nodes"] = numbers.clone().map(|mesh| json!({"mesh": mesh})).collect();
            gltf["scenes"][0]["nodes"] = numbers.collect();
        });
        model
            .build_chains(&LodSettings::default(), &|_| {})
            .unwrap();
        let materials = model.materials();
        let chains = model
            .meshes()
            .iter()
            .map(|mesh| mesh.chain().unwrap().clone());
        Self(chains.zip(materials).collect())
    }

    pub fn chain(&self) -> &Chain {
        &self.0[0].0
    }

    fn bounds(&self) -> Bounds {
        let primitives = self
            .0
            .iter()
            .flat_map(|(chain, _)| &chain.levels[0].primitives);
        Bounds::of_points(primitives.flat_map(|mesh| mesh.positions.iter().copied()))
    }

    /// The width of a pixel when the subject is `size` of them across.
    pub fn pixel_at(&self, size: f32) -> f32 {
        self.bounds().diagonal() / size
    }

    /// The width of a pixel at each switch between 24 and 700 pixels across, and at those sizes.
    pub fn switches(&self) -> Vec<f32> {
        let (least, most) = (self.pixel_at(700.0), self.pixel_at(24.0));
        let levels = self.0.iter().flat_map(|(chain, _)| &chain.levels);
        let mut pixels: Vec<f32> = levels
            .map(|own| own.visible_error.clamp(least, most))
            .collect();
        pixels.sort_by(f32::total_cmp);
        pixels.dedup();
        pixels
    }

    /// What the runtime shows at a width of a pixel. 0 gives the source.
    fn objects(&self, pixel: f32) -> Vec<Object<'_>> {
        let mut objects = Vec::new();
        for (chain, materials) in &self.0 {
            let due = chain
                .levels
                .iter()
                .rfind(|own| pixel > 0.0 && own.visible_error <= pixel);
            let each = due
                .unwrap_or(&chain.levels[0])
                .primitives
                .iter()
                .zip(materials);
            objects.extend(each.map(|(mesh, own)| Object::new(mesh, own, Affine3A::IDENTITY)));
        }
        objects
    }

    pub fn triangles(&self, pixel: f32) -> usize {
        self.objects(pixel)
            .iter()
            .map(|own| own.mesh.triangles.len())
            .sum()
    }

    /// The source, and what is shown in its place. Small pictures get more samples a pixel.
    pub fn pictures(&self, side: Vec3, pixel: f32) -> [Picture; 2] {
        let size = (self.bounds().diagonal() / pixel) as u32 + 8;
        let halvings = (512 / size).checked_ilog2().unwrap_or(0);
        let sample = pixel / (1 << halvings) as f32;
        let camera = Camera::new(
            side,
            self.bounds().center(),
            sample,
            UVec2::splat(size << halvings),
        );
        let draw = |pixel| Picture::draw(&self.objects(pixel), &camera);
        [0.0, pixel].map(|pixel| (0..halvings).fold(draw(pixel), |own, _| own.halved()))
    }

    /// Asserts that under 1% of the pixels are wrong at every switch, from every side.
    #[track_caller]
    pub fn assert_looks_right(&self) {
        for pixel in self.switches() {
            for side in SIDES {
                let (wrong, size) = (
                    wrong_share(&self.pictures(side, pixel)),
                    self.pixel_at(pixel),
                );
                assert!(wrong < 0.01, "{wrong} are wrong at {size} px from {side}");
            }
        }
    }
}

/// A model of one mesh, whose glTF has been put through `edit`.
pub fn edited(primitives: Vec<TriMesh>, edit: impl FnOnce(&mut Value)) -> Model {
    let glb = Model::from_primitives("shape", primitives)
        .unwrap()
        .into_glb()
        .unwrap();
    let (mut gltf, binary) = split_glb(&glb);
    edit(&mut gltf);
    read("shape.glb", join_glb(&gltf, &binary))
}

/// The sRGB colours over the sky, from 0 to 1, in rows from the top.
pub fn colors(picture: &Picture) -> Vec<Vec3> {
    let bytes = picture.to_srgb(Picture::SKY);
    let each = bytes.as_chunks().0.iter();
    each.map(|rgb: &[u8; 3]| Vec3::from(rgb.map(f32::from)) / 255.0)
        .collect()
}

/// The share of the covered pixels whose colour is more than 0.2 away from everything within two
/// pixels in the source's picture.
fn wrong_share(pictures: &[Picture; 2]) -> f32 {
    let (size, [source, level]) = (
        pictures[0].size().as_ivec2(),
        pictures.each_ref().map(colors),
    );
    let is_wrong = |&place: &usize| {
        let at = IVec2::new(place as i32 % size.x, place as i32 / size.x);
        let near =
            (0..25).map(|i| (at + IVec2::new(i % 5, i / 5) - 2).clamp(IVec2::ZERO, size - 1));
        let is_far = |color: Vec3| color.distance(level[place]) > 0.2;
        is_far(source[place])
            && near
                .map(|at| source[(at.y * size.x + at.x) as usize])
                .all(is_far)
    };
    let covered = (0..source.len()).filter(|&i| source[i] != source[0] || level[i] != source[0]);
    covered.clone().filter(is_wrong).count() as f32 / covered.count() as f32
}
