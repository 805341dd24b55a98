//! The header, which describes the elements of a PLY file.

use crate::formats::{
    blanks::plain_blanks_from,
    error::{Result, ensure, fault},
    sidecar::path_or_name,
    text::{self, Words, quoted},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    fn parse(word: &str) -> Result<Self> {
        Ok(match word {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => return Err(fault!("{} is not a PLY type", quoted(word.as_bytes()))),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

pub struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// The type of the length, if this is a list.
    pub length: Option<Scalar>,
}

pub struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

impl Element {
    /// The place of the property that has one of these names, and is or is not a list.
    pub fn find(&self, names: &[&str], is_list: bool) -> Option<usize> {
        let fits = |p: &Property| names.contains(&&*p.name) && p.length.is_some() == is_list;
        self.properties.iter().position(fits)
    }

    /// The places of single numbers, if all are there. Each has a list of names.
    pub fn find_all<const N: usize>(&self, names: [&[&str]; N]) -> Option<[usize; N]> {
        let places = names.map(|names| self.find(names, false));
        places
            .iter()
            .all(Option::is_some)
            .then(|| places.map(Option::unwrap_or_default))
    }
}

#[derive(Default)]
pub struct Header {
    pub encoding: Option<Encoding>,
    pub elements: Vec<Element>,
    pub textures: Vec<String>,
}

impl Header {
    /// Leaves `words` at the first byte of the body.
    pub fn read(words: &mut Words<'_>) -> Result<Self> {
        let magic = words.anywhere().unwrap_or_default();
        ensure!(
            magic.eq_ignore_ascii_case(b"ply"),
            "not a PLY file: it does not start with `ply`"
        );
        words.rest_of_line();
        let ends_with_return = words.rest.starts_with(b"\r") && !words.rest.starts_with(b"\r\n");
        let mut header = Self::default();
        loop {
            ensure!(
                words.next_line(),
                "the file is cut short: the header has no `end_header`"
            );
            let line = plain_blanks_from(words.rest_of_line(), words.line)?;
            let line = text::to_str(&line);
            if line.eq_ignore_ascii_case("end_header") {
                break;
            }
            header
                .read_line(&line)
                .map_err(|fault| fault.at_line(words.line))?;
        }
        // A binary body may start with a byte that looks like the second half of a line end.
        match words.rest {
            [b'\r', body @ ..] if ends_with_return => {
                (words.rest, words.line) = (body, words.line + 1)
            }
            _ => _ = words.next_line(),
        }
        Ok(header)
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        let lower = line.to_ascii_lowercase();
        let mut add = |name: &str, scalar, length| {
            let element = self.elements.last_mut();
            let element = element.ok_or_else(|| fault!("a property comes before any element"))?;
            let name = name.to_owned();
            element.properties.push(Property {
                name,
                scalar,
                length,
            });
            Ok(())
        };
        match lower.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["format", "ascii", ..] => self.encoding = Some(Encoding::Ascii),
            ["format", "binary_little_endian", ..] => self.encoding = Some(Encoding::LittleEndian),
            ["format", "binary_big_endian", ..] => self.encoding = Some(Encoding::BigEndian),
            ["property", "list", length, scalar, name, ..] => {
                add(name, Scalar::parse(scalar)?, Some(Scalar::parse(length)?))?;
            }
            ["property", scalar, name, ..] => add(name, Scalar::parse(scalar)?, None)?,
            ["element", name, count, ..] if let Ok(count) = count.parse() => {
                let (name, properties) = (name.to_owned(), Vec::new());
                self.elements.push(Element {
                    name,
                    count,
                    properties,
                });
            }
            ["format" | "property" | "element", ..] => {
                return Err(fault!(
                    "{} is not a valid header line",
                    quoted(line.as_bytes())
                ));
            }
            ["comment", keyword @ "texturefile", _, ..] => {
                let start = lower.find(keyword).unwrap_or_default() + keyword.len();
                self.textures.extend(path_or_name(&line[start..]));
            }
            _ => {}
        }
        Ok(())
    }
}
