//! Writing OBJ.

use std::{
    collections::{HashMap, hash_map::Entry},
    io::{self, BufWriter, Write},
};

use crate::formats::plain::{
    Placed,
    mtl::{Library, one_word},
};

/// Writes an object for each instance. `library` comes with its file name.
pub fn write(
    scene: &[Placed<'_>],
    library: Option<(&str, &Library<'_>)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = Writer {
        out: BufWriter::new(out),
        colored: scene.iter().any(Placed::has_colors),
        counts: [0; 3],
    };
    if let Some((name, _)) = library {
        writeln!(writer.out, "mtllib {name}")?;
    }
    for object in scene.chunk_by(|a, b| a.instance == b.instance) {
        match object[0].name {
            "" => writeln!(writer.out, "o mesh{}", object[0].instance)?,
            name => writeln!(writer.out, "o {}", one_word(name))?,
        }
        // Seams and materials share positions, so that the surface is joined for other programs.
        let has_seams = object.len() > 1 || !object[0].mesh.attributes.is_empty();
        let mut shared = has_seams.then(HashMap::new);
        for placed in object {
            let positions = writer.positions(placed, shared.as_mut())?;
            let firsts = writer.attributes(placed)?;
            if let Some((_, library)) = library {
                let name = placed.material.and_then(|index| library.names.get(&index));
                writeln!(
                    writer.out,
                    "usemtl {}",
                    name.map_or(Library::NO_MATERIAL, String::as_str)
                )?;
            }
            writer.faces(placed, &positions, firsts)?;
        }
    }
    writer.out.flush()
}

struct Writer<'a> {
    out: BufWriter<&'a mut dyn Write>,
    colored: bool,
    /// The positions, texture coordinates and normals written so far.
    counts: [usize; 3],
}

impl Writer<'_> {
    /// Returns the number of each vertex's `v` statement.
    fn positions(
        &mut self,
        placed: &Placed<'_>,
        mut shared: Option<&mut HashMap<[u32; 6], usize>>,
    ) -> io::Result<Vec<usize>> {
        let mut numbers = Vec::with_capacity(placed.mesh.positions.len());
        for (vertex, position) in placed.mesh.positions.iter().enumerate() {
            let ([x, y, z], [r, g, b, _]) = (position.to_array(), placed.color(vertex));
            let key = [x, y, z, r, g, b].map(f32::to_bits);
            match shared.as_mut().map(|shared| shared.entry(key)) {
                Some(Entry::Occupied(known)) => {
                    numbers.push(*known.get());
                    continue;
                }
                Some(Entry::Vacant(new)) => _ = new.insert(self.counts[0] + 1),
                None => {}
            }
            self.counts[0] += 1;
            numbers.push(self.counts[0]);
            match self.colored {
                true => writeln!(self.out, "v {x} {y} {z} {r:.6} {g:.6} {b:.6}")?,
                false => writeln!(self.out, "v {x} {y} {z}")?,
            }
        }
        Ok(numbers)
    }

    /// Returns the numbers of the first vertex's `vt` and `vn` statements, if it has them.
    fn attributes(&mut self, placed: &Placed<'_>) -> io::Result<[Option<usize>; 2]> {
        let first_uv = placed.has_uvs().then_some(self.counts[1] + 1);
        let first_normal = placed.normals().map(|_| self.counts[2] + 1);
        for [u, v] in (0..placed.mesh.positions.len()).map_while(|vertex| placed.uv(vertex)) {
            writeln!(self.out, "vt {u} {v}")?;
            self.counts[1] += 1;
        }
        for [x, y, z] in placed
            .normals()
            .map_or(&[][..], |normals| normals.values.as_chunks().0)
        {
            writeln!(self.out, "vn {x} {y} {z}")?;
            self.counts[2] += 1;
        }
        Ok([first_uv, first_normal])
    }

    fn faces(
        &mut self,
        placed: &Placed<'_>,
        positions: &[usize],
        firsts: [Option<usize>; 2],
    ) -> io::Result<()> {
        for triangle in &placed.mesh.triangles {
            self.out.write_all(b"f")?;
            for vertex in triangle.map(|vertex| vertex as usize) {
                let position = positions[vertex];
                match firsts.map(|first| Some(first? + vertex)) {
                    [None, None] => write!(self.out, " {position}"),
                    [Some(uv), None] => write!(self.out, " {position}/{uv}"),
                    [None, Some(normal)] => write!(self.out, " {position}//{normal}"),
                    [Some(uv), Some(normal)] => write!(self.out, " {position}/{uv}/{normal}"),
                }?;
            }
            self.out.write_all(b"\n")?;
        }
        Ok(())
    }
}
