//! The statements of an OBJ file.

use std::collections::BTreeMap;

use super::parts::{ABSENT, BEFORE_START, Corner, Lists, Parts, Shape};
use crate::formats::{
    blanks::plain_blanks,
    error::{Result, ensure, fault},
    plain::{Plain, flip_v, material::Material},
    sidecar::path_or_name,
    text::{self, Words, finite, quoted},
};

pub fn read(bytes: &[u8]) -> Result<Plain> {
    let text = text::to_utf8(bytes);
    let text = plain_blanks(&text)?;
    let (mut words, mut parser) = (Words::new(&text), Parser::default());
    while let Some(keyword) = words.anywhere() {
        let line = words.line;
        let statement = parser.statement(keyword, &mut words);
        statement.map_err(|fault| fault.at_line(line))?;
        words.next_line();
    }
    parser.finish()
}

#[derive(Default)]
struct Parser {
    plain: Plain,
    lists: Lists,
    parts: Parts,
    materials: BTreeMap<String, usize>,
    material: Option<usize>,
    corners: Vec<Corner>,
    /// Shapes that refer to vertices further down, with their material and line.
    early: Vec<(Shape, Vec<Corner>, Option<usize>, usize)>,
    short_faces: usize,
    /// The first line with a normal, texture coordinate or colour that is not finite.
    first_blank: Option<usize>,
}

impl Parser {
    fn statement(&mut self, keyword: &[u8], words: &mut Words<'_>) -> Result<()> {
        match keyword {
            b"v" | b"V" => self.vertex(words)?,
            b"f" | b"F" | b"fo" => self.shape(Shape::Face, words)?,
            b"l" | b"L" => self.shape(Shape::Line, words)?,
            b"p" | b"P" => self.shape(Shape::Points, words)?,
            _ if keyword.eq_ignore_ascii_case(b"vn") => {
                let normal = [field(words), field(words), field(words)];
                let normal = self.detail(normal, words.line)?;
                self.lists.normals.push(normal.unwrap_or_default());
            }
            _ if keyword.eq_ignore_ascii_case(b"vt") => {
                let uv = [field(words), field(words).or(Some(b"0"))];
                let uv = self.detail(uv, words.line)?;
                self.lists.uvs.push(flip_v(uv.unwrap_or_default()));
            }
            _ if keyword.eq_ignore_ascii_case(b"usemtl") => self.use_material(words.rest_of_line()),
            _ if keyword.eq_ignore_ascii_case(b"mtllib") => {
                self.add_libraries(words.rest_of_line())
            }
            _ => {}
        }
        Ok(())
    }

    /// A position, then nothing, a weight that only curves use, or a colour.
    fn vertex(&mut self, words: &mut Words<'_>) -> Result<()> {
        let position = triple(words)?;
        if let Some(red) = field(words)
            && let (Some(green), Some(blue)) = (field(words), field(words))
            && let Some(color) = self.detail([red, green, blue].map(Some), words.line)?
        {
            self.lists.colors.resize(self.lists.positions.len(), None);
            self.lists.colors.push(Some(color));
        }
        self.lists.positions.push(position.into());
        Ok(())
    }

    /// Numbers that a mesh can do without. `None` if one is NaN or infinite, as exporters write
    /// where they have divided by zero.
    #[inline]
    fn detail<const N: usize>(
        &mut self,
        words: [Option<&[u8]>; N],
        line: usize,
    ) -> Result<Option<[f32; N]>> {
        let mut numbers = [0.0; N];
        for (number, word) in numbers.iter_mut().zip(words) {
            match finite(word) {
                Ok(value) => *number = value,
                Err(_) if word.is_some_and(text::is_not_finite) => {
                    self.first_blank.get_or_insert(line);
                    return Ok(None);
                }
                Err(fault) => return Err(fault),
            }
        }
        Ok(Some(numbers))
    }

    fn shape(&mut self, shape: Shape, words: &mut Words<'_>) -> Result<()> {
        self.corners.clear();
        let lengths = self.lists.lengths();
        while let Some(word) = field(words) {
            self.corners.push(corner(word, lengths)?);
        }
        if shape == Shape::Face && self.corners.len() < 3 {
            ensure!(
                !words.rest.is_empty(),
                "the file is cut short within a face"
            );
            self.short_faces += 1;
        } else if self.lists.overrun(&self.corners).is_some() {
            self.early
                .push((shape, self.corners.clone(), self.material, words.line));
        } else {
            self.parts
                .add(shape, &self.corners, self.material, &self.lists);
        }
        Ok(())
    }

    fn use_material(&mut self, name: &[u8]) {
        let name = text::to_str(name).into_owned();
        let index = self.materials.entry(name).or_insert_with_key(|name| {
            self.plain.materials.push(Material::new(name));
            self.plain.materials.len() - 1
        });
        self.material = Some(*index);
    }

    /// Blanks separate names and also occur in them, so a name ends only after `.mtl`.
    fn add_libraries(&mut self, names: &[u8]) {
        let mut name = String::new();
        for word in text::to_str(names).split_inclusive([' ', '\t']) {
            if word.starts_with('#') {
                break;
            }
            name += word;
            if word
                .trim_end()
                .trim_end_matches('"')
                .to_lowercase()
                .ends_with(".mtl")
            {
                self.plain
                    .libraries
                    .extend(path_or_name(&std::mem::take(&mut name)));
            }
        }
        self.plain.libraries.extend(path_or_name(&name));
    }

    fn finish(mut self) -> Result<Plain> {
        let mut first_lack = None;
        for (shape, mut corners, material, line) in self.early {
            let lack = self
                .lists
                .drop_missing(&mut corners)
                .map_err(|fault| fault.at_line(line))?;
            first_lack = first_lack.or(lack.map(|fault| (line, fault.cause)));
            self.parts.add(shape, &corners, material, &self.lists);
        }
        self.plain.warnings.extend(first_lack.map(|(line, cause)| {
            format!("line {line}: {cause}; such faces are read without them")
        }));
        self.plain.warnings.extend(self.first_blank.map(|line| {
            format!("line {line}: normals, texture coordinates and colours that are not finite are ignored")
        }));
        ensure!(
            !self.lists.positions.is_empty(),
            "there are no vertices and no triangles: this is not an OBJ mesh"
        );
        if self.short_faces > 0 {
            let count = self.short_faces;
            self.plain.warnings.push(format!(
                "faces with under three corners are left out: {count}"
            ));
        }
        let mut seen = std::collections::BTreeSet::new();
        let is_used = !self.materials.is_empty();
        self.plain
            .libraries
            .retain(|path| is_used && seen.insert(path.clone()));
        self.parts.finish(&self.lists, &mut self.plain);
        Ok(self.plain)
    }
}

/// The next word of a statement, which a comment ends and a backslash continues.
#[inline]
fn field<'a>(words: &mut Words<'a>) -> Option<&'a [u8]> {
    loop {
        let mut word = words.on_line()?;
        if let Some(hash) = word.iter().position(|&byte| byte == b'#')
            && !text::is_not_finite(word)
        {
            words.rest_of_line();
            return Some(&word[..hash]).filter(|word| !word.is_empty());
        }
        if let [start @ .., b'\\'] = word {
            words.next_line();
            word = start;
        }
        if !word.is_empty() {
            return Some(word);
        }
    }
}

fn triple(words: &mut Words<'_>) -> Result<[f32; 3]> {
    Ok([
        finite(field(words))?,
        finite(field(words))?,
        finite(field(words))?,
    ])
}

/// Reads `v`, `v/t`, `v//n` or `v/t/n`. Negative numbers count back from the lists' `lengths`.
#[inline]
fn corner(word: &[u8], lengths: [usize; 3]) -> Result<Corner> {
    let mut corner = [ABSENT; 3];
    for (list, text) in word.splitn(3, |&byte| byte == b'/').enumerate() {
        let (backwards, digits) = match text {
            [b'-', digits @ ..] => (true, digits),
            [b'+', digits @ ..] | digits => (false, digits),
        };
        let number = digits.iter().try_fold(0_u32, |number, &digit| {
            number
                .checked_mul(10)?
                .checked_add(char::from(digit).to_digit(10)?)
        });
        corner[list] = match number {
            None => return Err(fault!("{} is not a corner of a face", quoted(word))),
            // Some exporters write 0 for a texture coordinate or normal that is absent.
            Some(0) => ABSENT,
            Some(back) if backwards && list > 0 && back as usize > lengths[list] => BEFORE_START,
            Some(back) if backwards => {
                (lengths[list] as u32).checked_sub(back).ok_or_else(|| {
                    fault!(
                        "corner {} counts back past the start of the file",
                        quoted(word)
                    )
                })?
            }
            Some(number) => number - 1,
        };
    }
    ensure!(
        corner[0] != ABSENT,
        "corner {} has no vertex: they count from 1",
        quoted(word)
    );
    Ok(corner)
}
