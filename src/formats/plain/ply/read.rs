//! Reading PLY.

use super::{
    faces,
    header::{Element, Encoding, Header, Scalar},
    values::{Binary, Record, Values},
};
use crate::{
    formats::{
        blanks::plain_blanks_from,
        error::{Result, fault},
        plain::{
            Plain, flip_v,
            material::{Material, Texture},
            to_linear,
        },
        text::{self, Words},
    },
    mesh::{Attribute, Semantic, TriMesh},
};

pub fn read(bytes: &[u8]) -> Result<Plain> {
    let bytes = text::to_utf8(bytes);
    let mut words = Words::new(&bytes);
    let header = Header::read(&mut words)?;
    let binary = |big_endian| Binary {
        rest: words.rest,
        big_endian,
    };
    let mesh = match header
        .encoding
        .ok_or_else(|| fault!("the header has no `format` line"))?
    {
        Encoding::Ascii => {
            let (rest, line) = (&plain_blanks_from(words.rest, words.line)?, words.line);
            read_body(&header, Words { rest, line })
        }
        Encoding::LittleEndian => read_body(&header, binary(false)),
        Encoding::BigEndian => read_body(&header, binary(true)),
    }?;

    let mut plain = Plain::default();
    if mesh.triangles.is_empty() {
        plain.points = mesh;
        return Ok(plain);
    }
    match &header.textures[..] {
        [] => {}
        [path] => {
            let mut material = Material::new("textured");
            material.color_map = Some(Texture::new(path.clone()));
            plain.materials.push(material);
        }
        _ => plain
            .warnings
            .push("the textures are left out, as there are several".into()),
    }
    plain.parts.push((mesh, plain.materials.first().map(|_| 0)));
    Ok(plain)
}

fn read_body(header: &Header, mut values: impl Values) -> Result<TriMesh> {
    let has_faces = |element: &Element| matches!(&*element.name, "face" | "tristrips");
    let (mut mesh, mut early_faces) = (None, Vec::new());
    for element in &header.elements {
        match &mut mesh {
            None if element.name == "vertex" => mesh = Some(Vertices::read(element, &mut values)?),
            Some(mesh) if has_faces(element) => faces::read(element, &mut values, mesh)?,
            _ => {
                // Polygons are cut by their shape, so they wait for the vertices.
                early_faces.extend(has_faces(element).then(|| (element, values.clone())));
                values.for_each(element, |_| Ok(()))?;
            }
        }
    }
    let mut mesh = mesh.ok_or_else(|| fault!("the header has no `vertex` element"))?;
    for (element, mut values) in early_faces {
        faces::read(element, &mut values, &mut mesh)?;
    }
    Ok(mesh)
}

/// The properties that hold a colour.
pub struct ColorProperties {
    rgb: [usize; 3],
    alpha: Option<usize>,
    /// The value of full intensity.
    unit: f32,
}

impl ColorProperties {
    pub fn of(element: &Element) -> Option<Self> {
        let rgb = element.find_all([
            &["red", "r", "diffuse_red"],
            &["green", "g", "diffuse_green"],
            &["blue", "b", "diffuse_blue"],
        ])?;
        let unit = match element.properties[rgb[0]].scalar {
            Scalar::F32 | Scalar::F64 => 1.0,
            Scalar::U16 => 65535.0,
            _ => 255.0,
        };
        let alpha = element.find(&["alpha", "a", "diffuse_alpha"], false);
        Some(Self { rgb, alpha, unit })
    }

    /// sRGB and opacity, from 0 to 1.
    pub fn read(&self, record: &Record) -> Result<[f32; 4]> {
        let [r, g, b] = record.floats(self.rgb)?;
        let [alpha] = self
            .alpha
            .map_or(Ok([self.unit]), |alpha| record.floats([alpha]))?;
        Ok([r, g, b, alpha].map(|value| value / self.unit))
    }
}

/// Linear colours, with opacity only if it varies.
pub fn color_attribute(colors: &[[f32; 4]]) -> Attribute {
    // Some programs write 0 to 255 as floats.
    let is_bytes = colors
        .iter()
        .any(|color| color[..3].iter().any(|&value| value >= 2.0));
    let unit = if is_bytes { 255.0 } else { 1.0 };
    let width = if colors.iter().all(|color| color[3] == colors[0][3]) {
        3
    } else {
        4
    };
    let mut values = Vec::with_capacity(width * colors.len());
    for color in colors {
        let [r, g, b, alpha] = color.map(|value| value / unit);
        values.extend(
            &[
                to_linear(r),
                to_linear(g),
                to_linear(b),
                alpha.clamp(0.0, 1.0),
            ][..width],
        );
    }
    Attribute::new(Semantic::Color(0), width, values)
}

#[derive(Default)]
struct Vertices {
    normals: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    colors: Vec<[f32; 4]>,
}

impl Vertices {
    fn read(element: &Element, values: &mut impl Values) -> Result<TriMesh> {
        let position = element.find_all([&["x"], &["y"], &["z"]]);
        let position = position.ok_or_else(|| fault!("the vertices lack `x`, `y` or `z`"))?;
        let normal = element.find_all([
            &["nx", "normal_x"],
            &["ny", "normal_y"],
            &["nz", "normal_z"],
        ]);
        let uv = element.find_all([
            &["s", "u", "texture_u", "texture_s"],
            &["t", "v", "texture_v", "texture_t"],
        ]);
        let color = ColorProperties::of(element);

        values.check_count(element)?;
        let (mut positions, mut lists) = (Vec::with_capacity(element.count), Self::default());
        values.for_each(element, |record| {
            positions.push(record.floats(position)?.into());
            if let Some(normal) = normal {
                // Scanners write NaN where they could not estimate a normal.
                lists
                    .normals
                    .push(record.floats(normal).unwrap_or_default());
            }
            if let Some(uv) = uv {
                lists.uvs.push(flip_v(record.floats(uv)?));
            }
            if let Some(color) = &color {
                lists.colors.push(color.read(record)?);
            }
            Ok(())
        })?;
        let mut mesh = TriMesh::new(positions, Vec::new());
        mesh.attributes.extend([
            Attribute::new(Semantic::Normal, 3, lists.normals.into_flattened()),
            Attribute::new(Semantic::TexCoord(0), 2, lists.uvs.into_flattened()),
            color_attribute(&lists.colors),
        ]);
        mesh.attributes
            .retain(|attribute| !attribute.values.is_empty());
        Ok(mesh)
    }
}
