//! The vertices behind a chain asset, from which its meshes and in-betweens are made.

use std::{
    borrow::Cow,
    fmt,
    ops::Range,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::OnceLock,
};

use bevy::prelude::*;

use super::{MeshLayout, tangents};
use crate::{
    chain::{Chain, Geomorph, Level, Summary},
    contract::Stop,
    formats::PackedChain,
    mesh::TriMesh,
    pipeline::load::conform::Conversion,
};

#[derive(Debug)]
pub(crate) struct Geometry {
    pub summary: Summary,
    pub layouts: Vec<MeshLayout>,
    /// Unset for a stored chain until something needs all of it.
    whole: OnceLock<Chain>,
    stored: Option<Stored>,
    /// The primitives whose tangents are generated.
    tangents: Vec<usize>,
}

/// Decodes some neighbouring levels of a chain. The bounds are those that the public types which
/// hold it must keep.
struct Stored(Box<dyn Fn(Range<usize>) -> Chain + Send + Sync + RefUnwindSafe + UnwindSafe>);

impl fmt::Debug for Stored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stored")
    }
}

impl Geometry {
    pub(super) fn new(mut chain: Chain, mut layouts: Vec<MeshLayout>) -> Self {
        let tangents = tangents::take_over(&mut layouts);
        tangents::generate(&mut chain, &tangents);
        Self {
            summary: Summary::of(&chain.levels),
            layouts,
            whole: chain.into(),
            stored: None,
            tangents,
        }
    }

    /// A chain as its file has it. The conversion makes a level match the loaded source.
    pub fn packed(
        chain: PackedChain,
        (conversion, mut layouts): (Conversion, Vec<MeshLayout>),
    ) -> Self {
        let mut summary = chain.summary.clone();
        (summary.boxes.iter_mut()).for_each(|own| *own = conversion.bounds(*own));
        let decode = move |range: Range<usize>| {
            // Damage that has passed the checksum shows only now.
            let mut levels = chain.unpack(range.clone()).unwrap_or_else(|| {
                warn_once!("A stored level of detail is damaged, and its source is drawn instead");
                let source = Level::new(chain.source.clone());
                Chain::from_levels(vec![source; range.len()], Stop::NoValidPair)
            });
            conversion.apply(&mut levels);
            levels
        };
        Self {
            summary,
            tangents: tangents::take_over(&mut layouts),
            layouts,
            whole: OnceLock::new(),
            stored: Some(Stored(Box::new(decode))),
        }
    }

    /// Frees the chain. `decode` gives it again, as it was first given, whenever a level is needed.
    #[cfg(feature = "pbr")]
    pub(super) fn forget(
        &mut self,
        decode: impl Fn() -> Chain + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) {
        let some = move |range: Range<usize>| {
            let mut chain = decode();
            chain.keep_levels(range);
            chain
        };
        (self.whole, self.stored) = (OnceLock::new(), Some(Stored(Box::new(some))));
    }

    /// All levels. A stored chain is decoded on the first call, and stays so.
    pub fn chain(&self) -> &Chain {
        (self.whole).get_or_init(|| self.unpack(0..self.summary.levels.len()))
    }

    /// Some neighbouring levels, which are not kept if they have to be decoded.
    fn levels(&self, range: Range<usize>) -> Cow<'_, [Level]> {
        match self.whole.get() {
            Some(chain) => Cow::Borrowed(&chain.levels[range]),
            None => Cow::Owned(self.unpack(range).levels),
        }
    }

    fn unpack(&self, range: Range<usize>) -> Chain {
        let stored = (self.stored.as_ref()).expect("a chain that is not whole is stored");
        let mut chain = stored.0(range);
        tangents::generate(&mut chain, &self.tangents);
        chain
    }

    /// A copy of the primitives at a level.
    pub fn primitives(&self, level: usize) -> Vec<TriMesh> {
        match self.levels(level..level + 1) {
            Cow::Borrowed(levels) => levels[0].primitives.clone(),
            Cow::Owned(mut levels) => levels.swap_remove(0).primitives,
        }
    }

    /// The mesh of each primitive at a level.
    pub fn meshes(&self, level: usize) -> Vec<Mesh> {
        let levels = self.levels(level..level + 1);
        let primitives = self.layouts.iter().zip(&levels[0].primitives);
        primitives
            .map(|(layout, own)| layout.to_mesh(own))
            .collect()
    }

    /// One for each primitive, from `level` to the next. `None` if the two do not morph.
    pub fn geomorphs(&self, level: usize) -> Option<Vec<Geomorph>> {
        self.summary.levels.get(level.checked_add(1)?)?;
        let levels = self.levels(level..level + 2);
        levels[0].geomorphs(&levels[1])
    }

    /// The mesh of each primitive at `t` of its geomorph.
    pub fn meshes_at(&self, geomorphs: &[Geomorph], t: f32) -> Vec<Mesh> {
        let primitives = self.layouts.iter().zip(geomorphs);
        primitives
            .map(|(layout, geomorph)| layout.to_mesh(&geomorph.at(t)))
            .collect()
    }

    /// The most that one in-between from `level` to the next takes, or `None` if there are none.
    pub fn step_bytes(&self, level: usize) -> Option<usize> {
        let level = &self.summary.levels[level];
        let bytes = |(i, layout): (usize, &MeshLayout)| {
            Some(layout.mesh_bytes(*level.morph_vertices.get(i)?, level.triangles[i]))
        };
        self.layouts.iter().enumerate().map(bytes).sum()
    }
}

#[cfg(all(test, feature = "pbr"))]
mod tests {
    use super::*;
    use crate::chain::ChainSettings;

    #[test]
    fn a_forgotten_chain_gives_the_same_levels_and_morphs() {
        let (ball, mut layout) = MeshLayout::read(&Sphere::new(1.0).mesh().uv(16, 8)).unwrap();
        layout.generated_tangents = true;
        let chain = Chain::build(vec![ball], &ChainSettings::default()).unwrap();
        let levels = chain.levels.len();
        let [kept, mut forgotten] =
            [0, 1].map(|_| Geometry::new(chain.clone(), vec![layout.clone()]));
        forgotten.forget(move || chain.clone());
        for level in 0..levels {
            let halfway = |own: &Geometry| Some(own.geomorphs(level)?[0].at(0.5));
            assert_eq!(forgotten.primitives(level), kept.primitives(level));
            assert_eq!(halfway(&forgotten), halfway(&kept));
            assert_eq!(halfway(&kept).is_some(), level + 1 < levels);
        }
        assert!(forgotten.whole.get().is_none());
    }
}
