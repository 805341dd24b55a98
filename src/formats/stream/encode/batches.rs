//! The refinements of one mesh, cut into the bodies of chunks.

use super::{forest::Forest, restore::Restorer, source::Source, splits::Splitter};
use crate::{
    chain::Progressive,
    formats::stream::refinement::{Growing, NONE, RefinementWriter},
};

/// A chunk ends with the refinement that takes it to this size. One that is cut off is lost whole.
const CHUNK_BYTES: usize = 4096;

/// The body of one chunk.
pub struct Batch {
    pub mesh: usize,
    /// The level that it leads towards.
    pub level: usize,
    pub body: Vec<u8>,
}

pub struct Batches {
    out: RefinementWriter,
    mesh: usize,
    level: usize,
    /// The triangles of each level that is complete, from the base mesh on.
    pub counts: Vec<usize>,
    pub done: Vec<Batch>,
}

impl Batches {
    /// `history` holds the rising time of each level after the source.
    pub fn write(
        mesh: usize,
        empty: Growing,
        source: &Source<'_>,
        history: Option<&(Progressive, Vec<usize>)>,
    ) -> Self {
        let mut batches = Self {
            out: RefinementWriter::new(empty),
            mesh,
            level: history.map_or(0, |(_, times)| times.len()),
            counts: Vec::new(),
            done: Vec::new(),
        };
        match history {
            Some((progressive, times)) => batches.refine(source, progressive, times),
            None => batches.restore(source, &[], &|_| [NONE; 2]),
        }
        batches
    }

    fn refine(&mut self, source: &Source<'_>, progressive: &Progressive, times: &[usize]) {
        let record = progressive.forest();
        let lanes = &source.lanes_in(record);
        let forest = Forest {
            record,
            source,
            lanes,
        };
        let mut splitter = Splitter::new(forest);
        let (removals, triangles): (Vec<_>, Vec<_>) = forest.removals().into_iter().unzip();
        let mut taken = 0;
        // The triangles that the mesh has at a time, of those that no earlier call has returned.
        let mut new_at = |time: usize| {
            let rest = removals[taken..].iter();
            let count = rest.take_while(|&&removal| removal as usize > time).count();
            taken += count;
            &triangles[taken - count..taken]
        };
        let mut time = times.last().copied().unwrap_or(0);
        let mut base = new_at(time).to_vec();
        base.sort_unstable();
        for triangle in base {
            self.cut_if_full();
            splitter.base_triangle(&mut self.out, triangle, time);
        }
        self.end_level();
        for split in progressive.splits().skip(record.steps() - time) {
            time -= 1;
            self.cut_if_full();
            splitter.undo(&mut self.out, split, time, new_at(time));
            if self.level > 0 && times[self.level - 1] == time {
                self.end_level();
            }
        }
        self.restore(source, &splitter.sent, &|vertex| splitter.nearest(vertex));
    }

    fn restore(&mut self, source: &Source<'_>, sent: &[u32], nearest: &dyn Fn(u32) -> [u32; 2]) {
        let mut restorer = Restorer::new(source, nearest);
        let mut is_missing = vec![true; source.triangles.len()];
        for (place, &triangle) in (0..).zip(sent) {
            self.cut_if_full();
            restorer.mend(&mut self.out, place, triangle);
            is_missing[triangle as usize] = false;
        }
        for (triangle, _) in (0..).zip(is_missing).filter(|&(_, is_missing)| is_missing) {
            self.cut_if_full();
            restorer.add(&mut self.out, triangle);
        }
        self.end_level();
    }

    fn cut_if_full(&mut self) {
        if self.out.byte_count() >= CHUNK_BYTES {
            self.cut();
        }
    }

    fn cut(&mut self) {
        let (count, refinements) = self.out.take();
        if count > 0 {
            let header = [self.mesh as u32, count].map(u32::to_le_bytes);
            self.done.push(Batch {
                mesh: self.mesh,
                level: self.level,
                body: [header.as_flattened(), &refinements].concat(),
            });
        }
    }

    fn end_level(&mut self) {
        self.cut();
        self.counts.push(self.out.mesh.triangle_count());
        self.level = self.level.saturating_sub(1);
    }
}
