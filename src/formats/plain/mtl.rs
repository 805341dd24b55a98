//! Material libraries of OBJ files.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::material::{Material, Texture};
use crate::formats::{
    Model,
    blanks::plain_blanks,
    error::Result,
    gltf::{
        images::media_type,
        json::{floats, whole},
    },
    sidecar::path_or_name,
    text::{self, Words, finite},
};

/// Fills in those of `materials` that the library at `path` defines, and returns their textures.
pub fn read(
    path: &str,
    bytes: &[u8],
    materials: &mut [Material],
    warnings: &mut Vec<String>,
) -> Vec<String> {
    let text = text::to_utf8(bytes);
    let text = plain_blanks(&text).unwrap_or_else(|fault| {
        warnings.push(format!(
            "a statement is ignored: {}",
            fault.in_file(path.as_ref())
        ));
        text.as_ref().into()
    });
    let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
    let names = materials.iter().map(|material| material.name.clone());
    let wanted: BTreeMap<_, _> = names.zip(0..).collect();
    let (mut words, mut current, mut first_fault) = (Words::new(&text), None, None);
    while let Some(keyword) = words.anywhere() {
        let keyword = keyword.to_ascii_lowercase();
        if keyword == b"newmtl" {
            current = wanted.get(&*text::to_str(words.rest_of_line())).copied();
            if let Some(index) = current {
                materials[index].is_defined = true;
            }
        } else if let Some(index) = current
            && let Err(fault) = read_statement(&keyword, &mut words, folder, &mut materials[index])
        {
            first_fault.get_or_insert(fault.at_line(words.line).in_file(path.as_ref()));
        }
        words.next_line();
    }
    warnings.extend(first_fault.map(|error| format!("a statement is ignored: {error}")));
    materials.iter().flat_map(Material::texture_paths).collect()
}

fn read_statement(
    keyword: &[u8],
    words: &mut Words<'_>,
    folder: &str,
    material: &mut Material,
) -> Result<()> {
    match keyword {
        b"kd" => material.color[..3].copy_from_slice(&read_color(words)?),
        b"ke" => material.emissive = read_color(words)?,
        b"d" => material.color[3] = finite(words.on_line())?,
        // Exporters disagree on which end is opaque, and nobody means to be invisible.
        b"tr" => {
            if let partial @ 0.001..0.999 = finite(words.on_line())? {
                material.color[3] = 1.0 - partial;
            }
        }
        b"ns" => material.roughness = 1.0 - (finite(words.on_line())?.max(0.0) / 1000.0).sqrt(),
        b"pr" => material.roughness = finite(words.on_line())?,
        b"pm" => material.metallic = finite(words.on_line())?,
        b"map_kd" => material.color_map = read_texture(words, folder),
        b"map_ke" => material.emissive_map = read_texture(words, folder),
        b"map_d" => material.cutout = true,
        b"norm" => material.normal_map = read_texture(words, folder),
        // These name heights or normals, and only the file's name tells which.
        b"map_bump" | b"bump" => {
            let normals = read_texture(words, folder).filter(|texture| {
                let path = texture.path.to_lowercase();
                ["norm", "nrm", "_nor", "_ddn", "_n."]
                    .iter()
                    .any(|mark| path.contains(mark))
            });
            material.normal_map = material.normal_map.take().or(normals);
        }
        _ => {}
    }
    Ok(())
}

/// One number is a grey.
fn read_color(words: &mut Words<'_>) -> Result<[f32; 3]> {
    let red = finite(words.on_line())?;
    match words.on_line().filter(|word| word[0] != b'#') {
        None => Ok([red; 3]),
        green => Ok([red, finite(green)?, finite(words.on_line())?]),
    }
}

/// Options, then a path that may hold blanks.
fn read_texture(words: &mut Words<'_>, folder: &str) -> Option<Texture> {
    let mut texture = Texture::new(String::new());
    loop {
        let mut ahead = words.clone();
        match &*ahead.on_line()?.to_ascii_lowercase() {
            b"-o" => read_numbers(&mut ahead, &mut texture.offset),
            b"-s" => read_numbers(&mut ahead, &mut texture.scale),
            b"-t" | b"-mm" | b"-bm" | b"-boost" | b"-texres" => read_numbers(&mut ahead, &mut []),
            b"-blendu" | b"-blendv" | b"-cc" | b"-clamp" | b"-imfchan" | b"-type"
            | b"-colorspace" => {
                ahead.on_line();
            }
            _ => break,
        }
        *words = ahead;
    }
    texture.path = folder.to_owned() + &path_or_name(&text::to_str(words.rest_of_line()))?;
    Some(texture)
}

/// Skips up to three numbers, and keeps as many as `out` holds.
fn read_numbers(words: &mut Words<'_>, out: &mut [f32]) {
    for place in 0..3 {
        let mut ahead = words.clone();
        let Ok(number) = finite(ahead.on_line()) else {
            return;
        };
        if let Some(slot) = out.get_mut(place) {
            *slot = number;
        }
        *words = ahead;
    }
}

/// `name` without the characters that end a word in an OBJ or MTL file.
pub fn one_word(name: &str) -> String {
    name.replace(
        |c: char| c.is_whitespace() || c.is_control() || "#\\:\"".contains(c),
        "_",
    )
}

/// A material library that is ready to be written.
#[derive(Default)]
pub struct Library<'a> {
    pub text: String,
    /// The name that each glTF material has here.
    pub names: BTreeMap<usize, String>,
    /// The file name and the bytes of each glTF image that is used.
    pub images: BTreeMap<usize, (String, &'a [u8])>,
}

impl<'a> Library<'a> {
    /// The name for primitives with no material, which would otherwise inherit the one before.
    pub const NO_MATERIAL: &'static str = "none";

    /// `file_name` names a sidecar, given its suffix and its content.
    pub fn new(
        model: &'a Model,
        used: &BTreeSet<usize>,
        file_name: impl Fn(&str, &[u8]) -> String,
    ) -> Self {
        let mut library = Self::default();
        let mut taken = BTreeSet::from([String::new(), Self::NO_MATERIAL.to_owned()]);
        for &index in used {
            let material = &model.json()["materials"][index];
            let mut name = one_word(material["name"].as_str().unwrap_or_default());
            while !taken.insert(name.clone()) {
                name += &format!("material{index}");
            }
            library.text += &format!("newmtl {name}\n{}", factors(material));
            let maps = [
                (
                    "map_Kd",
                    &material["pbrMetallicRoughness"]["baseColorTexture"],
                ),
                ("map_Ke", &material["emissiveTexture"]),
                ("norm", &material["normalTexture"]),
            ];
            for (keyword, info) in maps {
                if let Some(file) = library.image_file(model, info, &file_name) {
                    library.text += &format!("{keyword} {file}\n");
                    if keyword == "map_Kd"
                        && material["alphaMode"]
                            .as_str()
                            .is_some_and(|m| m != "OPAQUE")
                    {
                        library.text += &format!("map_d {file}\n");
                    }
                }
            }
            library.text.push('\n');
            library.names.insert(index, name);
        }
        library
    }

    fn image_file(
        &mut self,
        model: &'a Model,
        info: &Value,
        file_name: impl Fn(&str, &[u8]) -> String,
    ) -> Option<String> {
        let image = whole(&model.json()["textures"][whole(&info["index"])?]["source"])?;
        let bytes = model.image(image)?;
        let extension = match media_type(bytes)? {
            "image/jpeg" => "jpg",
            other => other.rsplit(['/', '.']).next()?,
        };
        let name = || {
            (
                file_name(&format!(".image{image}.{extension}"), bytes),
                bytes,
            )
        };
        Some(self.images.entry(image).or_insert_with(name).0.clone())
    }
}

fn factors(material: &Value) -> String {
    let pbr = &material["pbrMetallicRoughness"];
    let factor = |key: &str| pbr[key].as_f64().map_or(1.0, |n| n.clamp(0.0, 1.0) as f32);
    let [r, g, b, alpha] = floats(pbr, "baseColorFactor")
        .ok()
        .flatten()
        .unwrap_or([1.0; 4]);
    let [x, y, z] = floats(material, "emissiveFactor")
        .ok()
        .flatten()
        .unwrap_or([0.0; 3]);
    let opacity = if material["alphaMode"] == "BLEND" {
        alpha
    } else {
        1.0
    };
    let (roughness, metallic) = (factor("roughnessFactor"), factor("metallicFactor"));
    let shine = 1000.0 * (1.0 - roughness).powi(2);
    format!(
        "Kd {r} {g} {b}\nKe {x} {y} {z}\nd {opacity}\nNs {shine}\nPr {roughness}\nPm {metallic}\n"
    )
}
