//! Generated meshes.

use std::{collections::HashMap, f32::consts::TAU};

use bevy_geomorph::{
    glam::{Vec2, Vec3},
    mesh::{Attribute, Semantic, TriMesh},
};

/// A repeatable number from 0 to 1 for each seed.
pub fn noise(seed: u32) -> f32 {
    let mut bits = seed.wrapping_add(0x9E37_79B9);
    for _ in 0..3 {
        bits = (bits ^ bits >> 15).wrapping_mul(0x2C1B_3C6D);
    }
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// A sheet of `columns` by `rows` quads, placed by `at` from coordinates between 0 and 1.
pub fn sheet(columns: u32, rows: u32, at: impl Fn(Vec2) -> Vec3) -> TriMesh {
    let cells = |columns, rows| (0..rows).flat_map(move |y| (0..columns).map(move |x| (x, y)));
    let positions = cells(columns + 1, rows + 1)
        .map(|(x, y)| at(Vec2::new(x as f32 / columns as f32, y as f32 / rows as f32)));
    let triangles = cells(columns, rows).flat_map(|(x, y)| {
        let (low, high) = (y * (columns + 1) + x, (y + 1) * (columns + 1) + x);
        [[low, low + 1, high + 1], [low, high + 1, high]]
    });
    TriMesh::new(positions.collect(), triangles.collect())
}

/// The flat unit square in the XY plane, facing +Z.
pub fn grid(cells: u32) -> TriMesh {
    sheet(cells, cells, |at| at.extend(0.0))
}

/// An open tube of radius 1 from z = 0 to `length`, with a UV seam along it.
pub fn tube(around: u32, along: u32, length: f32) -> TriMesh {
    let uvs = sheet(around, along, |at| at.extend(0.0)).positions;
    sheet(around, along, |at| {
        Vec2::from_angle(at.x.fract() * TAU).extend(at.y * length)
    })
    .with_attribute(Attribute::from_rows(
        Semantic::TexCoord(0),
        uvs.iter().map(|p| [p.x, p.y]),
    ))
}

/// The closed cube from -1 to 1, with `cells` by `cells` quads a side.
pub fn cube(cells: u32) -> TriMesh {
    let side = |axis: usize, sign: f32| {
        sheet(cells, cells, |at| {
            let mut point = Vec3::splat(sign);
            let at = at * 2.0 - 1.0;
            let (u, v) = if sign > 0.0 {
                (at.x, at.y)
            } else {
                (at.y, at.x)
            };
            (point[(axis + 1) % 3], point[(axis + 2) % 3]) = (u, v);
            point
        })
    };
    welded(&joined(
        (0..3).flat_map(|axis| [side(axis, 1.0), side(axis, -1.0)]),
    ))
}

/// The closed unit sphere, with `12 * cells * cells` triangles.
pub fn sphere(cells: u32) -> TriMesh {
    moved(cube(cells), Vec3::normalize)
}

/// A closed, lumpy ball with detail at several scales and `12 * cells * cells` triangles.
pub fn rock(cells: u32) -> TriMesh {
    moved(sphere(cells), |p| {
        let wave = |octave: u32| {
            let turn =
                |i| (Vec3::from([0, 1, 2].map(|k| noise(octave * 9 + i + k))) - 0.5).normalize();
            let frequency = 2.5 * 1.7f32.powi(octave as i32);
            let [a, b] = [0, 3].map(|i| (p.dot(turn(i)) * frequency + i as f32).sin());
            a * b * 0.5 / frequency.powf(1.2)
        };
        p * (1.0 + (0..8).map(wave).sum::<f32>())
    })
}

/// A closed ring round the Z axis.
pub fn torus(around: u32, across: u32) -> TriMesh {
    welded(&sheet(around, across, |at| {
        let section = Vec2::from_angle(at.y.fract() * TAU) * 0.35;
        (Vec2::from_angle(at.x.fract() * TAU) * (1.0 + section.x)).extend(section.y)
    }))
}

/// A low cone of `count` slivers round one vertex.
pub fn fan(count: u32) -> TriMesh {
    let rim = (0..count).map(|i| Vec2::from_angle(i as f32 / count as f32 * TAU).extend(0.0));
    let triangles = (0..count).map(|i| [count, i, (i + 1) % count]);
    TriMesh::new(rim.chain([Vec3::Z * 0.3]).collect(), triangles.collect())
}

/// The mesh with every position put through `to`.
pub fn moved(mut mesh: TriMesh, to: impl Fn(Vec3) -> Vec3) -> TriMesh {
    mesh.positions.iter_mut().for_each(|p| *p = to(*p));
    mesh
}

/// The mesh with an attribute that is a function of position.
pub fn painted<const N: usize>(
    mesh: TriMesh,
    semantic: Semantic,
    of: impl Fn(Vec3) -> [f32; N],
) -> TriMesh {
    let attribute = Attribute::from_rows(semantic, mesh.positions.iter().map(|&p| of(p)));
    mesh.with_attribute(attribute)
}

/// Meshes with the same attributes as one.
pub fn joined(parts: impl IntoIterator<Item = TriMesh>) -> TriMesh {
    let append = |mut all: TriMesh, part: TriMesh| {
        let offset = all.positions.len() as u32;
        all.positions.extend(part.positions);
        all.triangles
            .extend(part.triangles.iter().map(|t| t.map(|v| v + offset)));
        for (own, more) in all.attributes.iter_mut().zip(part.attributes) {
            own.values.extend(more.values);
        }
        all
    };
    parts.into_iter().reduce(append).unwrap_or_default()
}

/// The positions alone, with one vertex for each distinct one.
pub fn welded(mesh: &TriMesh) -> TriMesh {
    let (mut known, mut positions) = (HashMap::new(), Vec::new());
    let mut vertex = |p: Vec3| {
        *known
            .entry((p + 0.0).to_array().map(f32::to_bits))
            .or_insert_with(|| {
                positions.push(p);
                positions.len() as u32 - 1
            })
    };
    let triangles = mesh
        .triangles
        .iter()
        .map(|&t| mesh.corners(t).map(&mut vertex))
        .collect();
    TriMesh::new(positions, triangles)
}

/// The positions alone, with three vertices of its own for each triangle.
pub fn unindexed(mesh: &TriMesh) -> TriMesh {
    let positions = mesh
        .triangles
        .iter()
        .flat_map(|&t| mesh.corners(t))
        .collect();
    let triangles = (0..mesh.triangles.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
    TriMesh::new(positions, triangles.collect())
}

/// The mesh unindexed, with the normal of each triangle at its corners.
pub fn flat_shaded(mesh: &TriMesh) -> TriMesh {
    let normals = mesh.triangles.iter().flat_map(|&t| {
        let [a, b, c] = mesh.corners(t);
        [(b - a).cross(c - a).normalize().to_array(); 3]
    });
    unindexed(mesh).with_attribute(Attribute::from_rows(Semantic::Normal, normals))
}

/// Ten by ten cubes of side 2 in the XY plane, a tenth apart.
pub fn cubes() -> TriMesh {
    let place = |i: u32| Vec3::new((i % 10) as f32, (i / 10) as f32, 0.0) * 2.1;
    joined((0..100).map(|i| moved(cube(1), |p| p + place(i))))
}

/// Squares of side `2 * size`. `pose` gives the centre and the normal of each.
pub fn cards(count: u32, size: f32, pose: impl Fn(u32) -> (Vec3, Vec3)) -> TriMesh {
    joined((0..count).map(|i| {
        let (center, normal) = pose(i);
        let (u, v) = normal.normalize().any_orthonormal_pair();
        sheet(1, 1, |at| {
            center + (u * (2.0 * at.x - 1.0) + v * (2.0 * at.y - 1.0)) * size
        })
    }))
}

/// Cards that face every way, scattered through the cube from -1 to 1.
pub fn leaves(count: u32) -> TriMesh {
    let random = |seed: u32| Vec3::from([0, 1, 2].map(|axis| noise(3 * seed + axis))) * 2.0 - 1.0;
    cards(count, 0.1, |i| (random(2 * i), random(2 * i + 1)))
}
