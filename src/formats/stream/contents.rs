//! The table at the start of a stream.

use super::chunk::Fields;
use crate::{
    contract::Stop,
    formats::{
        error::{Result, ensure, fault},
        format::check_triangle_count,
    },
};

/// In the order of their codes.
const STOPS: [Stop; 4] = [
    Stop::SmallestLevel,
    Stop::AlreadySmall,
    Stop::ErrorLimit,
    Stop::NoValidPair,
];

/// What a stream holds, and how many of its bytes it takes to get each part.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// The bytes that give a scene and the base mesh of every mesh.
    pub base_end: u64,
    /// The bytes that give the whole scene, with its textures and animations.
    pub scene_end: u64,
    /// One entry for each glTF mesh.
    pub meshes: Vec<MeshEntry>,
}

/// One mesh of a stream.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshEntry {
    /// The source, then ever coarser levels down to the base mesh. Empty if it has no triangles.
    pub levels: Vec<LevelEntry>,
    /// Why the base mesh is no smaller.
    pub stop: Stop,
}

/// One level of a streamed mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LevelEntry {
    /// The triangles of all primitives, added up.
    pub triangles: usize,
    /// See [`Level::error`](crate::chain::Level::error).
    pub error: f32,
    /// See [`Level::visible_error`](crate::chain::Level::visible_error).
    pub visible_error: f32,
    /// The bytes of the stream that give this level.
    pub end: u64,
}

impl Contents {
    /// The length of the whole stream.
    pub fn end(&self) -> u64 {
        let sources = self.meshes.iter().filter_map(|mesh| mesh.levels.first());
        let ends = sources.map(|source| source.end);
        ends.fold(self.base_end.max(self.scene_end), u64::max)
    }

    pub(super) fn write(&self) -> Result<Vec<u8>> {
        let mut out = [self.base_end, self.scene_end]
            .map(u64::to_le_bytes)
            .concat();
        out.extend((self.meshes.len() as u32).to_le_bytes());
        for (index, mesh) in self.meshes.iter().enumerate() {
            let too_many = |_| fault!("mesh {index}: a stream holds at most 255 levels");
            let stop = STOPS.iter().position(|&stop| stop == mesh.stop);
            out.push(stop.unwrap_or(0) as u8);
            out.push(mesh.levels.len().try_into().map_err(too_many)?);
            for level in &mesh.levels {
                out.extend((level.triangles as u32).to_le_bytes());
                out.extend(level.error.to_le_bytes());
                out.extend(level.visible_error.to_le_bytes());
                out.extend(level.end.to_le_bytes());
            }
        }
        Ok(out)
    }

    pub(super) fn read(body: &[u8]) -> Result<Self> {
        let mut fields = Fields(body);
        let (base_end, scene_end, count) = (fields.u64()?, fields.u64()?, fields.u32()?);
        let fits = count as usize <= fields.0.len() / 2;
        ensure!(fits, "it is too short for {count} meshes");
        let mesh = |index| {
            let entry = MeshEntry::read(&mut fields);
            entry.map_err(|fault| fault.within(format_args!("mesh {index}")))
        };
        let meshes: Vec<_> = (0..count).map(mesh).collect::<Result<_>>()?;
        ensure!(fields.0.is_empty(), "it is longer than what it lists");
        let sources = meshes.iter().filter_map(|mesh| mesh.levels.first());
        let sizes = sources.map(|source| source.triangles);
        check_triangle_count(sizes.fold(0, usize::saturating_add))?;
        Ok(Self {
            base_end,
            scene_end,
            meshes,
        })
    }
}

impl MeshEntry {
    fn read(fields: &mut Fields<'_>) -> Result<Self> {
        let [stop, count] = fields.take()?;
        let unknown = || fault!("{stop} is not a reason to stop");
        let stop = *STOPS.get(usize::from(stop)).ok_or_else(unknown)?;
        let levels = (0..count).map(|_| LevelEntry::read(fields));
        let levels: Vec<_> = levels.collect::<Result<_>>()?;
        let falls = |[fine, coarse]: &[LevelEntry; 2]| {
            coarse.triangles < fine.triangles && coarse.end < fine.end
        };
        let in_order = levels.array_windows().all(falls);
        ensure!(in_order, "its levels are out of order");
        Ok(Self { levels, stop })
    }
}

impl LevelEntry {
    fn read(fields: &mut Fields<'_>) -> Result<Self> {
        let triangles = fields.u32()? as usize;
        ensure!(triangles > 0, "a level has no triangles");
        let errors = [fields.u32()?, fields.u32()?].map(f32::from_bits);
        let are_lengths = errors.iter().all(|error| (0.0..=f32::MAX).contains(error));
        ensure!(are_lengths, "an error is negative or not finite");
        Ok(Self {
            triangles,
            error: errors[0],
            visible_error: errors[1],
            end: fields.u64()?,
        })
    }
}
