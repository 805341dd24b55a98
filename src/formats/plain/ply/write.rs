//! Writing binary PLY.

use std::io::{self, BufWriter, Write};

use crate::formats::plain::Placed;

/// Writes the scene as one mesh. It has normals if every primitive has, and texture coordinates
/// and colours if any has.
pub fn write(scene: &[Placed<'_>], out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let has_normals = scene.iter().all(|placed| placed.normals().is_some());
    let has_uvs = scene.iter().any(Placed::has_uvs);
    let has_colors = scene.iter().any(Placed::has_colors);
    write_header(scene, [has_normals, has_uvs, has_colors], &mut out)?;
    for placed in scene {
        for (vertex, position) in placed.mesh.positions.iter().enumerate() {
            let normal = placed
                .normals()
                .filter(|_| has_normals)
                .map(|n| n.row(vertex));
            let uv = has_uvs.then(|| placed.uv(vertex).unwrap_or_default());
            let floats = position.as_ref().iter().chain(normal.into_iter().flatten());
            for float in floats.chain(uv.iter().flatten()) {
                out.write_all(&float.to_le_bytes())?;
            }
            if has_colors {
                out.write_all(
                    &placed
                        .color(vertex)
                        .map(|value| (value * 255.0).round() as u8),
                )?;
            }
        }
    }
    let mut first = 0;
    for placed in scene {
        for triangle in &placed.mesh.triangles {
            out.write_all(&[3])?;
            out.write_all(triangle.map(|v| (first + v).to_le_bytes()).as_flattened())?;
        }
        first += placed.mesh.positions.len() as u32;
    }
    out.flush()
}

fn write_header(
    scene: &[Placed<'_>],
    [normals, uvs, colors]: [bool; 3],
    out: &mut impl Write,
) -> io::Result<()> {
    let vertices: usize = scene.iter().map(|p| p.mesh.positions.len()).sum();
    let faces: usize = scene.iter().map(|p| p.mesh.triangles.len()).sum();
    if i32::try_from(vertices).is_err() {
        return Err(io::Error::other(
            "the scene has more vertices than PLY can number",
        ));
    }
    writeln!(
        out,
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}"
    )?;
    let groups = [
        (true, "float", "x y z"),
        (normals, "float", "nx ny nz"),
        (uvs, "float", "s t"),
        (colors, "uchar", "red green blue alpha"),
    ];
    for (_, scalar, names) in groups.into_iter().filter(|group| group.0) {
        names
            .split(' ')
            .try_for_each(|name| writeln!(out, "property {scalar} {name}"))?;
    }
    writeln!(
        out,
        "element face {faces}\nproperty list uchar int vertex_indices\nend_header"
    )
}
