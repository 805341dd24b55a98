//! Stereolithography files, text and binary.

use std::io::{self, BufWriter, Write};

use glam::Vec3;

use super::{Placed, Plain, material::Material, polygon::Triangulator, to_linear, welder::Welder};
use crate::{
    formats::{
        blanks::plain_blanks,
        error::{Result, ensure, fault},
        format::check_triangle_count,
        text::{self, Words, finite, quoted},
    },
    mesh::{Attribute, Semantic, TriMesh},
};

const HEADER: usize = 84;
const FACET: usize = 50;

/// Facet normals are ignored: many programs write none, and the winding says the same.
pub fn read(bytes: &[u8]) -> Result<Plain> {
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk);
    let count = count.map(|&count| u32::from_le_bytes(count) as usize);
    // Binary files often start with `solid` too, so their length is the first test.
    let fits = count.is_some_and(|count| count.checked_mul(FACET) == Some(bytes.len() - HEADER));
    if !fits {
        let start = text::to_utf8(&bytes[..bytes.len().min(1024)]);
        let first = Words::new(&start)
            .anywhere()
            .unwrap_or_default()
            .to_ascii_lowercase();
        let is_text = !start.iter().take(2 * HEADER).any(|&byte| byte < b'\t');
        if is_text && (first.starts_with(b"solid") || first == b"facet") {
            return read_text(&text::to_utf8(bytes));
        }
    }
    let count = count.ok_or_else(|| fault!("the file is cut short, or is not STL"))?;
    let (facets, spare) = bytes[HEADER..].as_chunks();
    // A program that streams its facets may never fill in their number.
    let count = if count == 0 && spare.is_empty() {
        facets.len()
    } else {
        count
    };
    ensure!(
        count <= facets.len(),
        "the file is cut short, or is not STL: it states {count} triangles and holds {}",
        facets.len()
    );
    check_triangle_count(count)?;
    let mut plain = read_binary(&bytes[..80], &facets[..count])?;
    if count < facets.len() {
        let room = facets.len();
        let warning = format!("only the {count} triangles that it states are read, of {room}");
        plain.warnings.push(warning);
    }
    Ok(plain)
}

fn read_binary(header: &[u8], facets: &[[u8; FACET]]) -> Result<Plain> {
    let base = header
        .array_windows::<9>()
        .find(|mark| mark.starts_with(b"COLOR="));
    let base = base.map(|&[.., r, g, b]| u32::from_le_bytes([r, g, b, 0]));
    let color = |facet: &[u8; FACET]| base.map_or(0, |base| facet_color(facet).unwrap_or(base));
    let mut welder = Welder::new(facets.len() / 2);
    let mut triangles = Vec::with_capacity(facets.len());
    for (index, facet) in facets.iter().enumerate() {
        let floats = facet[12..].as_chunks().0;
        let corner =
            |at: usize| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(floats[at + axis])));
        let corners = [0, 3, 6].map(corner);
        let is_finite = corners.iter().all(|corner| corner.is_finite());
        ensure!(
            is_finite,
            "a corner of triangle {index} is not a finite number"
        );
        triangles.push(corners.map(|corner| welder.vertex(corner, color(facet))));
    }

    let linear =
        |color: &u32| [0, 8, 16].map(|shift| to_linear(f32::from((color >> shift) as u8) / 255.0));
    let (mut mesh, mut plain) = (TriMesh::new(welder.positions, triangles), Plain::default());
    match welder.colors.first().filter(|_| base.is_some()) {
        Some(first) if welder.colors.iter().all(|color| color == first) => {
            let mut material = Material::new("color");
            material.color[..3].copy_from_slice(&linear(first));
            plain.materials.push(material);
        }
        Some(_) => {
            let rows = welder.colors.iter().map(linear);
            mesh.set_attribute(Attribute::from_rows(Semantic::Color(0), rows));
        }
        None => {}
    }
    plain.parts.push((mesh, plain.materials.first().map(|_| 0)));
    Ok(plain)
}

/// Materialise's convention: five bits each of red, green and blue, unless the top bit is set.
fn facet_color(facet: &[u8; FACET]) -> Option<u32> {
    let bits = u32::from(u16::from_le_bytes([facet[48], facet[49]]));
    let channel = |at: u32| ((bits >> (5 * at) & 31) * 255 / 31) << (8 * at);
    (bits < 0x8000).then(|| channel(0) | channel(1) | channel(2))
}

fn read_text(text: &[u8]) -> Result<Plain> {
    let text = plain_blanks(text)?;
    let mut words = Words::new(&text);
    let mesh = read_solids(&mut words).map_err(|fault| fault.at_line(words.line))?;
    Ok(Plain::from_primitives(vec![mesh]))
}

fn read_solids(words: &mut Words<'_>) -> Result<TriMesh> {
    let (mut welder, mut triangulator) = (Welder::new(0), Triangulator::default());
    let (mut triangles, mut polygon) = (Vec::new(), Vec::new());
    let (mut in_solid, mut in_facet) = (false, false);
    while let Some(word) = words.anywhere() {
        let is = |keyword: &[u8]| word.eq_ignore_ascii_case(keyword);
        let starts = |keyword: &[u8]| {
            word.get(..keyword.len())
                .is_some_and(|w| w.eq_ignore_ascii_case(keyword))
        };
        if is(b"vertex") && in_facet {
            let mut number = || finite(words.anywhere());
            polygon.push(welder.vertex(Vec3::new(number()?, number()?, number()?), 0));
        } else if is(b"facet") && !in_facet {
            in_facet = true;
        } else if is(b"endfacet") && in_facet {
            ensure!(
                polygon.len() >= 3,
                "a facet has only {} corners",
                polygon.len()
            );
            triangulator.cut(&polygon, &welder.positions, &mut triangles);
            polygon.clear();
            in_facet = false;
        } else if is(b"vertex") || is(b"facet") || is(b"endfacet") {
            return Err(fault!("{} is out of place", quoted(word)));
        } else if !in_facet && (starts(b"solid") || starts(b"endsolid") || is(b"end")) {
            in_solid = starts(b"solid");
            skip_name(words);
        }
    }
    ensure!(
        !in_solid && !in_facet,
        "the file is cut short: `endsolid` is missing"
    );
    Ok(TriMesh::new(welder.positions, triangles))
}

/// A solid's name may hold any word. It ends with its line, or with a facet on the same line.
fn skip_name(words: &mut Words<'_>) {
    loop {
        let mut ahead = words.clone();
        let (first, second) = (ahead.on_line(), ahead.on_line());
        let is =
            |word: Option<&[u8]>, keyword| word.is_some_and(|w| w.eq_ignore_ascii_case(keyword));
        if (is(first, b"facet") && is(second, b"normal")) || words.on_line().is_none() {
            return;
        }
    }
}

/// Writes the binary form.
pub fn write(scene: &[Placed<'_>], out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let count: usize = scene.iter().map(|placed| placed.mesh.triangles.len()).sum();
    write!(out, "{:80}", "binary STL from bevy_geomorph")?;
    out.write_all(&(count as u32).to_le_bytes())?;
    for Placed { mesh, .. } in scene {
        for &triangle in &mesh.triangles {
            let [a, b, c] = mesh.corners(triangle);
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let bytes = [normal, a, b, c].map(|vector| vector.to_array().map(f32::to_le_bytes));
            out.write_all(bytes.as_flattened().as_flattened())?;
            out.write_all(&[0; 2])?;
        }
    }
    out.flush()
}
