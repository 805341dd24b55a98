//! Each model by each method, with the edges of its triangles.

use std::path::Path;

use bevy_geomorph::{
    chain::{Chain, ChainSettings, Levels, Method},
    glam::{Quat, Vec3},
    mesh::{Bounds, Length, TriMesh, triangle_count},
};
use image::{
    RgbImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
    imageops,
};

use crate::{
    common::Outcome,
    render::{SIZE, render},
    subject::{Subject, plain_scene},
    support::checks::corners,
    trial::{last_level, settings, within},
};

/// The sizes of the features that are removed, in percent of the diagonal.
const FEATURE_SIZES: [f32; 2] = [5.0, 10.0];

/// The edges of more triangles than this would hide the shape.
const MOST_OUTLINED: usize = 5000;

/// Writes `MODEL-VARIANT.png` for each variant, and `MODEL.png` with all of them in a row.
pub fn draw(subjects: &[Subject], folder: &Path) -> Outcome<()> {
    std::fs::create_dir_all(folder)?;
    for subject in subjects {
        let mut levels = vec![("source".to_owned(), subject.surface.clone())];
        for (name, settings) in variants(subject) {
            let chain = Chain::build(subject.surface.clone(), &settings)?;
            levels.push((name, last_level(chain)));
        }
        let mut row = RgbImage::new(SIZE * levels.len() as u32, SIZE);
        for (x, (variant, level)) in (0..).step_by(SIZE as usize).zip(&levels) {
            let (name, picture) = (&subject.name, picture(subject, level));
            save(&picture, &folder.join(format!("{name}-{variant}.png")))?;
            imageops::replace(&mut row, &picture, x, 0);
            println!("{name}-{variant}.png: {} triangles", triangle_count(level));
        }
        save(&row, &folder.join(format!("{}.png", subject.name)))?;
    }
    Ok(())
}

/// Every method at one count, then feature removal alone.
fn variants(subject: &Subject) -> impl Iterator<Item = (String, ChainSettings)> {
    let methods = Method::ALL.iter().map(|&method| {
        let levels = Levels::Triangles(vec![subject.target()]);
        (method.to_string(), settings(method, levels))
    });
    methods.chain(FEATURE_SIZES.map(|percent| {
        let mut settings = settings(Method::Patches, within(0.0));
        settings.patches.remove_features = Length::Percent(percent);
        (format!("remove-{percent}"), settings)
    }))
}

/// From above and aside. To show its edges, a triangle is drawn dark, then light and smaller.
fn picture(subject: &Subject, level: &[TriMesh]) -> RgbImage {
    let turn = Quat::from_rotation_x(0.75) * Quat::from_rotation_y(0.3);
    let turned = |surface| corners(surface).map(|triangle| triangle.map(|corner| turn * corner));
    let bounds = Bounds::of_points(turned(&subject.surface).flatten());
    let pixel = (bounds.max - bounds.min).max_element() / SIZE as f32;
    let inset = |[a, b, c]: [Vec3; 3]| {
        let [p, q, r] = [a, b, c].map(Vec3::truncate);
        let sides = Vec3::new(q.distance(r), r.distance(p), p.distance(q));
        let center = (a * sides.x + b * sides.y + c * sides.z) / sides.element_sum();
        let radius = (q - p).perp_dot(r - p) / sides.element_sum();
        let share = 1.0 - 0.3 * pixel / radius;
        let shrink = |corner| center.lerp(corner, share) + Vec3::Z * 0.01 * pixel;
        (radius > 0.3 * pixel).then(|| [a, b, c].map(shrink))
    };
    let whole = loose(turned(level).collect());
    let mut scene = if triangle_count(level) <= MOST_OUTLINED {
        let faces = loose(turned(level).filter_map(inset).collect());
        plain_scene(vec![whole, faces], &[0.4, 0.85])
    } else {
        plain_scene(vec![whole], &[0.85])
    };
    scene.bounds = bounds;
    render(&scene, &scene.meshes, Vec3::Z)
}

fn loose(triangles: Vec<[Vec3; 3]>) -> TriMesh {
    let indices = (0..triangles.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
    TriMesh::new(triangles.into_flattened(), indices.collect())
}

/// In grey, which takes a third of the bytes.
fn save(picture: &RgbImage, path: &Path) -> Outcome<()> {
    let mut bytes = Vec::new();
    let png = PngEncoder::new_with_quality(&mut bytes, CompressionType::Best, FilterType::Adaptive);
    imageops::grayscale(picture).write_with_encoder(png)?;
    Ok(std::fs::write(path, bytes).map_err(|error| format!("{}: {error}", path.display()))?)
}
