//! A stored chain whose levels are decoded one at a time, when they are asked for.

use std::ops::Range;

use glam::Vec3;
use miniz_oxide::inflate::decompress_to_vec_with_limit;

use super::{Header, Schema, columns::Grid, vertices};
use crate::{
    chain::{Ancestors, Chain, Level, LevelSummary, Summary, Unpacker},
    contract::Stop,
    formats::error::{Result, ensure, fault},
    mesh::{Bounds, TriMesh},
};

/// The most that the levels take in memory: for each byte of the source, and for each stored byte.
const SOURCE_GROWTH: usize = 16;
const STORED_GROWTH: usize = 400;
/// About what a mesh or an attribute with no vertices takes in memory.
const EMPTY_BYTES: usize = 64;
/// A number of four bytes inflates to five at most, and a vertex has its origin besides.
const INFLATED_GROWTH: usize = 3;

/// A source, with the bytes of its coarser levels.
#[derive(Debug)]
pub(crate) struct PackedChain {
    pub source: Vec<TriMesh>,
    pub summary: Summary,
    schemas: Vec<Schema>,
    /// One for each level after the source.
    levels: Vec<PackedLevel>,
    stop: Stop,
    notes: Vec<String>,
}

#[derive(Debug)]
struct PackedLevel {
    /// For each primitive, its vertices and the ghosts on the way to them.
    counts: Vec<[usize; 2]>,
    meshes: Box<[u8]>,
    /// The geomorph that leads here from the finer level.
    ancestors: Box<[u8]>,
    /// The most that either inflates to.
    most_bytes: usize,
}

impl PackedChain {
    /// Reads the table of contents. There is a level after the source.
    pub(super) fn open(
        bytes: &[u8],
        (source, schemas): (Vec<TriMesh>, Vec<Schema>),
        header: Header,
    ) -> Result<Self> {
        let mut chain = Self {
            source,
            summary: Summary {
                levels: Vec::new(),
                boxes: Vec::new(),
                radius: 0.0,
            },
            schemas,
            levels: Vec::new(),
            stop: header.stop,
            notes: header.notes.clone(),
        };
        let mut rest = Unpacker(bytes);
        (chain.read_contents(&mut rest, &header)).ok_or_else(|| fault!("their data is damaged"))?;
        ensure!(rest.0.is_empty(), "their data is longer than the levels");
        Ok(chain)
    }

    fn read_contents(&mut self, bytes: &mut Unpacker, header: &Header) -> Option<()> {
        let primitives = self.source.len();
        let sizes = self.source.iter().map(|own| own.positions.len());
        let triangles = Vec::from_iter(self.source.iter().map(|own| own.triangles.len()));
        let mut room = (self.memory(sizes, &triangles)).saturating_mul(SOURCE_GROWTH);
        room = room.saturating_add(bytes.0.len().saturating_mul(STORED_GROWTH));

        self.summary.radius = bytes.float()?;
        let corners = Grid::read(bytes, 2 * primitives, 3)?;
        for corners in corners.chunks_exact(6) {
            let [min, max] = [corners, &corners[3..]].map(Vec3::from_slice);
            (min.is_finite() && max.is_finite() && min.cmple(max).all()).then_some(())?;
            self.summary.boxes.push(Bounds { min, max });
        }
        let describe = |level: usize, triangles| LevelSummary {
            error: header.levels[level].error,
            visible_error: header.levels[level].visible_error,
            triangles,
            morph_vertices: Vec::new(),
        };
        let mut finer = describe(0, triangles);
        for level in 1..header.levels.len() {
            let (mut triangles, mut counts) = (Vec::new(), Vec::new());
            for primitive in 0..primitives {
                let mut count = || bytes.count().filter(|&own| own <= room);
                triangles.push(count()?);
                counts.push([count()?, count()?]);
                let corners = 3 * finer.triangles[primitive];
                finer.morph_vertices.push(bytes.count()?.min(corners));
            }
            let sizes = counts.iter().map(|own| own[0].saturating_add(own[1]));
            let memory = self.memory(sizes, &triangles);
            room = room.checked_sub(memory)?;
            let corners = self.memory([].into_iter(), &finer.triangles);
            self.levels.push(PackedLevel {
                counts,
                meshes: bytes.bytes()?.into(),
                ancestors: bytes.bytes()?.into(),
                most_bytes: (memory.saturating_add(corners)).saturating_mul(INFLATED_GROWTH),
            });
            let finer = std::mem::replace(&mut finer, describe(level, triangles));
            self.summary.levels.push(finer);
        }
        self.summary.levels.push(finer);
        Some(())
    }

    /// What primitives with so many vertices and triangles take.
    fn memory(&self, vertices: impl Iterator<Item = usize>, triangles: &[usize]) -> usize {
        let of_vertices = vertices.zip(&self.schemas).map(|(count, schema)| {
            let numbers = 3 + schema.iter().map(|own| own.0).sum::<usize>();
            (count.saturating_mul(4 * numbers)).saturating_add(EMPTY_BYTES * (2 + schema.len()))
        });
        let of_triangles = triangles.iter().map(|count| count.saturating_mul(12));
        (of_vertices.chain(of_triangles)).fold(0, usize::saturating_add)
    }

    /// A chain of some neighbouring levels, with the geomorphs between them. `None` if their data
    /// is damaged.
    pub fn unpack(&self, range: Range<usize>) -> Option<Chain> {
        let mut levels: Vec<Level> = Vec::new();
        for number in range {
            let mut level = Level::new(self.primitives(number)?);
            let summary = &self.summary.levels[number];
            (level.error, level.visible_error) = (summary.error, summary.visible_error);
            if let Some(finer) = levels.last_mut() {
                finer.ancestors = self.ancestors(&self.levels[number - 1], &finer.primitives)?;
            }
            levels.push(level);
        }
        let mut chain = Chain::from_levels(levels, self.stop);
        chain.notes.clone_from(&self.notes);
        Some(chain)
    }

    fn primitives(&self, level: usize) -> Option<Vec<TriMesh>> {
        let Some(packed) = level.checked_sub(1).map(|own| &self.levels[own]) else {
            return Some(self.source.clone());
        };
        self.each_primitive(&packed.meshes, packed.most_bytes, |bytes, at| {
            let count = packed.counts[at][0];
            let mut mesh = vertices::read(bytes, count, &self.source[at], &self.schemas[at])?;
            mesh.triangles = bytes.triangles()?;
            let is_sound = mesh.triangles.len() == self.summary.levels[level].triangles[at]
                && are_below(&mesh.triangles, count);
            is_sound.then_some(mesh)
        })
    }

    fn ancestors(&self, coarse: &PackedLevel, fine: &[TriMesh]) -> Option<Vec<Ancestors>> {
        self.each_primitive(&coarse.ancestors, coarse.most_bytes, |bytes, at| {
            let [vertices, count] = coarse.counts[at];
            let ghosts = match count {
                0 => TriMesh::default(),
                _ => vertices::read(bytes, count, &self.source[at], &self.schemas[at])?,
            };
            let corners = bytes.ancestors(&fine[at])?;
            are_below(&corners, vertices + count).then(|| Ancestors::new(corners, ghosts))
        })
    }

    fn each_primitive<T>(
        &self,
        deflated: &[u8],
        most_bytes: usize,
        read: impl Fn(&mut Unpacker, usize) -> Option<T>,
    ) -> Option<Vec<T>> {
        let inflated = decompress_to_vec_with_limit(deflated, most_bytes).ok()?;
        let mut bytes = Unpacker(&inflated);
        let all = (0..self.source.len()).map(|at| read(&mut bytes, at));
        all.collect::<Option<_>>().filter(|_| bytes.0.is_empty())
    }
}

fn are_below(triangles: &[[u32; 3]], bound: usize) -> bool {
    let corners = triangles.as_flattened().iter();
    corners.max().is_none_or(|&most| (most as usize) < bound)
}
