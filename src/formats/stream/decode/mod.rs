//! Reading a stream as it arrives.

mod arriving;
mod content;
mod lineage;
mod snapshot;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

#[cfg(feature = "plugin")]
pub(crate) use self::content::Scene;
use self::content::{Content, Options};
use super::{
    Contents,
    chunk::{self, HEADER_BYTES, Kind, SIGNATURE_BYTES},
};
use crate::{
    chain::Chain,
    formats::{
        FileError, Model,
        error::{Fault, Result, ensure},
        sidecar,
    },
};

/// Where a [`Decoder`] stops refining. Base meshes are always whole, and the rest of the stream is
/// still checked and gives its textures and animations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Before the first refinement that would give the meshes more than this many triangles
    /// together.
    Triangles(usize),
    /// The same, with each mesh counted as often as the default scene shows it.
    SceneTriangles(usize),
    /// With each mesh at this level, where 0 is the source.
    Level(usize),
}

/// Takes the bytes of a stream in pieces of any size, and gives the model as far as it has come.
#[derive(Clone, Debug)]
pub struct Decoder {
    name: PathBuf,
    options: Options,
    /// The start of a chunk that is not whole yet.
    partial: Vec<u8>,
    /// The bytes before `partial`, and the chunks in them.
    taken: u64,
    chunks: u32,
    content: Option<Content>,
    failure: Option<FileError>,
}

impl Decoder {
    /// A decoder at the start of a stream. `name` is for messages.
    pub fn new(name: impl AsRef<Path>) -> Self {
        Self {
            name: name.as_ref().to_owned(),
            options: Options::default(),
            partial: Vec::new(),
            taken: 0,
            chunks: 0,
            content: None,
            failure: None,
        }
    }

    /// Stops refining at `limit`. Call it before the first [`push`](Self::push).
    #[must_use]
    pub fn with_limit(mut self, limit: Limit) -> Self {
        self.options.limit = Some(limit);
        self
    }

    /// Keeps each level as it arrives, for [`chain`](Self::chain). Call it before the first
    /// [`push`](Self::push).
    #[must_use]
    pub fn with_levels(mut self) -> Self {
        self.options.keep_levels = true;
        self
    }

    /// Takes the next bytes of the stream, and applies the chunks that they complete.
    ///
    /// An error names the chunk, and every later call returns it again. What came before it is
    /// still there to be read.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        if self.failure.is_none() {
            let mut buffer = std::mem::take(&mut self.partial);
            buffer.extend_from_slice(bytes);
            match self.take_all(&buffer) {
                Ok(used) => {
                    buffer.drain(..used);
                    self.partial = buffer;
                }
                Err(fault) => self.failure = Some(fault.in_file(&self.name)),
            }
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Pushes the whole file that the decoder is named after. It may be cut off.
    pub fn read_file(mut self) -> Result<Self, FileError> {
        self.push(&sidecar::read_model(&self.name)?)?;
        Ok(self)
    }

    /// Returns how many of the bytes it has used.
    fn take_all(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut used = 0;
        if self.taken == 0 {
            if !chunk::read_signature(bytes)? {
                return Ok(0);
            }
            (used, self.taken) = (SIGNATURE_BYTES, SIGNATURE_BYTES as u64);
        }
        while used < bytes.len() {
            let (number, start) = (self.chunks, self.taken);
            let name = |fault: Fault| fault.within(format_args!("chunk {number}, at byte {start}"));
            let Some(length) = self.take_chunk(&bytes[used..]).map_err(name)? else {
                break;
            };
            used += length;
            self.taken += length as u64;
            self.chunks = number.wrapping_add(1);
        }
        Ok(used)
    }

    /// The length of the chunk at the start of `bytes`, or `None` if it is not whole yet.
    fn take_chunk(&mut self, bytes: &[u8]) -> Result<Option<usize>> {
        let end = self
            .content
            .as_ref()
            .map_or(u64::MAX, |content| content.end);
        ensure!(self.taken < end, "it lies past the end of the stream");
        let Some((kind, body)) = chunk::read(bytes, self.chunks, end - self.taken)? else {
            return Ok(None);
        };
        let length = HEADER_BYTES + body.len();
        let span = self.taken..self.taken + length as u64;
        if let Some(content) = &mut self.content {
            content.take(kind, body, span)?;
        } else {
            ensure!(kind == Kind::Contents, "it is not the table of contents");
            let contents = Contents::read(body)?;
            let is_ahead = contents.base_end.min(contents.scene_end) > span.end;
            ensure!(is_ahead, "it leaves no room for the scene");
            self.content = Some(Content::new(contents, self.options));
        }
        Ok(Some(length))
    }

    /// The table of contents, which is the first thing to arrive.
    pub fn contents(&self) -> Option<&Contents> {
        Some(&self.content.as_ref()?.contents)
    }

    /// The latest scene, and the bytes of the chunks that have been applied.
    #[cfg(feature = "plugin")]
    pub(crate) fn progress(&self) -> (Option<std::sync::Arc<Scene>>, u64) {
        let scene = self.content.as_ref().and_then(|all| all.scene.clone());
        (scene, self.taken)
    }

    /// Whether there is enough for a [`model`](Self::model).
    pub fn has_base(&self) -> bool {
        self.contents().is_some_and(|c| self.taken >= c.base_end)
    }

    /// To be called at the end of the input. The error says that it is cut off, unless an earlier
    /// one stands.
    pub fn check_complete(&self) -> Result<(), FileError> {
        let has = self.taken + self.partial.len() as u64;
        let cause = match (&self.failure, &self.content) {
            (Some(failure), _) => return Err(failure.clone()),
            (_, None) if has == 0 => "the file is empty".to_owned(),
            (_, None) => format!("the stream is cut off after {has} bytes, before its base mesh"),
            (_, Some(content)) if self.taken == content.end => return Ok(()),
            (_, Some(content)) => {
                let Contents {
                    base_end,
                    scene_end,
                    ..
                } = content.contents;
                let lacks = match has {
                    _ if has < base_end => format!(", before its base mesh ends at {base_end}"),
                    _ if has < scene_end => ", before its textures and animations".to_owned(),
                    _ => String::new(),
                };
                format!(
                    "the stream is cut off after {has} of its {} bytes{lacks}",
                    content.end
                )
            }
        };
        Err(FileError::new(&self.name, cause))
    }

    /// The model with every refinement that has been applied. Primitives that have no triangles yet
    /// are left out. It is an error if the base meshes have not arrived, and one of the model's
    /// [warnings](Model::warnings) if the rest has not.
    pub fn model(&self) -> Result<Model, FileError> {
        let content = self.content.as_ref().filter(|_| self.has_base());
        let Some((content, scene)) = content.and_then(|c| Some((c, c.scene.as_ref()?))) else {
            let early = FileError::new(&self.name, "the stream has no base mesh");
            return Err(self.check_complete().err().unwrap_or(early));
        };
        let meshes = content.meshes.par_iter().zip(&scene.model.meshes);
        let meshes = meshes.map(|(mesh, like)| mesh.primitives(like.primitives()));
        let mut model = scene.model.clone();
        model.name.clone_from(&self.name);
        let shortfall = self.check_complete().err();
        model.warnings.extend(shortfall.map(|error| error.cause));
        for (index, primitives) in meshes.collect::<Vec<_>>().into_iter().enumerate() {
            model.set_primitives(index, primitives)?;
            model.meshes[index].is_exact = content.meshes[index].pending == 0;
        }
        Ok(model)
    }

    /// The levels of a mesh that have arrived, finest first, with their geomorphs. `None` before
    /// the first, and without [`with_levels`](Self::with_levels).
    pub fn chain(&self, mesh: usize) -> Option<Chain> {
        let content = self.content.as_ref()?;
        let levels = &content.meshes.get(mesh)?.levels;
        let stop = content.contents.meshes[mesh].stop;
        (!levels.is_empty())
            .then(|| Chain::from_levels(levels.iter().rev().cloned().collect(), stop))
    }
}
